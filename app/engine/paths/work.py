"""How much may be simulated. Work is counted, not timed, so that a request's answer is the same on any day."""

import math
import time

# Roughly, the seconds that each takes on a core of 2026.
_NAME_SET_UP, _QUOTED_PIECE, _CELL_SET_UP = 3e-3, 3e-6, 15e-6
_STEP, _NAME_STEP, _PAIR_STEP, _LONE_STEP = 40e-9, 16e-9, 0.08e-9, 25e-9
_TABLE, _TRADE, _REFERENCE = 100e-9, 15e-9, 40e-9
_DEFAULT_TIME_LIMIT = 30.0
# The shares of the time limit: for counted work, which leaves room for a slow or busy machine; and for the clock,
# which stops a machine that is slower still.
_COUNTED, _LATEST = 0.35, 0.75


class Allowance:
    """With no time limit, the work is that of the service's default and no clock runs."""

    def __init__(self, time_limit: float | None) -> None:
        #: In seconds of counted work.
        self.left = _COUNTED * (time_limit or _DEFAULT_TIME_LIMIT)
        #: Whether the clock has stopped any work.
        self.stopped = False
        self._started, self._latest = time.monotonic(), _LATEST * (time_limit or math.inf)

    def spend(self, seconds: float) -> None:
        self.left -= seconds

    def overdue(self, share: float = 1.0) -> bool:
        late = time.monotonic() - self._started > share * self._latest
        self.stopped |= late
        return late


def setting_up(names: int, quoted_pieces: float, cells: int) -> float:
    return _NAME_SET_UP * names + _QUOTED_PIECE * quoted_pieces + _CELL_SET_UP * cells


def drawing(steps: int) -> float:
    """One default, with the attempts that fail."""
    return _LONE_STEP * steps


def moving(names: int, steps: float) -> float:
    """The seconds that one path's steps count as."""
    return steps * (_STEP + _NAME_STEP * names + _PAIR_STEP * names * names)


def valuing(tables: int, trades: int) -> float:
    return _TABLE * tables + _TRADE * trades


def summing(references: int, times: int) -> float:
    return _REFERENCE * references * times
