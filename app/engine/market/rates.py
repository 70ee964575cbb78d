"""Discounting: a curve of constant forward rates, of which a flat rate is the simplest."""

import math
from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache
from typing import Self, get_args

import numpy as np

from app.engine import limits
from app.engine.errors import InputError
from app.engine.market import par_rates
from app.engine.market.schedule import Roll, following
from app.engine.numerics.arrays import Floats

# As a multiple of the factor at the lowest flat rate. A factor in percent, some years out, passes the forwards' check.
_HIGHEST_FACTOR = 2
_LONGEST_CLOSURE_DAYS = 21


def _highest_log(years: float) -> float:
    return math.log(_HIGHEST_FACTOR) - limits.RANGES["interest_rate"][0] * years


@dataclass(frozen=True)
class Curve:
    """forwards[k] holds from times[k], where ln(discount) is logs[k], to the next time or for ever."""

    times: tuple[float, ...]
    logs: tuple[float, ...]
    forwards: tuple[float, ...]
    #: The input that the curve came from, for warnings to point at.
    field: str = "discount_curve"

    def __hash__(self) -> int:
        """A curve is part of many caches' keys, and its ends tell curves apart well enough."""
        return hash((len(self.times), self.forwards[0], self.logs[-1], self.forwards[-1]))

    @classmethod
    def flat(cls, interest_rate: float) -> Self:
        """A continuously compounded rate."""
        limits.check("interest_rate", interest_rate)
        return cls((0.0,), (0.0,), (interest_rate,), "interest_rate")

    @classmethod
    def from_discount_factors(cls, points: Sequence[tuple[float, float]]) -> Self:
        """Log-linear from 1 today through (years, discount factor) pairs in any order."""
        times, logs, forwards = [0.0], [0.0], []
        previous, (lowest, highest) = None, limits.FORWARD_RANGE
        for index, (years, factor) in sorted(enumerate(points), key=lambda point: point[1][0]):
            path = ("discount_curve", index)
            if years == previous:
                raise InputError(path, "repeats the time of another point; give each time once")
            previous = years
            if years == 0 and factor == 1:
                continue
            if not (years > 0 and factor > 0):
                raise InputError(path, "must lie after today, with a positive factor; today's factor is 1")
            if math.log(factor) > _highest_log(years):
                message = f"must be a decimal, like 0.97; {factor:g} is far above what the lowest rate allowed gives"
                raise InputError((*path, "discount_factor"), message)
            forward = (logs[-1] - math.log(factor)) / (years - times[-1])
            if not lowest <= forward <= highest:
                raise InputError(
                    (*path, "discount_factor"),
                    f"implies a forward rate of {forward:.4g} from the point before; allowed are "
                    f"{lowest:g} to {highest:g}. Rates and factors are decimals, like 0.03 and 0.97",
                )
            times.append(years)
            logs.append(math.log(factor))
            forwards.append(forward)
        if not forwards:
            raise InputError(("discount_curve",), "needs a point after today")
        return cls(tuple(times[:-1]), tuple(logs[:-1]), tuple(forwards))

    @staticmethod
    def from_par_rates(
        points: Sequence[tuple[str, float]], *, rate_convention: par_rates.RateConvention, valuation_date: date
    ) -> "Curve":
        """The ISDA model's curve through (tenor, par rate) pairs in any order. One seen lately is not built again."""
        return _par_curve(tuple((tenor, rate) for tenor, rate in points), rate_convention, valuation_date)

    @cached_property
    def table(self) -> Floats:
        return np.array((self.times, self.logs, self.forwards), dtype=np.float64)

    def check_until(self, years: float) -> None:
        """The last forward rate is extended, and the bound on a point's factor holds there too."""
        if self._log_discount(years) > _highest_log(years):
            raise InputError(
                (self.field,),
                f"its last forward rate, {self.forwards[-1]:.4g}, extended to {years:.3g} years gives a discount "
                f"factor of {self.discount(years):.3g}, far above what the lowest rate allowed gives; add later points",
            )

    def forward(self, t: float) -> float:
        """The forward rate just after t."""
        return self.forwards[bisect_right(self.times, t) - 1]

    def zero_rate(self, t: float) -> float:
        return self.forwards[0] if len(self.times) == 1 else -self._log_discount(t) / t

    def discount(self, t: float) -> float:
        return math.exp(self._log_discount(t))

    def discounts(self, t: Floats) -> Floats:
        start, log, forward = self.table[:, self.table[0].searchsorted(t, side="right") - 1]
        discounts: Floats = np.exp(log - forward * (t - start))
        return discounts

    def shifted(self, change: float) -> Self:
        """The curve with every zero rate raised by `change`."""
        logs = tuple(log - change * t for log, t in zip(self.logs, self.times, strict=True))
        return replace(self, logs=logs, forwards=tuple(forward + change for forward in self.forwards))

    def _log_discount(self, t: float) -> float:
        k = bisect_right(self.times, t) - 1
        return self.logs[k] - self.forwards[k] * (t - self.times[k])


@lru_cache(maxsize=256)
def _par_curve(points: tuple[tuple[str, float], ...], convention: str, today: date) -> Curve:
    if len(points) > limits.MAX_CURVE_POINTS:
        raise InputError(("discount_curve",), f"must hold at most {limits.MAX_CURVE_POINTS} par rates")
    factors = par_rates.discount_factors(points, convention, today)
    for index, (years, factor) in enumerate(factors):
        if math.log(factor) > _highest_log(years):
            message = f"cannot be met: it needs a discount factor of {factor:.3g}, far above what the lowest rate gives"
            raise InputError(("discount_curve", index, "par_rate"), message)
    return Curve.from_discount_factors(factors)


@dataclass(frozen=True)
class Market:
    """Today's curve and, for standard contracts, today's date, the holidays and how tenors roll."""

    curve: Curve
    valuation_date: date | None = None
    #: Days other than weekends on which no coupon is paid and nothing settles.
    holidays: Collection[date] = frozenset()
    #: None is semiannual, with a warning on dates before that began.
    roll: Roll | None = None

    def __post_init__(self) -> None:
        limits.check_valuation_date(self.valuation_date)
        if self.roll and self.roll not in get_args(Roll):
            raise InputError(("roll",), "must be semiannual or quarterly")
        if len(self.holidays) > limits.MAX_HOLIDAYS:
            raise InputError(("holidays",), f"must hold at most {limits.MAX_HOLIDAYS} dates")
        # Later days cannot touch a contract.
        holidays = frozenset(day for day in self.holidays if day.year < limits.VALUATION_DATES[1].year + 60)
        object.__setattr__(self, "holidays", holidays)
        for day in sorted(holidays):
            if (following(day, holidays) - day).days > _LONGEST_CLOSURE_DAYS:
                raise InputError(("holidays",), f"leave no business day for {_LONGEST_CLOSURE_DAYS} days from {day}")

    def today(self, needed_for: str = "a tenor or maturity_date") -> date:
        if self.valuation_date is None:
            raise InputError(("valuation_date",), f"is required with {needed_for}, like 2026-12-18")
        return self.valuation_date
