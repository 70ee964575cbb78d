"""The close-out and Blanchet-Patras fair spreads.

Both prices are linear in the spread but for the CVA, which is convex in it with a known slope, so Newton's
method converges from the risk-free fair spread.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from app.engine.names.pair import Exposed

_MAX_STEPS = 60
# How near to zero a price must come, per unit of notional.
_SOLVED = 1e-11


class Price(NamedTuple):
    """level − spread·annuity + factor·exposure, signed as the buyer's."""

    level: float
    annuity: float
    factor: float


def fair_spread(price: Price, sign: float, exposed: Callable[[float], Exposed], at: Exposed) -> tuple[float, Exposed]:
    """The spread that makes the price zero, or NaN, searching from `at`; and the last exposure that was tried."""
    last_step = last_slope = 0.0
    for _ in range(_MAX_STEPS):
        value = price.level - at.spread * price.annuity + price.factor * at.value
        slope = price.annuity + price.factor * sign * at.annuity
        if not slope > 0:
            return at.spread if abs(value) < _SOLVED else math.nan, at
        step = value / slope
        spread = max(at.spread + step, 0.0)
        # A step much smaller than the last meets the same curvature, which foretells the next price.
        small = abs(step) < 0.02 * last_step
        # Protection is never worth less than nothing at a spread of 0, so that is rounding.
        if (
            abs(value) < _SOLVED
            or (not at.spread and value < 0)
            or (small and abs(slope - last_slope) * step * step < 2 * _SOLVED * last_step)
        ):
            return spread, at
        last_step, last_slope, at = abs(step), slope, exposed(spread)
    return math.nan, at
