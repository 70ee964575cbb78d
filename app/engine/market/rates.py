"""Discounting: a curve of constant forward rates, of which a flat rate is the simplest."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from app.engine import limits
from app.engine.errors import InputError

# Wider than a flat rate's, since rounded factors a few days apart imply wild forwards.
FORWARD_RANGE = (-1.0, 5.0)
# As a multiple of the factor at the lowest flat rate. A factor in percent, some years out, passes the forwards' check.
_HIGHEST_FACTOR = 2


def years_between(start: date, end: date) -> float:
    """Model time, ACT/365F."""
    return (end - start).days / 365


@dataclass(frozen=True)
class Curve:
    """forwards[k] holds from times[k], where ln(discount) is logs[k], to the next time or for ever."""

    times: tuple[float, ...]
    logs: tuple[float, ...]
    forwards: tuple[float, ...]
    #: The input that the curve came from, for warnings to point at.
    field: str = "discount_curve"

    @classmethod
    def flat(cls, interest_rate: float) -> Self:
        """A continuously compounded rate."""
        limits.check("interest_rate", interest_rate)
        return cls((0.0,), (0.0,), (interest_rate,), "interest_rate")

    @classmethod
    def from_discount_factors(cls, points: Sequence[tuple[float, float]]) -> Self:
        """Log-linear from 1 today through (years, discount factor) pairs in any order."""
        times, logs, forwards = [0.0], [0.0], []
        previous = None
        for index, (years, factor) in sorted(enumerate(points), key=lambda point: point[1][0]):
            path = ("discount_curve", index)
            if years == previous:
                raise InputError(path, "repeats the time of another point; give each time once")
            previous = years
            if years == 0 and factor == 1:
                continue
            if not (years > 0 and factor > 0):
                raise InputError(path, "must lie after today, with a positive factor; today's factor is 1")
            if factor > _HIGHEST_FACTOR * math.exp(-limits.RANGES["interest_rate"][0] * min(years, 1000)):
                message = f"must be a decimal, like 0.97; {factor:g} is far above what the lowest rate allowed gives"
                raise InputError((*path, "discount_factor"), message)
            forward = (logs[-1] - math.log(factor)) / (years - times[-1])
            if not FORWARD_RANGE[0] <= forward <= FORWARD_RANGE[1]:
                raise InputError(
                    (*path, "discount_factor"),
                    f"implies a forward rate of {forward:.4g} from the point before; allowed are "
                    f"{FORWARD_RANGE[0]:g} to {FORWARD_RANGE[1]:g}. Factors are decimals, like 0.97",
                )
            times.append(years)
            logs.append(math.log(factor))
            forwards.append(forward)
        if not forwards:
            raise InputError(("discount_curve",), "needs a point after today")
        return cls(tuple(times[:-1]), tuple(logs[:-1]), tuple(forwards))

    def forward(self, t: float) -> float:
        """The forward rate just after t."""
        return self.forwards[bisect_right(self.times, t) - 1]

    def zero_rate(self, t: float) -> float:
        return self.forwards[0] if len(self.times) == 1 else -self._log_discount(t) / t

    def discount(self, t: float) -> float:
        return math.exp(self._log_discount(t))

    def shifted(self, change: float) -> Self:
        """The curve with every zero rate raised by `change`."""
        logs = tuple(log - change * t for log, t in zip(self.logs, self.times, strict=True))
        return replace(self, logs=logs, forwards=tuple(forward + change for forward in self.forwards))

    def _log_discount(self, t: float) -> float:
        k = bisect_right(self.times, t) - 1
        return self.logs[k] - self.forwards[k] * (t - self.times[k])


@dataclass(frozen=True)
class Market:
    """Today's curve and, for standard contracts, today's date."""

    curve: Curve
    valuation_date: date | None = None

    def __post_init__(self) -> None:
        first, last = limits.VALUATION_DATES
        if self.valuation_date and not first <= self.valuation_date <= last:
            raise InputError(("valuation_date",), f"must be from {first} to {last}")
