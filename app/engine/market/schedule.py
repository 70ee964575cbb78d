"""The dates of a standard CDS, as QuantLib's CDS2015 rule makes them on a weekends-only calendar."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from app.engine.errors import InputError

MAX_TENOR_MONTHS = 600
_DAY = timedelta(days=1)
_TENOR = re.compile(r"(?:([0-9]{1,3})Y)?(?:([0-9]{1,3})M)?")


def tenor_months(tenor: str) -> int:
    """The months in a tenor like 6M, 5Y or 1Y6M."""
    match = _TENOR.fullmatch(tenor.strip().upper())
    months = 12 * int(match[1] or 0) + int(match[2] or 0) if match else 0
    if not 1 <= months <= MAX_TENOR_MONTHS:
        raise InputError(("tenor",), "must be whole months or years from 1M to 50Y, like 6M or 5Y")
    return months


def _twentieth(month: int) -> date:
    """The 20th of a month counted from January of year 0."""
    return date(month // 12, month % 12 + 1, 20)


@cache
def _coupon_date(month: int) -> date:
    return _following(_twentieth(month))


def _last_coupon_month(day: date) -> int:
    """The month of the last 20 March, June, September or December up to `day`."""
    month = 12 * day.year + day.month - 1 - (day.day < 20)
    return month - (month + 1) % 3


def _following(day: date) -> date:
    return day + timedelta(days=7 - day.weekday()) if day.weekday() > 4 else day


def is_coupon_date(day: date) -> bool:
    return day.day == 20 and day.month % 3 == 0


def standard_maturity(valuation_date: date, tenor: str) -> date:
    """The maturity of a tenor, which rolls on 20 March and 20 September."""
    months = tenor_months(tenor)
    if months % 3:
        raise InputError(("tenor",), "a standard contract's tenor is a multiple of 3 months, like 3M or 5Y")
    coupon_month = _last_coupon_month(valuation_date)
    roll_month = coupon_month - (coupon_month - 2) % 6
    return _twentieth(roll_month + 3 + months)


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


def standard_schedule(valuation_date: date, maturity: date) -> Schedule:
    """A maturity that is no coupon date ends a short last period."""
    step_in = valuation_date + _DAY
    month = _last_coupon_month(valuation_date)
    if _coupon_date(month) > valuation_date:
        month -= 3
    dates = []
    while (coupon_date := _coupon_date(month)) < maturity:
        dates.append(coupon_date)
        month += 3
    dates.append(maturity)
    periods = [Period(start, end, _following(end), (end - start).days) for start, end in pairwise(dates)]

    # The maturity day accrues too, except that QuantLib leaves it out of a contract's only period.
    # A last coupon paid on the step-in date is where we part from it: see docs/conventions.md.
    last = periods[-1]
    if len(periods) > 1 or last.payment == step_in or not is_coupon_date(maturity):
        periods[-1] = last._replace(days=last.days + 1)
    if len(periods) > 1 and periods[0].payment == step_in:
        del periods[0]

    settlement = valuation_date
    for _ in range(3):
        settlement = _following(settlement + _DAY)
    return Schedule(tuple(periods), settlement, (step_in - periods[0].start).days)
