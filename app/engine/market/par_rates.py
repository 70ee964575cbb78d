"""The discount curve that the ISDA model builds each day from the par rates of deposits and swaps.

Each rate k solves k·Σ δᵢ·P(tᵢ) + P(T) = P(spot), with P log-linear in ACT/365F time and 1 today. Dates are spot plus
whole months or weeks, modified following, with weekends as the only holidays and no end-of-month rule.
"""

import math
from bisect import bisect_right
from calendar import isleap
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import Literal, NamedTuple

from app.engine import limits
from app.engine.errors import InputError, inside
from app.engine.market.schedule import business_days_after, modified_following, months_after, rate_tenor, years_between
from app.engine.numerics.roots import bracketed_root

RateConvention = Literal["USD", "EUR", "GBP", "JPY", "CHF", "AUD", "USD-IBOR"]
DayCount = Callable[[date, date], float]


def _actual_360(start: date, end: date) -> float:
    return (end - start).days / 360


def _actual_actual(start: date, end: date) -> float:
    """ISDA's: each day is a share of its own year."""
    first, last = ((day - date(day.year, 1, 1)).days / (365 + isleap(day.year)) for day in (start, end))
    return end.year - start.year + last - first


def _thirty_360(start: date, end: date) -> float:
    """The bond basis."""
    first = min(start.day, 30)
    last = min(end.day, 30) if first == 30 else end.day
    return end.year - start.year + (end.month - start.month) / 12 + (last - first) / 360


class _Terms(NamedTuple):
    spot_days: int
    #: Up to a year there is one payment.
    short_day_count: DayCount
    swap_day_count: DayCount
    months_between_payments: int = 12


# ISDA publishes GBP, JPY and AUD as ACT/365. Its test grids are met by ACT/ACT, and missed by ACT/365F.
_CONVENTIONS: dict[str, _Terms] = {
    "USD": _Terms(2, _actual_360, _actual_360),
    "EUR": _Terms(2, _actual_360, _actual_360),
    "GBP": _Terms(0, _actual_actual, _actual_actual),
    "JPY": _Terms(2, _actual_actual, _actual_actual),
    "CHF": _Terms(2, _actual_360, _actual_360),
    "AUD": _Terms(1, _actual_actual, _actual_actual),
    "USD-IBOR": _Terms(2, _actual_360, _thirty_360, 6),
}


def _cash_flows(tenor: str, rate: float, terms: _Terms, spot: date) -> list[tuple[date, float]]:
    """Those of lending 1 at spot. Payments are counted back from maturity, so an odd period comes first."""
    months, weeks = rate_tenor(tenor)
    if not months and not weeks:
        raise InputError(("tenor",), "must be at least 1W, for a par_rate")
    if months <= 12:
        day_count, ends = terms.short_day_count, [months_after(spot, months) + timedelta(weeks=weeks)]
    else:
        paid = range(months, 0, -terms.months_between_payments)
        day_count, ends = terms.swap_day_count, [months_after(spot, month) for month in reversed(paid)]
    dates = [spot, *map(modified_following, ends)]
    return [(spot, -1.0), *((end, rate * day_count(start, end)) for start, end in pairwise(dates)), (dates[-1], 1.0)]


def _forward(flows: Sequence[tuple[float, float]], times: Sequence[float], logs: Sequence[float]) -> float:
    """The forward rate past the last of `times` at which the flows, as (years, amount), are worth nothing."""
    received, paid = list[tuple[float, float]](), list[tuple[float, float]]()
    for t, amount in flows:
        k = bisect_right(times, t) - 1
        slope = (logs[k + 1] - logs[k]) / (times[k + 1] - times[k]) if k + 1 < len(times) else 0.0
        flow = abs(amount) * math.exp(logs[k] + slope * (t - times[k])), max(t - times[-1], 0.0)
        (received if amount > 0 else paid).append(flow)

    def excess(forward: float) -> float:
        """As a logarithm, which is nearly straight in the rate."""
        gain, cost = (sum(value * math.exp(-forward * beyond) for value, beyond in side) for side in (received, paid))
        return math.log(gain / cost)

    lowest, highest = limits.FORWARD_RANGE
    at_lowest, at_highest = excess(lowest), excess(highest)
    if at_lowest < 0 or at_highest > 0:
        raise InputError(
            ("par_rate",),
            f"cannot be met: it is so far {'below' if at_lowest < 0 else 'above'} the shorter tenors' rates that no "
            f"forward rate from {lowest:g} to {highest:g} gives it. Rates are decimals, like 0.03",
        )
    return bracketed_root(excess, (lowest, highest), (at_lowest, at_highest), tolerance=1e-15)


def discount_factors(points: Sequence[tuple[str, float]], convention: str, today: date) -> list[tuple[float, float]]:
    """For each (tenor, par rate), in the order given: its maturity in years, and the discount factor there."""
    if convention not in _CONVENTIONS:
        raise InputError(("rate_convention",), f"must be one of {', '.join(_CONVENTIONS)}")
    limits.check_valuation_date(today)
    terms = _CONVENTIONS[convention]
    spot, swaps = business_days_after(today, terms.spot_days), []
    for index, (tenor, rate) in enumerate(points):
        with inside("discount_curve", index):
            limits.check("par_rate", rate)
            swaps.append([(years_between(today, day), paid) for day, paid in _cash_flows(tenor, rate, terms, spot)])

    order = sorted(range(len(swaps)), key=lambda index: swaps[index][-1][0])
    times, logs, factors = [0.0], [0.0], {}
    for k, index in enumerate(order):
        maturity = swaps[index][-1][0]
        with inside("discount_curve", index):
            if maturity == times[-1]:
                raise InputError(("tenor",), f"matures with discount_curve[{order[k - 1]}]; give each maturity once")
            logs.append(logs[-1] - _forward(swaps[index], times, logs) * (maturity - times[-1]))
        times.append(maturity)
        factors[index] = maturity, math.exp(logs[-1])
    return [factors[index] for index in range(len(swaps))]
