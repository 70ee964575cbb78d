"""The parts that requests share (trades and rates), and the engine inputs that they become."""

import datetime
import math

from pydantic import Field

from app import engine
from app.api import fields as kind
from app.api.fields import Model
from app.engine import limits
from app.engine.errors import InputError, inside
from app.engine.market.rates import years_between
from app.engine.market.schedule import months_after, tenor_months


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
    """A discount factor or a zero rate, at a date, a time or a tenor."""

    date: kind.Date | None = Field(None, description="The day, as year-month-day. Needs `valuation_date`.")
    years: kind.CurveYears | None = Field(None, description="The time from today, in years (ACT/365F).")
    tenor: kind.Tenor | None = Field(
        None, description="Calendar months from `valuation_date`, like 6M or 5Y; without one, twelfths of a year."
    )
    discount_factor: kind.Positive | None = Field(None, description="Today's value of 1 paid then, a decimal.")
    zero_rate: kind.Rate | None = Field(
        None, description="In place of `discount_factor`: the yearly rate to then, continuous and ACT/365F, a decimal."
    )

    def time(self, today: datetime.date | None) -> float:
        if [self.date, self.years, self.tenor].count(None) != 2:
            raise InputError((), "give exactly one of date and years, or else a tenor")
        if self.tenor:
            months = tenor_months(self.tenor)
            return years_between(today, months_after(today, months)) if today else months / 12
        return years_between(today, self.date) if today and self.date else self.years or 0.0

    def factor(self, years: float) -> float:
        if self.zero_rate is None:
            if self.discount_factor is None:
                raise InputError(("discount_factor",), "is required, like 0.97; or give zero_rate")
            return self.discount_factor
        if self.discount_factor is not None:
            raise InputError(("zero_rate",), "give discount_factor or zero_rate, not both")
        if years > (longest := limits.RANGES["years"][1]):
            raise InputError(("date",), f"must be within {longest:,} years of the valuation date, for a zero_rate")
        return math.exp(-self.zero_rate * max(years, 0))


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
        description="Points in any order. Discount factors are log-linear from 1 today, with the last forward rate "
        "extended.",
    )
    holidays: list[kind.Date] | None = Field(
        None,
        max_length=limits.MAX_HOLIDAYS,
        description="Days, as year-month-day, that coupon and settlement dates skip, as they do weekends.",
    )
    roll: kind.Roll | None = Field(
        None,
        description="How often the maturity of a tenor moves, for trades and quotes; semiannual if left out. The "
        "market rolled quarterly until 2015-12-20.",
    )

    def market(self) -> engine.Market:
        limits.check_valuation_date(self.valuation_date)
        return engine.Market(self._curve(), self.valuation_date, self.holidays or (), self.roll)

    def _curve(self) -> engine.Curve:
        if self.discount_curve is None:
            if self.interest_rate is None:
                raise InputError(("interest_rate",), "is required, as a decimal like 0.03; or give discount_curve")
            return engine.Curve.flat(self.interest_rate)
        if self.interest_rate is not None:
            raise InputError(("discount_curve",), "give interest_rate or discount_curve, not both")
        points = []
        for index, point in enumerate(self.discount_curve):
            with inside("discount_curve", index):
                years = point.time(self.valuation_date)
                points.append((years, point.factor(years)))
            if point.date and self.valuation_date is None:
                raise InputError(("valuation_date",), "is required when the discount_curve has dates, like 2026-12-18")
        try:
            return engine.Curve.from_discount_factors(points)
        except InputError as error:
            if error.path[-1] != "discount_factor" or self.discount_curve[int(error.path[1])].zero_rate is None:
                raise
            raise InputError((*error.path[:-1], "zero_rate"), error.message) from None
