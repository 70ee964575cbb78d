"""Correlated names moved over one step, and a name's path given that it defaults.

Paths come in twins, whose free shocks are opposite. That halves the drawing, and cancels what is linear in them.
"""

import math

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import inlined_kernel, kernel
from app.engine.numerics.lanes import WIDTH, load, plus, store, zeros

# A crossing less likely than e^(−this) is not drawn.
_UNLIKELY = 16.0
TWINS = 2
#: Where a state's rows start: each twin's distances; its default times, or infinity; and room for a step's work.
DISTANCE, GONE, _MOVED, _SHOCK = range(0, 4 * TWINS, TWINS)
STATE_ROWS = _SHOCK + 1


def shock_factors(correlations: Floats) -> Floats:
    """Row j is what the j-th independent shock does to each name, padded to whole lanes."""
    return np.ascontiguousarray(np.pad(np.linalg.cholesky(correlations).T, ((0, 0), (0, -len(correlations) % WIDTH))))


def slopes_of(times: Floats, barriers: Floats) -> Floats:
    """Each barrier's over each step, padded to whole lanes."""
    slopes = np.diff(barriers, axis=0) / np.diff(times)[:, None]
    return np.ascontiguousarray(np.pad(slopes, ((0, 0), (0, -barriers.shape[1] % WIDTH))))


@inlined_kernel
def _crosses(random: np.random.Generator, before: float, after: float, duration: float) -> bool:
    """A Brownian bridge between these distances reaches 0 with probability e^(−2·before·after/duration)."""
    exponent = 2 * before * after
    return exponent < _UNLIKELY * duration and (after <= 0 or exponent < random.standard_exponential() * duration)


@inlined_kernel
def restart(first: Floats, state: Floats) -> None:
    for twin in range(TWINS):
        for j in range(len(first)):
            state[DISTANCE + twin, j], state[GONE + twin, j] = first[j], math.inf


@inlined_kernel
def advance(
    random: np.random.Generator,
    factors: Floats,
    slopes: Floats,
    step: int,
    span: tuple[float, float],
    led: float,
    state: Floats,
) -> None:
    """Move every name over a span within one step. `led` is the first name's own shock, or NaN to draw it."""
    duration, names, given = span[1] - span[0], len(factors), int(not math.isnan(led))
    root = math.sqrt(duration)
    for j in range(given, names):
        state[_SHOCK, j] = root * random.standard_normal()
    for k in range(0, names, WIDTH):
        shared, free = (
            plus(plus(zeros(), duration, load(slopes, step, k)), led if given else 0.0, load(factors, 0, k)),
            zeros(),
        )
        for j in range(given, min(k + WIDTH, names)):
            free = plus(free, state[_SHOCK, j], load(factors, j, k))
        for twin in range(TWINS):
            store(
                state, _MOVED + twin, k, plus(plus(load(state, DISTANCE + twin, k), 1.0, shared), 1.0 - 2 * twin, free)
            )
    for twin in range(TWINS):
        for j in range(given, names):
            before, after = state[DISTANCE + twin, j], state[_MOVED + twin, j]
            if state[GONE + twin, j] == math.inf and _crosses(random, before, after, duration):
                state[GONE + twin, j] = span[0] + duration / 2
            state[DISTANCE + twin, j] = after


@kernel
def first_passage(
    random: np.random.Generator, times: Floats, barrier: Floats, drift: float, path: Floats
) -> tuple[int, float]:
    """Draw one name's distances, with a drift towards its barrier. Returns its default's step and time; or −1."""
    path[0] = barrier[0]
    for step in range(len(times) - 1):
        before, duration = path[step], times[step + 1] - times[step]
        after = before + barrier[step + 1] - barrier[step] - drift * duration
        after += math.sqrt(duration) * random.standard_normal()
        if _crosses(random, before, after, duration):
            # The time before the crossing over the time after it is inverse Gaussian, with mean before/|after|.
            after, spread = abs(after), random.standard_normal() ** 2 * duration / (2 * before)
            smaller = before / (after + spread + math.sqrt(spread * (spread + 2 * after)))
            taken = random.random() * (before + smaller * after) <= before
            inverse = 1 / smaller if taken else smaller * (after / before) ** 2
            return step, times[step] + duration / (1 + inverse)
        path[step + 1] = after
    return -1, math.inf


@kernel
def between(random: np.random.Generator, before: float, after: float, elapsed: float, left: float) -> float:
    """A distance on a bridge that stays above 0: the length of a Brownian bridge in three dimensions."""
    duration = elapsed + left
    # The far end's direction follows the law of von Mises and Fisher.
    concentration, uniform = max(before * after / duration, 1e-9), random.random()
    cosine = max(1 + math.log1p(uniform * math.expm1(-2 * concentration)) / concentration, -1.0)
    far, deviation = after * elapsed / duration, math.sqrt(elapsed * left / duration)
    along = before * left / duration + far * cosine + deviation * random.standard_normal()
    across = far * math.sqrt(1 - cosine * cosine) + deviation * random.standard_normal()
    return math.sqrt(along * along + across * across + (deviation * random.standard_normal()) ** 2)
