"""The names' barriers, as straight lines between the times of a group of paths.

Against straight lines a crossing between two times has an exact probability, so the lines are the only error. They
are right on average over each step: chords would all lie on one side of a barrier, and bias every default.
"""

import math

import numpy as np

from app.engine.names.scaled import scaled_barrier
from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import in_place_kernel, inlined_kernel
from app.engine.paths import work
from app.engine.paths.holdings import Portfolio

# Barriers are kept at even steps in the fourth root of time: about three days apart at five years.
_PER_ROOT = 1536
# A line leaves the chord by at most this many deviations of its step. Past that a barrier is too sharp for an
# average to mean anything, and the line would overshoot it.
_MOST_BOW = 0.15


def sample_times(end: float) -> Floats:
    """From just after 0 to just past `end`. They are the same in every request."""
    roots = np.arange(int(end**0.25 * _PER_ROOT) + 3, dtype=np.float64)
    return (np.maximum(roots, 0.5) / _PER_ROOT) ** 4


def sampled(portfolio: Portfolio, allowance: work.Allowance) -> Floats:
    """(sample times, credits): b(t)/√t. A reference's is capped, as its tables have it. Raises InputError."""
    t, columns = sample_times(portfolio.horizon), []
    for k, (law, _, _) in enumerate(portfolio.credits):
        allowance.prepare(work.finding_barrier(law, portfolio.maturity))
        columns.append(law.barrier(t) / np.sqrt(t) if k < portfolio.parties else scaled_barrier(law, t))
    return np.ascontiguousarray(np.array(columns).T)


@inlined_kernel
def sample_at(t: float) -> tuple[int, float]:
    """The sample before t, and how far t is towards the next."""
    place = math.sqrt(math.sqrt(t)) * _PER_ROOT
    return int(place), place - int(place)


@in_place_kernel
def _look_up(samples: Floats, t: float, out: Floats, row: int) -> None:
    """out[row] = each barrier at t."""
    (k, share), root = sample_at(t), math.sqrt(t)
    for j in range(samples.shape[1]):
        out[row, j] = root * (samples[k, j] + share * (samples[k + 1, j] - samples[k, j]))


@in_place_kernel
def fit_lines(samples: Floats, times: Floats, count: int, lines: Floats, bows: Floats) -> None:
    """Fill the first `count` rows of `lines`, for times that start at 0. `bows` is room to work in.

    The first line is the second, drawn back to 0. That is exact for a straight barrier, and for a curve it gives
    about the right chance of so early a default. The last row is on the barrier itself.
    """
    for k in range(1, count):
        _look_up(samples, times[k], lines, k)
    for k in range(1, count - 1):
        _look_up(samples, (times[k] + times[k + 1]) / 2, bows, k)
        most = _MOST_BOW * math.sqrt(times[k + 1] - times[k])
        for j in range(samples.shape[1]):
            # Simpson's rule.
            bows[k, j] = min(max((2 * bows[k, j] - lines[k, j] - lines[k + 1, j]) / 3, -most), most)
    back, least = times[1] / (times[2] - times[1]), 1e-3 * math.sqrt(times[1])
    for j in range(samples.shape[1]):
        lines[0, j], bows[0, j] = max(lines[1, j] + back * (lines[1, j] - lines[2, j]), least), 0.0
    for k in range(1, count - 1):
        for j in range(samples.shape[1]):
            lines[k, j] += (bows[k - 1, j] + bows[k, j]) / 2
