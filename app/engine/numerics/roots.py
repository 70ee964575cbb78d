"""Root finders, with a bounded number of steps."""

from collections.abc import Callable

import numpy as np

from app.engine.numerics.arrays import Floats

_MAX_STEPS = 80
_DIFFERENCE = 1e-6


def falling_roots(
    function: Callable[[Floats], Floats], start: Floats, low: float, high: float, *, last_step: float
) -> Floats:
    """Where each of n falling functions is zero in [low, high]; NaN for one that has no zero there.

    `function` maps points (n, k) to values (n, k) and must be of order 1 in slope. This is Newton's method,
    with bisection wherever a step would leave the bracket, until a step is under `last_step`. Callers need it in
    about a millisecond, which is less than the overhead of SciPy's elementwise solver.
    """
    below, above = np.full_like(start, low), np.full_like(start, high)
    point = np.fmin(np.fmax(start, low), high)
    values = function(np.stack((point, point + _DIFFERENCE, below, above), axis=1))
    exists = (values[:, 2] >= 0) & (values[:, 3] <= 0)
    done = ~exists
    for _ in range(_MAX_STEPS):
        value = values[:, 0]
        below, above = np.where(value > 0, point, below), np.where(value > 0, above, point)
        step = value * _DIFFERENCE / (value - values[:, 1])
        newton = (below <= point + step) & (point + step <= above)
        point = np.where(done, point, np.where(newton, point + step, (below + above) / 2))
        done |= (newton & (np.abs(step) < last_step)) | (above - below < 1e-14)
        if done.all():
            break
        values = function(np.stack((point, point + _DIFFERENCE), axis=1))
    return np.where(exists, point, np.nan)


def bracketed_root(
    function: Callable[[float], float],
    ends: tuple[float, float],
    values: tuple[float, float],
    *,
    tolerance: float,
) -> float:
    """A point between `ends`, whose `values` differ in sign, where |function| ≤ tolerance: the Illinois method."""
    (other, latest), (at_other, at_latest) = ends, values
    if abs(at_other) <= tolerance:
        return other
    for _ in range(_MAX_STEPS):
        if abs(at_latest) <= tolerance or abs(latest - other) <= 1e-12 * abs(latest):
            break
        point = latest - at_latest * (latest - other) / (at_latest - at_other)
        at_point = function(point)
        other, at_other = (latest, at_latest) if (at_point > 0) != (at_latest > 0) else (other, at_other / 2)
        latest, at_latest = point, at_point
    return latest
