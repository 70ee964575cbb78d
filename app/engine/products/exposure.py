"""A CDS's exposure over time: expected, expected given the counterparty's default, a quantile, and the CVA so far."""

from collections.abc import Sequence

import numpy as np

from app.engine import limits, notices
from app.engine.products.deals import Cds, resolve
from app.engine.products.results import Exposure, ExposureHorizon
from app.engine.wedge.cds_legs import value_cds
from app.engine.wedge.profile import Profile

_DEFAULT_HORIZONS = 20


def cds_exposure(cds: Cds, *, horizons_years: Sequence[float] | None = None, confidence: float = 0.95) -> Exposure:
    """The profile at the given times, or at 20 even steps to maturity. Raises InputError."""
    limits.check("confidence", confidence)
    deal = resolve(cds)
    maturity, notional = deal.contract.maturity, deal.trade.notional
    if horizons_years is None:
        horizons_years = np.linspace(0, maturity, _DEFAULT_HORIZONS + 1)[1:].tolist()
    limits.check_horizons(tuple(horizons_years))

    whole = value_cds([deal])[0]
    times = sorted({years for years in horizons_years if years < maturity})
    rows: dict[float, list[float]] = {}
    error = whole.error
    if times:
        with np.errstate(all="ignore"):
            profile = Profile(deal, times, np.array([cds.market.curve.discount(t) for t in times]))
            (expected, expected_error), (given, given_error) = (
                profile.expected(0.0),
                profile.expected(deal.correlation),
            )
            cva, cva_error = profile.cumulative_cva()
            columns = (expected, given, profile.quantiles(confidence), np.minimum(cva, whole.cva))
        rows = dict(zip(times, (notional * np.array(columns).T).tolist(), strict=True))
        error = max(error, expected_error, given_error, cva_error)
    matured = [0.0, 0.0, 0.0, notional * whole.cva]
    return Exposure(
        horizons=tuple(ExposureHorizon(years, *rows.get(years, matured)) for years in horizons_years),
        error_estimate=notional * error,
        names=deal.names,
        warnings=deal.warnings + notices.about_accuracy(error, deal.contract.tolerance),
    )
