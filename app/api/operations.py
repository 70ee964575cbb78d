"""The table of operations. It serves the routes, the batch and the schema alike.

`run` is called in a worker. Work that must fit the configured time limit takes its budget from
`app.runtime.worker.time_limit()`, in seconds. A new kernel needs a request in `examples.WARM_UP` that reaches it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from app import engine
from app.api import examples, requests
from app.api.fields import Model
from app.api.netting import NettingSetRequest
from app.engine.names.results import Calibration
from app.engine.products import results
from app.engine.products.netting.results import NettingSetPrice, NettingSetRisk


@dataclass(frozen=True, kw_only=True)
class Operation:
    name: str
    tag: str
    summary: str
    description: str
    request: type[Model]
    result: type
    examples: examples.Examples
    #: Takes the checked request, and gives the result.
    run: Callable[[Any], object]


_RISK = "Each is the change for an upward move; the response schema says what moves and what is held."

OPERATIONS: dict[str, Operation] = {
    "/v1/cds/price": Operation(
        name="price_cds",
        tag="CDS",
        summary="Price a CDS whose counterparty can default",
        description="Trade on `close_out`: the risk-free price less the CVA. `blanchet_patras` is the paper's "
        "theorem, which adds the expected loss as if it were received, so it can pass the risk-free price.",
        request=requests.CdsRequest,
        result=results.CdsPrice,
        examples=examples.CDS,
        run=lambda request: engine.price_cds(request.deal()),
    ),
    "/v1/cds/risk": Operation(
        name="cds_risk",
        tag="CDS",
        summary="Sensitivities of the close-out price and the CVA",
        description=_RISK,
        request=requests.CdsRequest,
        result=results.Risk,
        examples=examples.CDS,
        run=lambda request: engine.cds_risk(request.deal()),
    ),
    "/v1/cds/exposure": Operation(
        name="cds_exposure",
        tag="CDS",
        summary="Exposure to the counterparty over time",
        description="Wrong-way risk is the gap between `epe_given_default` and `epe`. From maturity on, "
        "exposure is 0 and `cumulative_cva` is the price route's `cva`.",
        request=requests.ExposureRequest,
        result=results.Exposure,
        examples=examples.EXPOSURE,
        run=requests.ExposureRequest.exposure,
    ),
    "/v1/first-to-default/price": Operation(
        name="price_basket",
        tag="First-to-default",
        summary="Price a first-to-default swap on two names",
        description="Protection pays at the first default, at that name's own recovery.",
        request=requests.BasketRequest,
        result=results.BasketPrice,
        examples=examples.BASKET,
        run=lambda request: engine.price_basket(request.deal()),
    ),
    "/v1/first-to-default/risk": Operation(
        name="basket_risk",
        tag="First-to-default",
        summary="Sensitivities of the basket's price",
        description=_RISK,
        request=requests.BasketRequest,
        result=results.Risk,
        examples=examples.BASKET,
        run=lambda request: engine.basket_risk(request.deal()),
    ),
    "/v1/first-to-default/implied-correlation": Operation(
        name="implied_correlation",
        tag="First-to-default",
        summary="The correlation at which the trade's spread is fair",
        description="If there is none, the 422 gives the attainable range of spreads.",
        request=requests.ImpliedCorrelationRequest,
        result=results.ImpliedCorrelation,
        examples=examples.IMPLIED_CORRELATION,
        run=requests.ImpliedCorrelationRequest.implied_correlation,
    ),
    "/v1/netting-set/price": Operation(
        name="price_netting_set",
        tag="Netting set",
        summary="Price many trades with one counterparty, with netting, collateral and both parties' default",
        description="This route simulates. Each figure has its standard error, and the same request gives the same "
        "answer. The set may hold several currencies, indices and known payments.",
        request=NettingSetRequest,
        result=NettingSetPrice,
        examples=examples.NETTING_SET,
        run=NettingSetRequest.price,
    ),
    "/v1/netting-set/risk": Operation(
        name="netting_set_risk",
        tag="Netting set",
        summary="A netting set's sensitivities after netting and collateral, and the hedges of its CVA",
        description=f"It takes the price route's request, and draws no exposure profile. {_RISK}",
        request=NettingSetRequest,
        result=NettingSetRisk,
        examples=examples.NETTING_SET,
        run=NettingSetRequest.risk,
    ),
    "/v1/joint-default": Operation(
        name="joint_default",
        tag="Names",
        summary="The joint law of two defaults",
        description="Who defaults first, both surviving, both defaulting and default correlation, by horizon.",
        request=requests.JointDefaultRequest,
        result=results.JointDefault,
        examples=examples.JOINT_DEFAULT,
        run=requests.JointDefaultRequest.joint_default,
    ),
    "/v1/calibrate": Operation(
        name="calibrate",
        tag="Names",
        summary="Fit a name to its market data",
        description="A `credit_curve` gives the hazard rates that meet every point. `quotes` gives the paper's two "
        "parameters: one quote is repriced exactly, and the misses of the others are minimised and reported.",
        request=requests.CalibrateRequest,
        result=Calibration,
        examples=examples.CALIBRATE,
        run=requests.CalibrateRequest.calibration,
    ),
}
