"""Each route's request, and the engine call that it stands for."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from app import engine
from app.api import fields as kind
from app.api.names import JointName, Name
from app.api.parts import Rates, Trade, WithRates
from app.engine import limits
from app.engine.errors import InputError, inside
from app.engine.names.forms import Name as EngineName
from app.engine.names.results import Calibration
from app.engine.products import results

Correlation = Annotated[
    kind.Correlation, Field(description="Correlation of the two firms' Brownian motions, a decimal.")
]
Horizons = Annotated[list[kind.Horizon], Field(min_length=1, max_length=limits.MAX_HORIZONS)]
TradeField = Annotated[Trade, Field(description="The contract's terms.")]


def engine_name(name: JointName, *path: str | int) -> EngineName:
    with inside(*path):
        return name.to_engine()


def _pair(names: Sequence[JointName]) -> tuple[EngineName, EngineName]:
    return engine_name(names[0], "names", 0), engine_name(names[1], "names", 1)


class CdsRequest(WithRates):
    """A CDS on `reference`, traded with `counterparty`."""

    trade: TradeField
    reference: Name = Field(description="The name that the protection is on.")
    counterparty: Name = Field(description="The other party to the trade, who may default.")
    correlation: Correlation
    reference_rates: Rates | None = Field(
        None, description="If the reference is quoted in another currency than the trade: that currency's rates."
    )
    counterparty_rates: Rates | None = Field(
        None, description="If the counterparty is quoted in another currency than the trade: that currency's rates."
    )

    def deal(self) -> engine.Cds:
        return engine.Cds(
            trade=self.trade.to_engine(),
            reference=engine_name(self.reference, "reference"),
            counterparty=engine_name(self.counterparty, "counterparty"),
            correlation=self.correlation,
            market=self.market(),
            reference_market=self._quoted_in("reference_rates"),
            counterparty_market=self._quoted_in("counterparty_rates"),
        )

    def _quoted_in(self, field: str) -> engine.Market | None:
        rates: Rates | None = getattr(self, field)
        return None if rates is None else self.other_market(rates, field)


class ExposureRequest(CdsRequest):
    """A CDS, and the times at which to measure its exposure."""

    horizons_years: Horizons | None = Field(None, description="Times, in years; 20 even steps to maturity if left out.")
    confidence: kind.Confidence = Field(0.95, description="The quantile that `pfe` is, a decimal.")

    def exposure(self) -> results.Exposure:
        return engine.cds_exposure(self.deal(), horizons_years=self.horizons_years, confidence=self.confidence)


class ImpliedCorrelationRequest(WithRates):
    """A first-to-default swap whose spread is taken as fair."""

    trade: TradeField
    names: list[Name] = Field(min_length=2, max_length=2, description="The two names in the basket.")

    def implied_correlation(self) -> results.ImpliedCorrelation:
        return engine.implied_correlation(self.trade.to_engine(), _pair(self.names), self.market())


class BasketRequest(ImpliedCorrelationRequest):
    """A first-to-default swap on two names."""

    correlation: Correlation

    def deal(self) -> engine.Basket:
        return engine.Basket(
            trade=self.trade.to_engine(), names=_pair(self.names), correlation=self.correlation, market=self.market()
        )


class Anchored(WithRates):
    anchor_tenor: kind.Tenor | None = Field(
        None,
        description="For `quotes`: tenor of the one to reprice exactly, like 3Y; the one nearest 5Y if left out.",
    )


class JointDefaultRequest(Anchored):
    """Two names and the horizons at which to give their joint law."""

    names: list[JointName] = Field(min_length=2, max_length=2, description="The two names.")
    correlation: Correlation
    horizons_years: Horizons = Field(
        description="Horizons, in years. With a curve, a firm's drift uses the zero rate to the longest."
    )

    def joint_default(self) -> results.JointDefault:
        return engine.joint_default(
            _pair(self.names),
            correlation=self.correlation,
            market=self.market(),
            horizons_years=self.horizons_years,
            anchor_tenor=self.anchor_tenor,
        )


class CalibrateRequest(Anchored):
    """A name to fit to its market data."""

    name: Name = Field(description="The name, given by `credit_curve` or by `quotes`.")

    def calibration(self) -> Calibration:
        name = engine_name(self.name, "name") if self.name.quotes or self.name.credit_curve else None
        if not isinstance(name, engine.Quoted | engine.CurveName):
            raise InputError(
                ("name", "quotes"), "is required, or credit_curve: only a name given by market data can be fitted"
            )
        return engine.calibrate(name, self.market(), anchor_tenor=self.anchor_tenor)
