"""How much may be simulated. Work is counted, not timed, so that a request's answer is the same on any day."""

import math
import time
from bisect import bisect

import numpy as np

from app.engine.errors import InputError
from app.engine.names.pair import Law
from app.engine.numerics.arrays import Floats

_DEFAULT_TIME_LIMIT = 30.0
# The shares of the time limit: for counted work, which leaves room for a slow or busy machine; and for the clock,
# which stops a machine that is slower still.
_COUNTED, _LATEST = 0.35, 0.75
# A set is refused if its names and tables are not ready by this share of the clock's time, and count as this share of
# the work. A small set that is merely late, on a busy machine, goes on.
_READY_BY, _LARGE_SET_UP = 1.1, 0.25
# So little work is never refused, whatever the limit.
_SMALL = 0.05


class Allowance:
    """With no time limit, the work is that of the service's default and no clock runs."""

    def __init__(self, time_limit: float | None, field: str) -> None:
        """`field` is the input to blame if there is too much to do."""
        self._field = field
        #: In seconds of counted work: what is left, and what there was.
        self.left = self.whole = _COUNTED * (time_limit or _DEFAULT_TIME_LIMIT)
        #: Whether the clock has stopped any work.
        self.stopped = False
        self._started, self._latest = time.monotonic(), _LATEST * (time_limit or math.inf)
        self._prepared = 0.0

    def spend(self, seconds: float) -> None:
        self.left -= seconds

    def affords(self, seconds: float) -> bool:
        return seconds <= max(self.left, _SMALL)

    def prepare(self, seconds: float) -> None:
        """Spend on something without which there is no answer. Raises InputError if it is too late for one."""
        self.spend(seconds)
        self._prepared += seconds
        if self._prepared > max(_LARGE_SET_UP * self.whole, _SMALL) and self._elapsed() > _READY_BY * self._latest:
            raise self._too_much()

    def require(self, seconds: float) -> None:
        """Raises InputError if the fewest paths that mean anything take this long, and that is too long."""
        if seconds > max(self.whole, _SMALL):
            raise self._too_much()

    def _too_much(self) -> InputError:
        return InputError(
            (self._field,), f"are too many for the time limit of {self.whole / _COUNTED:g} s; raise it, or send fewer"
        )

    def overdue(self, share: float = 1.0, after: float = 0.0) -> bool:
        """Whether that share of the clock's time is gone, or will be after so many more seconds."""
        late = self._elapsed() + after > share * self._latest
        self.stopped |= late
        return late

    def _elapsed(self) -> float:
        return time.monotonic() - self._started


# Each of these gives roughly the seconds that its work takes on a core of 2026.


def fitting(quoted_pieces: float) -> float:
    return 2e-4 + 2e-6 * quoted_pieces


def finding_barrier(law: Law, years: float) -> float:
    knots = bisect(law.knots, years)
    return 2e-4 + 5e-5 * knots + 5e-6 * knots**2


def tabulating(cells: int) -> float:
    return 2e-4 + 12e-6 * cells


def factoring(names: int) -> float:
    """One correlation matrix."""
    return 3e-8 * names**2 + 3e-11 * names**3


def marking(legs: int) -> float:
    return 5e-6 * legs


def leading(times: int) -> float:
    """This and the rest are for one path and its twin."""
    return 30e-9 * times


def moving(streams: int, weights: int, times: int) -> float:
    return times * (6e-9 * streams + 0.2e-9 * weights)


def cornering(correlations: Floats) -> float:
    return float(np.sum(50e-9 * np.abs(correlations) + 400e-9 * correlations**8))


def valuing(names: int, tables: int) -> float:
    return 25e-9 * (names + tables)


def allocating(parts: int, trades: int) -> float:
    return 10e-9 * parts + 5e-9 * trades


def summing(names: int, marks: int) -> float:
    return 12e-9 * names * marks


def weighing(names: int, bumps: int, times: int) -> float:
    """The names' mirrored paths, and each bump on each name."""
    return names * (8e-9 * times + 120e-9) + bumps * (0.4e-9 * times + 60e-9)
