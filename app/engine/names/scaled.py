"""A barrier in units of √t, and the steps in time that follow it."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from app.engine.names.pair import Law
from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import kernel
from app.engine.numerics.steps import Steps, distinct

# A barrier is drawn in to this many deviations, which adds or spares about 1e-9 of defaults.
_FURTHEST = 6.5
_EARLIEST = 1e-9
_SEARCH = np.geomspace(_EARLIEST, 1, 120)
# Where a stretch of time is looked at, to see how much happens in it.
_SAMPLES = np.linspace(0, 1, 25) ** 3
# Where most is at stake, a step spans this much of ln t, or of the scaled barrier's movement. Nowhere more than these.
_USUAL_LOG_STEP, _USUAL_MOVE, _MOST_LOG_STEP, _MOST_MOVE = 0.3, 0.3, 2.0, 1.5
# The defaults per unit of ln t at which steps start to get shorter than usual.
_USUAL_STAKE = 0.25
MOST_STEPS = 400


def capped(scaled: Floats) -> Floats:
    """Smoothly, since a kink would spoil extrapolation in the step."""
    result: Floats = _capped(scaled.flatten()).reshape(scaled.shape)
    return result


@kernel
def _capped(scaled: Floats) -> Floats:
    for k in range(len(scaled)):
        ratio = min(abs(scaled[k]) / _FURTHEST, 100.0)
        if ratio > 0.2:
            scaled[k] = math.copysign(_FURTHEST * ratio * (1 + ratio**24) ** (-1 / 24), scaled[k])
    return scaled


def scaled_barrier(law: Law, t: Floats) -> Floats:
    """β = b(t)/√t, capped."""
    return capped(law.barrier(t) / np.sqrt(t))


def start_of(laws: Sequence[Law], latest: float, chance: float) -> float:
    """The time by which each name has at most this chance of default, and no hazard rate has changed."""
    latest = min([latest, *(law.knots[0] / 4 for law in laws if law.knots)])
    t = _SEARCH * max(latest, 2 * _EARLIEST) if latest < 1 else _SEARCH ** (1 + math.log(latest) / 21) * latest
    most = np.maximum.accumulate(np.max([law.default_probability(t) for law in laws], axis=0))
    found = math.exp(np.interp(math.log(chance), np.log(most + 1e-300), np.log(t)))
    return min(max(found, _EARLIEST), latest)


def stretches(jumps: Iterable[float], start: float, ends: Floats) -> Steps:
    """From `start` to the last of the rising `ends`, cut at those and wherever a hazard rate jumps."""
    knots = np.array(sorted({knot for knot in jumps if knot < ends[-1]}))
    return Steps.through(distinct(np.concatenate(([start], knots[knots > start], ends))), knots)


def samples_of(steps: Steps) -> Floats:
    return steps.at(_SAMPLES)


def divided(steps: Steps, scaled: Floats, stakes: Floats, fineness: float = 1.0, most: float = MOST_STEPS) -> Steps:
    """Divide stretches so that each step's error counts about the same.

    At their samples, `scaled` has each name's barrier and `stakes` the defaults per unit of ln t that matter. An
    error fades as time goes on, and goes like the step's fourth power.
    """
    t = samples_of(steps)
    later = np.maximum.accumulate((stakes / t).ravel()[::-1])[::-1].reshape(t.shape) * t
    weight = (later[:, 1:] / min(later.max() + 1e-300, _USUAL_STAKE)) ** 0.25
    log_step, move = np.diff(np.log(t)), np.abs(np.diff(scaled)).max(axis=0)
    need = fineness * np.hypot(
        log_step * np.maximum(weight / _USUAL_LOG_STEP, 1 / _MOST_LOG_STEP),
        move * np.maximum(weight / _USUAL_MOVE, 1 / _MOST_MOVE),
    )
    need *= min(most / need.sum(), 1)
    so_far = np.concatenate((np.zeros((len(t), 1)), need.cumsum(axis=1)), axis=1)
    cuts = []
    for roots, origin, needed in zip(steps.roots(_SAMPLES), steps.origins, so_far, strict=True):
        if (count := math.ceil(needed[-1] - 0.1)) > 1:
            cuts.append(origin + np.interp(np.arange(1, count) * (needed[-1] / count), needed, roots) ** 2)
    return steps.cut(np.concatenate(cuts))[0] if cuts else steps
