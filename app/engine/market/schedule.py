"""Tenors, business days, and the dates of a standard CDS."""

import re
from calendar import monthrange
from collections.abc import Container
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from app.engine.errors import InputError

Roll = Literal["semiannual", "quarterly"]

MAX_TENOR_MONTHS = 600
#: From this day on, a tenor's maturity has moved twice a year and not four times.
SEMIANNUAL_SINCE = date(2015, 12, 20)
_DAY = timedelta(days=1)
_TENOR = re.compile(r"(?=.)(?:([0-9]{1,3})Y)?(?:([0-9]{1,3})M)?")
_WEEKS = re.compile(r"([0-9]{1,2})W")
_MAX_TENOR_WEEKS = 52


def years_between(start: date, end: date) -> float:
    """Model time, ACT/365F."""
    return (end - start).days / 365


@lru_cache(maxsize=1024)
def tenor_months(tenor: str) -> int:
    """The months in a tenor like 6M, 5Y or 1Y6M."""
    match = _TENOR.fullmatch(tenor.strip().upper())
    if not match or (months := 12 * int(match[1] or 0) + int(match[2] or 0)) > MAX_TENOR_MONTHS:
        raise InputError(("tenor",), "must be whole months or years from 0M to 50Y, like 6M or 5Y")
    return months


@lru_cache(maxsize=1024)
def rate_tenor(tenor: str) -> tuple[int, int]:
    """The months, or else the weeks, in the tenor of an interest rate."""
    if (match := _WEEKS.fullmatch(tenor.strip().upper())) and int(match[1]) <= _MAX_TENOR_WEEKS:
        return 0, int(match[1])
    try:
        return tenor_months(tenor), 0
    except InputError:
        message = f"must be whole weeks up to {_MAX_TENOR_WEEKS}W, or months or years up to 50Y, like 1W, 6M or 5Y"
        raise InputError(("tenor",), message) from None


def months_after(day: date, months: int) -> date:
    """The same day of the month, or the month's last."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def _twentieth(month: int) -> date:
    """The 20th of a month counted from January of year 0."""
    return date(month // 12, month % 12 + 1, 20)


def _last_coupon_month(day: date) -> int:
    """The month of the last 20 March, June, September or December up to `day`."""
    month = 12 * day.year + day.month - 1 - (day.day < 20)
    return month - (month + 1) % 3


def following(day: date, holidays: Container[date]) -> date:
    """The first business day from `day` on."""
    while day.weekday() > 4 or day in holidays:
        day += _DAY
    return day


def modified_following(day: date) -> date:
    """The first weekday from `day` on, or the Friday before if that is in the next month."""
    later = following(day, ())
    return later if later.month == day.month else later - 3 * _DAY


def business_days_after(day: date, count: int, holidays: Container[date] = ()) -> date:
    for _ in range(count):
        day = following(day + _DAY, holidays)
    return following(day, holidays)


def is_coupon_date(day: date) -> bool:
    return day.day == 20 and day.month % 3 == 0


def standard_maturity(valuation_date: date, tenor: str, roll: Roll | None = None) -> date:
    """The maturity of a tenor, which moves on 20 March and 20 September, or on every coupon's 20th."""
    months = tenor_months(tenor)
    if months % 3:
        raise InputError(("tenor",), "a standard contract's tenor is a multiple of 3 months, like 3M or 5Y")
    month = _last_coupon_month(valuation_date)
    if roll != "quarterly":
        month -= (month - 2) % 6
    return _twentieth(month + 3 + months)


class Period(NamedTuple):
    start: date
    end: date
    payment: date
    #: The days that the coupon pays for.
    days: int


@dataclass(frozen=True)
class Schedule:
    """The coupons that the buyer still has to pay, and the accrued days refunded at settlement."""

    periods: tuple[Period, ...]
    settlement: date
    accrued_days: int

    @property
    def maturity(self) -> date:
        return self.periods[-1].end


def standard_schedule(valuation_date: date, maturity: date, holidays: Container[date] = ()) -> Schedule:
    """A maturity that is no coupon date ends a short last period. The maturity day accrues too."""
    step_in = valuation_date + _DAY
    month = _last_coupon_month(valuation_date)
    if following(_twentieth(month), holidays) > valuation_date:
        month -= 3
    dates = []
    while (coupon_date := following(_twentieth(month), holidays)) < maturity:
        dates.append(coupon_date)
        month += 3
    periods = [Period(start, end, end, (end - start).days) for start, end in pairwise(dates)]
    periods.append(Period(dates[-1], maturity, following(maturity, holidays), (maturity - dates[-1]).days + 1))
    if len(periods) > 1 and periods[0].payment == step_in:
        del periods[0]
    settlement = business_days_after(valuation_date, 3, holidays)
    return Schedule(tuple(periods), settlement, (step_in - periods[0].start).days)
