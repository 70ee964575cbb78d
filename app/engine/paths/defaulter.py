"""A party's path, given the time of its default.

Under a straight barrier its distance is the length of a Brownian bridge in three dimensions. Under a curved one it is
nearly so: it is drawn backwards from the default in that way, and each path is weighted by its true density over the
one that it was drawn from. The weights have a mean of 1.
"""

import math

import numpy as np

from app.engine.names.pair import Law
from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import in_place_kernel, inlined_kernel
from app.engine.numerics.special import exp, log
from app.engine.paths.barriers import sample_at, sample_times
from app.engine.paths.streams import Key, normal, uniform
from app.engine.paths.timeline import PATHS, Frame

# In deviations: an intercept that is as good as infinite.
_FAR = 8.0
# For each time and path: its normal number, and the square of two more; the exponents in the chance of staying above 0
# as it is drawn and as it truly is; and the rest of the ratio of the two densities.
_ALONG, _ACROSS, _DRAWN, _TRUE, _FACTOR, ROOM_ROWS = range(6)


def intercepts(law: Law, end: float) -> Floats:
    """At each sample time, over √t: where the straight barrier starts that has the law's level and density then."""
    t = sample_times(end)
    density, scaled = law.default_density(t), law.barrier(t) / np.sqrt(t)
    logs = np.log(np.maximum(density * t * math.sqrt(2 * math.pi), 1e-300)) + scaled**2 / 2
    return np.where(density > 1e-250, np.exp(np.clip(logs, -7, math.log(_FAR))), _FAR)


@inlined_kernel
def _above_zero(exponent: float) -> float:
    return max(1 - exp(-exponent), 1e-100)


@in_place_kernel
def draw_path(
    key: Key, frame: Frame, party: int, starts: Floats, density: float, path: Floats, room: Floats, weights: Floats
) -> None:
    """Fill (times, paths) with the distances, and `weights`. The frame's last row is not yet in use.

    `starts` are the intercepts, and `density` is that of the default's time. `room` has `ROOM_ROWS` rows.
    """
    times, lines, last = frame.times, frame.lines, len(frame.times) - 2
    for i in range(room.shape[1]):
        room[_ALONG, i] = normal(key, 2 * i)
    for i in range(room.shape[1]):
        room[_ACROSS, i] = -2 * log(uniform(key, 2 * i + 1))
    for p in range(PATHS):
        path[0, p], path[last, p], weights[p] = lines[0, party], 0.0, 0.0
    shared = -math.log(density * math.sqrt(2 * math.pi))
    for k in range(last - 1, -1, -1):
        t, later, rise = times[k], times[k + 1], lines[k + 1, party] - lines[k, party]
        duration, kept = later - t, t / later
        start, variance = starts[sample_at(t)[0]] * math.sqrt(t), duration * kept
        drawn_in, shift = (1 - kept) * start, (1 - kept) * (lines[k, party] - rise * t / duration - start)
        deviation, over_variance, over_duration = math.sqrt(variance), 1 / variance, 1 / duration
        shared += math.log(kept if k else over_duration) / 2
        for p in range(PATHS if k else 0):
            after, i = path[k + 1, p], k * PATHS + p
            # Nearly the mean cosine of the angle at which the bridge in three dimensions starts.
            cosine = start * after / (later + math.sqrt(4 * later * later + (start * after) ** 2))
            centre = math.sqrt((kept * after) ** 2 + drawn_in * (drawn_in + 2 * kept * after * cosine))
            centre = max(centre + shift, 1e-3 * deviation)
            x = path[k, p] = math.sqrt((centre + deviation * room[_ALONG, i]) ** 2 + variance * room[_ACROSS, i])
            room[_DRAWN, i], room[_FACTOR, i] = 2 * centre * x * over_variance, centre / x
            weights[p] += (x - centre) ** 2 * over_variance / 2
        for p in range(PATHS):
            x, after = path[k, p], path[k + 1, p]
            room[_TRUE, k * PATHS + p] = 2 * x * after * over_duration
            weights[p] -= (after - x - rise) ** 2 * over_duration / 2
    for p in range(PATHS):
        # The first distance is not drawn, and the last step ends on the barrier.
        i = (last - 1) * PATHS + p
        room[_DRAWN, p], room[_FACTOR, p], room[_TRUE, i] = math.inf, 1.0, math.inf
        room[_FACTOR, i] *= path[last - 1, p] / (times[last] - times[last - 1])
    for i in range(last * PATHS):
        room[_FACTOR, i] = log(room[_FACTOR, i] * _above_zero(room[_TRUE, i]) / _above_zero(room[_DRAWN, i]))
    for p in range(PATHS):
        for k in range(last):
            weights[p] += room[_FACTOR, k * PATHS + p]
        weights[p] = math.exp(min(weights[p] + shared, 300.0))


@in_place_kernel
def between(key: Key, place: int, before: float, after: float, elapsed: float, left: float) -> float:
    """A distance on a bridge that stays above 0. It takes three numbers, from `place` on."""
    duration = elapsed + left
    # The far end's direction follows the law of von Mises and Fisher.
    concentration = max(before * after / duration, 1e-6)
    cosine = max(1 + log(1 - uniform(key, place) * _above_zero(2 * concentration)) / concentration, -1.0)
    near, far, variance = before * left / duration, after * elapsed / duration, elapsed * left / duration
    centre = math.sqrt(max(near * near + far * far + 2 * near * far * cosine, 0.0))
    along = centre + math.sqrt(variance) * normal(key, place + 1)
    return math.sqrt(along * along - 2 * variance * log(uniform(key, place + 2)))
