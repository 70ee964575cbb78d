"""The parts that requests share (names, trades and rates), and the engine inputs that they become."""

from typing import Any

from pydantic import ConfigDict, Field

from app import engine
from app.api import fields as kind
from app.api.fields import Model
from app.engine import limits
from app.engine.errors import InputError, inside
from app.engine.market.rates import years_between
from app.engine.names.forms import Name as EngineName

# Each form's required fields, then its optional ones.
_FORMS: dict[Any, tuple[tuple[str, ...], tuple[str, ...]]] = {
    engine.Firm: (("firm_value", "barrier", "volatility"), ("payout_ratio", "barrier_growth")),
    engine.Reduced: (("distance_to_default",), ("drift",)),
    engine.Quoted: (("quotes",), ("drift",)),
}
_ONE_FORM = "give exactly one of: firm_value, barrier and volatility; distance_to_default; quotes"


class Quote(Model):
    """A CDS quote: a par spread, or a coupon with an upfront or a quoted spread."""

    tenor: kind.Tenor = Field(description="Length, like 6M or 5Y. With a valuation date, a multiple of 3 months.")
    spread_bp: kind.SpreadBp = Field(
        description="The par spread or, with either field below, the running coupon, in basis points."
    )
    points_upfront: kind.Points | None = Field(
        None, description="Clean upfront paid by the buyer at cash settlement, in percent of notional."
    )
    quoted_spread_bp: kind.SpreadBp | None = Field(
        None, description="Spread that stands for the upfront by ISDA's flat-hazard convention, in basis points."
    )


class JointName(Model):
    """A name in one of three forms: a firm, a distance to default, or quotes. Only quotes need a recovery."""

    model_config = ConfigDict(json_schema_extra={"anyOf": [{"required": list(form[0])} for form in _FORMS.values()]})

    label: kind.Text | None = Field(None, description="Any text; it is echoed in the answer.")
    recovery_rate: kind.Recovery | None = Field(None, description="Share recovered on default, a decimal.")
    firm_value: kind.Positive | None = Field(None, description="Firm form: today's value, in any money unit.")
    barrier: kind.Positive | None = Field(
        None, description="Firm form: the value at which it defaults, in the same money unit."
    )
    volatility: kind.Volatility | None = Field(
        None, description="Firm form: yearly volatility of its value, a decimal."
    )
    payout_ratio: kind.Growth | None = Field(None, description="Firm form: yearly payout, a decimal; 0 if left out.")
    barrier_growth: kind.Growth | None = Field(
        None, description="Firm form: the barrier's yearly growth rate, a decimal; 0 if left out."
    )
    distance_to_default: kind.Distance | None = Field(
        None, description="Reduced form: ln(firm value / barrier) / volatility, in standard deviations over one year."
    )
    drift: kind.Drift | None = Field(
        None,
        description="Drift of the distance, in standard deviations per year. Reduced form: 0 if left out. "
        "With quotes: held fixed if given, else fitted (0 for a single quote).",
    )
    quotes: list[Quote] | None = Field(
        None, min_length=1, max_length=limits.MAX_QUOTES, description="Market form: CDS quotes, in any order."
    )

    def to_engine(self) -> EngineName:
        given = {field: value for field, value in vars(self).items() if value is not None}
        label, recovery = given.pop("label", None), given.pop("recovery_rate", None)
        form = next((form for form, (required, _) in _FORMS.items() if not given.keys().isdisjoint(required)), None)
        if form is None:
            raise InputError((), f"has no form; {_ONE_FORM}")
        required, optional = _FORMS[form]
        for field in given:
            if field not in required and field not in optional:
                other = next(name for name in required if name in given)
                raise InputError((field,), f"cannot be mixed with {other}; {_ONE_FORM}")
        for field in required:
            if field not in given:
                raise InputError((field,), f"is required: a firm has {', '.join(required)}")
        if self.quotes:
            if recovery is None:
                raise InputError(("recovery_rate",), "is required to fit quotes: a decimal from 0 to below 1")
            given["quotes"] = tuple(_quote(index, quote) for index, quote in enumerate(self.quotes))
        name: EngineName = form(label=label, recovery_rate=recovery or 0.0, **given)
        return name


def _quote(index: int, quote: Quote) -> engine.Quote:
    with inside("quotes", index):
        return engine.Quote(**vars(quote))


class Name(JointName):
    """A name in one of three forms: a firm, a distance to default, or quotes."""

    recovery_rate: kind.Recovery = Field(description="Share recovered on default, a decimal.")


class Trade(Model):
    """`maturity_years` makes the paper's continuous contract; `tenor` or `maturity_date`, the standard one."""

    notional: kind.Notional = Field(description="Amount protected, in money; all results are in its currency.")
    spread_bp: kind.SpreadBp = Field(description="Running coupon per year, in basis points.")
    side: kind.Side = Field("buyer", description="Whether the caller buys or sells protection.")
    maturity_years: kind.Maturity | None = Field(None, description="Length of the continuous contract, in years.")
    tenor: kind.Tenor | None = Field(
        None, description="Length of the standard contract, like 5Y: a multiple of 3 months. Needs `valuation_date`."
    )
    maturity_date: kind.Date | None = Field(
        None, description="The standard contract's last day, as year-month-day. Needs `valuation_date`."
    )

    def to_engine(self) -> engine.Trade:
        with inside("trade"):
            return engine.Trade(**vars(self))


class CurvePoint(Model):
    """A discount factor, at either a date or a time."""

    date: kind.Date | None = Field(None, description="The day, as year-month-day. Needs `valuation_date`.")
    years: kind.CurveYears | None = Field(None, description="The time from today, in years (ACT/365F).")
    discount_factor: kind.Positive = Field(description="Today's value of 1 paid then, a decimal.")


class WithRates(Model):
    valuation_date: kind.Date | None = Field(
        None, description="Today, as year-month-day. With it, quotes are standard contracts; without, continuous ones."
    )
    interest_rate: kind.Rate | None = Field(
        None, description="Flat yearly rate, continuously compounded, a decimal. Give this or `discount_curve`."
    )
    discount_curve: list[CurvePoint] | None = Field(
        None,
        min_length=1,
        max_length=limits.MAX_CURVE_POINTS,
        description="Discount factors in any order: log-linear from 1 today, with the last forward rate extended.",
    )

    def market(self) -> engine.Market:
        if self.discount_curve is None:
            if self.interest_rate is None:
                raise InputError(("interest_rate",), "is required, as a decimal like 0.03; or give discount_curve")
            return engine.Market(engine.Curve.flat(self.interest_rate), self.valuation_date)
        if self.interest_rate is not None:
            raise InputError(("discount_curve",), "give interest_rate or discount_curve, not both")
        points = [(self._years(k, point), point.discount_factor) for k, point in enumerate(self.discount_curve)]
        return engine.Market(engine.Curve.from_discount_factors(points), self.valuation_date)

    def _years(self, index: int, point: CurvePoint) -> float:
        if point.date is None and point.years is not None:
            return point.years
        if point.date is None or point.years is not None:
            raise InputError(("discount_curve", index), "give exactly one of date and years")
        if self.valuation_date is None:
            raise InputError(("valuation_date",), "is required when the discount_curve has dates, like 2026-12-18")
        return years_between(self.valuation_date, point.date)
