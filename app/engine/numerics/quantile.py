"""A quantile of a function of one random variable."""

from collections.abc import Callable

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import summing_kernel

_ZOOMS, _ZOOM_CELLS, _ZOOM_POINTS = 5, 4, 16


@summing_kernel
def _chances_above(levels: Floats, low: Floats, high: Floats, mass: Floats) -> Floats:
    """Each cell's mass is spread evenly between its low and high values."""
    chances = np.empty(len(levels))
    for i in range(len(levels)):
        total = 0.0
        for k in range(len(mass)):
            total += mass[k] * min(max(high[k] - levels[i], 0.0) / max(high[k] - low[k], 1e-300), 1.0)
        chances[i] = total
    return chances


def positive_quantile(
    function: Callable[[Floats], Floats], beyond: Callable[[Floats], Floats], y: Floats, tail: float
) -> float:
    """The level that `function` exceeds with probability `tail`, or 0. `beyond` gives the chance of passing a point.

    The function need not be monotone. It is taken as linear between the points y, which are refined wherever
    it crosses the level found so far.
    """
    level = 0.0
    for _ in range(_ZOOMS):
        value = function(y)
        low, high = np.minimum(value[:-1], value[1:]), np.maximum(value[:-1], value[1:])
        mass = np.maximum(-np.diff(beyond(y)), 0)
        # Each level is paired with one just under it, so that a flat stretch makes a step.
        levels = np.unique(np.concatenate((value, value - 1e-13 * np.abs(value).max(), [0.0])))[::-1].copy()
        above = _chances_above(levels, low, high, mass)
        if above[-1] <= tail:
            return 0.0
        level = float(np.interp(tail, above, levels))
        # Neighbours too, since the function may peak between two points.
        near = np.convolve((low <= level) & (level <= high), np.ones(3), mode="same") > 0
        widest = np.argsort(-(high - low) * near)[: min(int(near.sum()), _ZOOM_CELLS)]
        y = np.unique(np.concatenate((y, np.linspace(y[widest], y[widest + 1], _ZOOM_POINTS + 1)[1:-1].ravel())))
    return max(level, 0.0)
