"""A name in a request, in any of its forms, and the engine input that it becomes."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field

from app import engine
from app.api import fields as kind
from app.api.fields import Model
from app.engine import limits
from app.engine.errors import InputError, inside
from app.engine.names import forms

# Each form's required fields, then its optional ones.
_FORMS: dict[Any, tuple[tuple[str, ...], tuple[str, ...]]] = {
    engine.Firm: (("firm_value", "barrier", "volatility"), ("payout_ratio", "barrier_growth")),
    engine.Reduced: (("distance_to_default",), ("drift",)),
    engine.Quoted: (("quotes",), ("drift",)),
    engine.CurveName: (("credit_curve",), ()),
}
_ONE_FORM = "give exactly one of: credit_curve; quotes; firm_value, barrier and volatility; distance_to_default"
# Each kind of point's own field, then its others.
_POINTS: dict[Any, tuple[str, ...]] = {
    engine.Quote: ("spread_bp", "tenor", "maturity_date", "points_upfront", "quoted_spread_bp", "price"),
    engine.HazardPoint: ("hazard_rate", "years", "date"),
    engine.SurvivalPoint: ("survival_probability", "years", "date"),
}
_ONE_KIND = (
    "a point is spread_bp with tenor or maturity_date; or hazard_rate or survival_probability with years or date"
)

_SPREAD = "The par spread or, with an upfront, a price or a quoted spread, the running coupon, in basis points."
_Tenor = Annotated[
    kind.Tenor | None,
    Field(description="A quote's length, like 6M or 5Y. With a valuation date, a multiple of 3 months."),
]
_MaturityDate = Annotated[
    kind.Date | None, Field(description="In place of `tenor`: its last day, as year-month-day. Needs `valuation_date`.")
]
_PointsUpfront = Annotated[
    kind.Points | None, Field(description="Clean upfront paid by the buyer at cash settlement, in percent of notional.")
]
_QuotedSpread = Annotated[
    kind.SpreadBp | None,
    Field(description="Spread that stands for the upfront by ISDA's flat-hazard convention, in basis points."),
]
_Price = Annotated[kind.Price | None, Field(description="Clean price in percent of notional: 100 less the upfront.")]


class Quote(Model):
    """A CDS quote: a par spread, or a coupon with an upfront, a price or a quoted spread."""

    tenor: _Tenor = None
    maturity_date: _MaturityDate = None
    spread_bp: kind.SpreadBp = Field(description=_SPREAD)
    points_upfront: _PointsUpfront = None
    quoted_spread_bp: _QuotedSpread = None
    price: _Price = None

    def to_engine(self) -> engine.Quote:
        return engine.Quote(**vars(self))


class CreditPoint(Model):
    """A quote; or a time with a hazard rate or a survival probability. A curve's points are all of one kind."""

    tenor: _Tenor = None
    maturity_date: _MaturityDate = None
    spread_bp: kind.SpreadBp | None = Field(None, description=_SPREAD)
    points_upfront: _PointsUpfront = None
    quoted_spread_bp: _QuotedSpread = None
    price: _Price = None
    years: kind.CurveYears | None = Field(None, description="For the next two kinds: the time, in years (ACT/365F).")
    date: kind.Date | None = Field(None, description="In place of `years`, as year-month-day. Needs `valuation_date`.")
    hazard_rate: kind.Hazard | None = Field(None, description="Yearly hazard rate up to that time, a decimal.")
    survival_probability: kind.Survival | None = Field(
        None, description="Probability of surviving from today to that time, a decimal; log-linear between points."
    )

    def to_engine(self) -> forms.CreditPoint:
        given = {field: value for field, value in vars(self).items() if value is not None}
        made = next((made for made, fields in _POINTS.items() if fields[0] in given), None)
        if made is None:
            missing = "hazard_rate" if given.keys() & {"years", "date"} else "spread_bp"
            raise InputError((missing,), f"is required: {_ONE_KIND}")
        for field in given:
            if field not in _POINTS[made]:
                raise InputError((field,), f"cannot be mixed with {_POINTS[made][0]}: {_ONE_KIND}")
        point: forms.CreditPoint = made(**given)
        return point


class JointName(Model):
    """A name, as elsewhere, but only quotes need a recovery."""

    label: kind.Text | None = Field(None, description="Any text; it is echoed in the answer.")
    recovery_rate: kind.Recovery | None = Field(None, description="Share recovered on default, a decimal.")
    credit_curve: list[CreditPoint] | None = Field(
        None,
        min_length=1,
        max_length=limits.MAX_QUOTES,
        description="Curve form, the one for market data: points of one kind, in any order. Every one is met.",
    )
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
        None,
        min_length=1,
        max_length=limits.MAX_QUOTES,
        description="Fitted form: CDS quotes in any order, to which a distance and drift are fitted. Only one is met.",
    )

    def to_engine(self) -> forms.Name:
        given = {field: value for field in JointName.model_fields if (value := getattr(self, field)) is not None}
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
        for field in given.keys() & {"quotes", "credit_curve"}:
            given[field] = engine_points(field, given[field])
            if recovery is None and isinstance(given[field][0], engine.Quote):
                raise InputError(("recovery_rate",), "is required to fit quotes: a decimal from 0 to below 1")
        name: forms.Name = form(label=label, recovery_rate=recovery or 0.0, **given)
        return name


def engine_points(field: str, points: Sequence[Quote | CreditPoint]) -> tuple[forms.CreditPoint, ...]:
    made = []
    for index, point in enumerate(points):
        with inside(field, index):
            made.append(point.to_engine())
    return tuple(made)


class Name(JointName):
    """A name in exactly one of four forms: a credit curve, a fit to quotes, a firm, or a distance to default."""

    recovery_rate: kind.Recovery = Field(description="Share recovered on default, a decimal.")
