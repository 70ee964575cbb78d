"""A quantile of a function of one random variable."""

from collections.abc import Callable

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import kernel, summing_kernel

_ZOOMS, _ZOOM_CELLS, _ZOOM_POINTS = 5, 4, 16
_HALVINGS = 56


@summing_kernel
def _level(values: Floats, beyond: Floats, tail: float) -> float:
    """By bisection. Each cell's mass is spread evenly between the values at its ends."""
    cells, low, high = np.empty((3, len(values) - 1)), values[0], values[0]
    for k in range(len(values) - 1):
        cells[0, k], cells[1, k] = max(values[k], values[k + 1]), 1 / max(abs(values[k + 1] - values[k]), 1e-300)
        cells[2, k] = max(beyond[k] - beyond[k + 1], 0.0)
        low, high = min(low, values[k + 1]), max(high, values[k + 1])
    for _ in range(_HALVINGS):
        middle, chance = (low + high) / 2, 0.0
        for k in range(len(values) - 1):
            chance += cells[2, k] * min(max(cells[0, k] - middle, 0.0) * cells[1, k], 1.0)
        low, high = (middle, high) if chance > tail else (low, middle)
    return float(high)


@kernel
def _zoomed(y: Floats, values: Floats, level: float) -> Floats:
    """More points in the steepest cells that cross the level, or lie next to one: the function may peak there."""
    rise = np.zeros(len(y) - 1)
    for k in range(len(rise)):
        if min(values[k], values[k + 1]) <= level <= max(values[k], values[k + 1]):
            for near in range(max(k - 1, 0), min(k + 2, len(rise))):
                rise[near] = abs(values[near + 1] - values[near])
    points, count = np.empty(len(y) + _ZOOM_CELLS * _ZOOM_POINTS), 0
    for k in range(len(rise)):
        steeper = 0
        for other in range(len(rise) if rise[k] > 0 else 0):
            steeper += rise[other] > rise[k] or (rise[other] == rise[k] and other < k)
        parts = _ZOOM_POINTS if rise[k] > 0 and steeper < _ZOOM_CELLS else 1
        for part in range(parts):
            points[count + part] = y[k] + (y[k + 1] - y[k]) * part / parts
        count += parts
    points[count] = y[-1]
    return points[: count + 1]


def positive_quantile(
    function: Callable[[Floats], Floats], beyond: Callable[[Floats], Floats], y: Floats, tail: float
) -> float:
    """The level that `function` exceeds with probability `tail`, or 0. `beyond` gives the chance of passing a point.

    The function need not be monotone. It is taken as linear between the rising points y, which are refined wherever
    it crosses the level found so far.
    """
    level = 0.0
    for _ in range(_ZOOMS):
        values, chances = function(y), beyond(y)
        if chances[0] - chances[-1] <= tail:
            return 0.0
        level = _level(values, chances, float(tail))
        y = _zoomed(y, values, level)
    return max(level, 0.0)
