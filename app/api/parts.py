"""The parts that requests share (trades and rates), and the engine inputs that they become."""

import datetime
import math
from dataclasses import replace
from typing import get_args

from pydantic import Field

from app import engine
from app.api import fields as kind
from app.api.fields import Model
from app.engine import limits
from app.engine.errors import InputError, field_name, inside
from app.engine.market.par_rates import RateConvention
from app.engine.market.schedule import Roll, months_after, rate_tenor, years_between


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

    def to_engine(self, *path: str | int) -> engine.Trade:
        with inside(*path or ("trade",)):
            return engine.Trade(**{field: getattr(self, field) for field in _TRADE_FIELDS})


_TRADE_FIELDS = tuple(Trade.model_fields)


class CurvePoint(Model):
    """A discount factor or a zero rate, at a date, a time or a tenor; or a par rate, at a tenor."""

    date: kind.Date | None = Field(None, description="The day, as year-month-day. Needs `valuation_date`.")
    years: kind.CurveYears | None = Field(None, description="The time from today, in years (ACT/365F).")
    tenor: kind.RateTenor | None = Field(
        None,
        description="Weeks or calendar months from `valuation_date`, like 1W, 6M or 5Y; without one, a month is a "
        "twelfth of a year. A par rate's tenor runs from its spot date.",
    )
    discount_factor: kind.Positive | None = Field(None, description="Today's value of 1 paid then, a decimal.")
    zero_rate: kind.Rate | None = Field(
        None, description="In place of `discount_factor`: the yearly rate to then, continuous and ACT/365F, a decimal."
    )
    par_rate: kind.Rate | None = Field(
        None,
        description="In place of either, on every point or on none: the fixed rate of the swap or deposit of this "
        "`tenor`, a decimal. Needs `rate_convention` and `valuation_date`.",
    )

    def time(self, today: datetime.date | None) -> float:
        if [self.date, self.years, self.tenor].count(None) != 2:
            raise InputError((), "give exactly one of date and years, or else a tenor")
        if self.tenor:
            months, weeks = rate_tenor(self.tenor)
            return (years_between(today, months_after(today, months)) if today else months / 12) + 7 * weeks / 365
        return years_between(today, self.date) if today and self.date else self.years or 0.0

    def factor(self, years: float) -> float:
        if self.zero_rate is None:
            if self.discount_factor is None:
                raise InputError(("discount_factor",), "is required, like 0.97; or give zero_rate or par_rate")
            return self.discount_factor
        if self.discount_factor is not None:
            raise InputError(("zero_rate",), "give discount_factor or zero_rate, not both")
        if years > (longest := limits.RANGES["years"][1]):
            raise InputError(("date",), f"must be within {longest:,} years of the valuation date, for a zero_rate")
        return math.exp(-self.zero_rate * max(years, 0))

    def par(self) -> tuple[str, float]:
        """Its tenor and its rate, in a curve of par rates."""
        if self.par_rate is None:
            raise InputError(("par_rate",), "is required, since another point has one: give points of one kind")
        for field in ("date", "years", "discount_factor", "zero_rate"):
            if getattr(self, field) is not None:
                raise InputError((field,), "cannot be mixed with par_rate, which takes only a tenor, like 5Y")
        if self.tenor is None:
            raise InputError(("tenor",), "is required with par_rate, like 1W, 6M or 5Y")
        return self.tenor, self.par_rate


class Rates(Model):
    """One currency's rates and holidays. The paths of its errors start from here, wherever it stands in a request."""

    interest_rate: kind.Rate | None = Field(
        None, description="Flat yearly rate, continuously compounded, a decimal. Give this or `discount_curve`."
    )
    discount_curve: list[CurvePoint] | None = Field(
        None,
        min_length=1,
        max_length=limits.MAX_CURVE_POINTS,
        description="Points in any order. Discount factors are log-linear from 1 today, with the last forward rate "
        "extended.",
    )
    rate_convention: kind.RateConvention | None = Field(
        None,
        description="With par rates: the currency whose overnight index swaps they are, on the ISDA model's terms; "
        "or USD-IBOR, for the deposits and swaps that it used until 2022.",
    )
    holidays: list[kind.Date] | None = Field(
        None,
        max_length=limits.MAX_HOLIDAYS,
        description="Days, as year-month-day, that coupon and settlement dates skip, as they do weekends.",
    )

    def market_on(self, valuation_date: datetime.date | None, roll: Roll | None) -> engine.Market:
        return engine.Market(self._curve(valuation_date), valuation_date, self.holidays or (), roll)

    def _is_dated(self) -> bool:
        return any(point.date or point.par_rate is not None for point in self.discount_curve or ())

    def _curve(self, today: datetime.date | None) -> engine.Curve:
        points = self.discount_curve or []
        if points and self.interest_rate is not None:
            raise InputError(("discount_curve",), "give interest_rate or discount_curve, not both")
        if today is None and self._is_dated():
            raise InputError(("discount_curve",), "has dates or par rates, so it needs the request's valuation_date")
        if today and any(point.par_rate is not None for point in points):
            return _through_par_rates(points, self.rate_convention, today)
        if self.rate_convention:
            message = "goes only with a discount_curve of par_rate points; other rates are continuous and ACT/365F"
            raise InputError(("rate_convention",), message)
        if points:
            return _through_factors(points, today)
        if self.interest_rate is None:
            raise InputError(("interest_rate",), "is required, as a decimal like 0.03; or give discount_curve")
        return engine.Curve.flat(self.interest_rate)


def _through_par_rates(
    points: list[CurvePoint], convention: RateConvention | None, today: datetime.date
) -> engine.Curve:
    rates = []
    for index, point in enumerate(points):
        with inside("discount_curve", index):
            rates.append(point.par())
    if convention is None:
        raise InputError(("rate_convention",), f"is required with par rates: {', '.join(get_args(RateConvention))}")
    return engine.Curve.from_par_rates(rates, rate_convention=convention, valuation_date=today)


def _through_factors(points: list[CurvePoint], today: datetime.date | None) -> engine.Curve:
    factors = []
    for index, point in enumerate(points):
        with inside("discount_curve", index):
            years = point.time(today)
            factors.append((years, point.factor(years)))
    try:
        return engine.Curve.from_discount_factors(factors)
    except InputError as error:
        if error.path[-1] != "discount_factor" or points[int(error.path[1])].zero_rate is None:
            raise
        raise InputError((*error.path[:-1], "zero_rate"), error.message) from None


class WithRates(Rates):
    valuation_date: kind.Date | None = Field(
        None, description="Today, as year-month-day. With it, quotes are standard contracts; without, continuous ones."
    )
    roll: kind.Roll | None = Field(
        None,
        description="How often the maturity of a tenor moves, for trades and quotes; semiannual if left out. The "
        "market rolled quarterly until 2015-12-20.",
    )

    def market(self) -> engine.Market:
        limits.check_valuation_date(self.valuation_date)
        if self.valuation_date is None and self.interest_rate is None and self._is_dated():
            message = "is required when the discount_curve has dates or par rates, like 2026-12-18"
            raise InputError(("valuation_date",), message)
        return self.market_on(self.valuation_date, self.roll)

    def other_market(self, rates: Rates, *path: str | int) -> engine.Market:
        """That of another currency's rates, at `path` in this request. Its errors and warnings point there."""
        limits.check_valuation_date(self.valuation_date)
        with inside(*path):
            market = rates.market_on(self.valuation_date, self.roll)
        return replace(market, curve=replace(market.curve, field=field_name((*path, market.curve.field))))
