"""The drift that minimises a fit's squared misses: a scan of its whole range, then zooms on the best point.

Each step tries many drifts in one call. Nothing depends on a starting guess or on earlier searches.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from app.engine import limits
from app.engine.numerics.arrays import Floats

_LOWEST, _HIGHEST = limits.RANGES["drift"]
_SCAN_POINTS, _ZOOM_POINTS, _MAX_ZOOMS = 21, 9, 30
# The scan is even in asinh(drift / this), so it is densest where real names are.
_SCAN_SCALE = 0.1


class Trial(NamedTuple):
    """Drifts, the distance that meets the anchor at each (NaN if none does), and the misses there."""

    drift: Floats
    distance: Floats
    misses: Floats

    @property
    def squares(self) -> Floats:
        squares = (self.misses * self.misses).sum(axis=1)
        return np.where(np.isfinite(self.distance + squares), squares, np.inf)


#: Takes drifts and guesses at their distances; with no guesses, a rough answer will do.
Attempt = Callable[[Floats, Floats | None], Trial]
_Guess = Callable[[Floats], Floats]


def best_drift(attempt: Attempt) -> tuple[Floats, Floats] | None:
    """The best drift and a close guess at its distance, one element each; None if no drift meets the anchor."""
    reach = math.asinh(_HIGHEST / _SCAN_SCALE)
    trial = attempt(np.clip(_SCAN_SCALE * np.sinh(np.linspace(-reach, reach, _SCAN_POINTS)), _LOWEST, _HIGHEST), None)
    if not np.isfinite(trial.squares).any():
        return None
    low, centre, high = _around_best(trial)
    guess = _linear_guess(trial)
    for _ in range(_MAX_ZOOMS):
        middle, half = (low + high) / 2, (high - low) / 2
        # The centre goes last, so that one point at least is known to meet the anchor.
        drift = np.append(np.clip(middle + half * _points(_ZOOM_POINTS), low, high), centre)
        trial = attempt(drift, guess(drift))
        met = np.isfinite(trial.squares)
        if not met.any():
            return None
        point, doubt = _interpolated_minimum(trial.misses[:-1]) if met.all() else (0.0, 1.0)
        if doubt < 0.1:
            centre = min(max(middle + half * point, _LOWEST), _HIGHEST)
            guess = _polynomial_guess(trial.distance[:-1], middle, half)
            # A minimum on the bracket's edge may lie past it: move on without closing in.
            enclosed = abs(point) < 1 or not _LOWEST + 1e-9 < centre < _HIGHEST - 1e-9
            if enclosed and (doubt < 1e-8 or half < 1e-4):
                break
            radius = half * max(doubt, 0.01) if enclosed else half
            low, high = max(centre - radius, _LOWEST), min(centre + radius, _HIGHEST)
        else:
            low, centre, high = _around_best(trial)
            guess = _linear_guess(trial)
            if high - low < 1e-8:
                break
    return np.array([centre]), guess(np.array([centre]))


def _around_best(trial: Trial) -> tuple[float, float, float]:
    """The best drift, between its neighbours."""
    drift = trial.drift
    best = drift[trial.squares.argmin()]
    below, above = drift[drift < best - 1e-12], drift[drift > best + 1e-12]
    return below.max() if len(below) else best, best, above.min() if len(above) else best


def _linear_guess(trial: Trial) -> _Guess:
    order = trial.drift.argsort()
    met = order[np.isfinite(trial.squares[order])]
    return lambda drift: np.exp(np.interp(drift, trial.drift[met], np.log(trial.distance[met])))


def _polynomial_guess(distance: Floats, middle: float, half: float) -> _Guess:
    coefficients = _to_powers(len(distance)) @ np.log(distance)
    return lambda drift: np.exp(np.vander((drift - middle) / half, len(distance)) @ coefficients)


@cache
def _points(count: int) -> Floats:
    """Chebyshev points in [−1, 1], ends included. Every other one of 2n − 1 gives those of n."""
    return -np.cos(np.linspace(0, math.pi, count))


@cache
def _to_powers(count: int) -> Floats:
    return np.linalg.inv(np.vander(_points(count))).astype(np.float64)


def _interpolated_minimum(misses: Floats) -> tuple[float, float]:
    """Where in [−1, 1] the interpolated misses are least, and how far off half of the points would be."""
    point = _polynomial_minimum(misses)
    return point, abs(point - _polynomial_minimum(misses[::2]))


def _polynomial_minimum(misses: Floats) -> float:
    squares = sum(np.convolve(column, column) for column in (_to_powers(len(misses)) @ misses).T)
    slope = np.polyder(squares).tolist()
    grid = _points(101)
    point = float(grid[np.vander(grid, len(slope) + 1).dot(squares).argmin()])
    # Newton's method, held to the grid's spacing.
    for _ in range(6):
        value = curvature = 0.0
        for coefficient in slope:
            value, curvature = value * point + coefficient, curvature * point + value
        if curvature > 0:
            point = min(max(point - value / curvature, point - 0.04, -1.0), point + 0.04, 1.0)
    return point
