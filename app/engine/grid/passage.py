"""The law of the first default: given that one name defaults at t, where the other is, if it is alive.

Time is cut into steps, and the masses are marched through each in 2, 4, 8, ... parts. Within a step the law is held
as a cubic, with its value at the step's end beside it. Those coefficients are extrapolated to parts of no length.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from app.engine.grid.march import ADVANCE, DEFAULTS, LOG_STEP, THETA, march
from app.engine.grid.start import MOST_CORRELATION, masses_together
from app.engine.names import scaled
from app.engine.names.diffusion import Diffusion
from app.engine.names.pair import Law
from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.steps import Steps

_TERMS = 4
#: The index of the value at a step's end, after the cubic's coefficients.
AT_END = _TERMS
_LEGENDRE = np.array([[1, 0, -0.5, 0, 0], [0, 1, 0, -1.5, 0], [0, 0, 1.5, 0, 0], [0, 0, 0, 2.5, 0]])
#: Each name's chance of default before the first step, at most. The first masses are wrong by about as much.
EARLY_DEFAULTS = 1e-7
# The meshes cannot resolve what a barrier does in less than this many years after a knot.
_JUST_AFTER = 1e-6
# For diffusion, the least θ that is stable at any correlation is 0.293, and 0.79 has several times the error. But a
# barrier that moves this much faster than the diffusion, as around a hazard rate of 0, is stable only at 0.79.
_USUAL_THETA, _RUSHING_THETA, _RUSHING = 0.3, 0.79, 8.0


class Pair(NamedTuple):
    laws: tuple[Law, Law]
    correlation: float
    #: A drift added to each Brownian motion, under which a rare default is a usual one.
    tilt: tuple[float, float] = (0.0, 0.0)

    def scaled_barriers(self, t: Floats) -> Floats:
        barriers = [law.barrier(t) + tilt * t for law, tilt in zip(self.laws, self.tilt, strict=True)]
        return scaled.capped(np.array(barriers) / np.sqrt(t))


def steps_for(pairs: Sequence[Pair], ends: Floats, *, pointwise: bool = False, most: int = scaled.MOST_STEPS) -> Steps:
    """Steps that serve all these pairs, up to the last of the rising `ends`. `pointwise` is for the law at each end."""
    narrow = any(abs(pair.correlation) > MOST_CORRELATION for pair in pairs)
    pairs = list({(pair.laws, pair.tilt): pair for pair in pairs}.values())
    laws = list({law: None for pair in pairs for law in pair.laws})
    # A distressed name's fair spread is large, and multiplies the annuity's error.
    early = EARLY_DEFAULTS * (1 - 0.9 * max(float(law.default_probability(ends[-1:])[0]) for law in pairs[0].laws))
    start = scaled.start_of(laws, ends[0] / (1e5 if narrow else 1e4 if pointwise else 50), early)
    stretches = scaled.stretches((knot for law in laws for knot in law.knots), start, ends)
    t = scaled.samples_of(stretches)
    (first, second), barriers = pairs[0].laws, [pair.scaled_barriers(t) for pair in pairs]
    stakes = t * sum(
        a.default_density(t) * np.minimum(5 * b.survival(t), 1) for a, b in ((first, second), (second, first))
    )
    if pointwise:
        stakes = np.maximum(stakes, t / ends[ends[:-1].searchsorted(t[:, 1])][:, None])
    return scaled.divided(stretches, np.concatenate(barriers), stakes, most=most)


def snapped(laws: Sequence[Law], times: Floats) -> Floats:
    """Times that are a rounding after a knot, moved onto it."""
    for knot in sorted({knot for law in laws for knot in law.knots}):
        times = np.where((knot < times) & (times < knot + _JUST_AFTER * min(knot, 1)), knot, times)
    return times


def steps_ending(steps: Steps, times: Floats) -> Ints:
    """The index of the step that ends at each of these edges."""
    ending: Ints = steps.edges[1:-1].searchsorted(times * (1 - 1e-12))
    return ending


def schedule_of(pair: Pair, steps: Steps, parts: int) -> Floats:
    """(steps, parts, 6): what `march` takes. ∫μ = Δβ + ∫β/2, by Simpson's rule in σ on ds = 2σ·dσ/t."""
    roots = steps.roots(np.arange(2 * parts + 1) / (2 * parts))
    t = steps.origins[:, None] + roots * roots
    beta, weights = pair.scaled_barriers(t), roots / t
    weights[:, 1::2] *= 4
    weighted = weights * beta
    mean = (weighted[..., :-1:2] + weighted[..., 1::2] + weighted[..., 2::2]) / (
        weights[:, :-1:2] + weights[:, 1::2] + weights[:, 2::2]
    )
    schedule = np.zeros((THETA + 1, len(t), parts))
    schedule[LOG_STEP] = np.log(t[:, 2::2] / t[:, :-1:2])
    schedule[ADVANCE:DEFAULTS] = beta[..., 2::2] - beta[..., :-1:2] + mean * schedule[LOG_STEP] / 2
    for name, law in enumerate(() if any(pair.tilt) else pair.laws):
        by_then = law.default_probability(t[:, ::2])
        schedule[DEFAULTS + name] = by_then[:, 1:] - by_then[:, :-1]
    whole = schedule.sum(axis=2)
    rushing = np.abs(whole[ADVANCE:DEFAULTS]).max(axis=0) > _RUSHING * whole[LOG_STEP]
    # At a high correlation, long steps on fine meshes need a margin, or the corner starts to oscillate.
    usual = _USUAL_THETA + 0.35 * max(abs(pair.correlation) - 0.65, 0)
    schedule[THETA] = np.where(rushing, _RUSHING_THETA, usual)[:, None]
    return schedule.transpose(1, 2, 0)


def joined(schedule: Floats, parts: int) -> Floats:
    """(steps·parts, 6): a schedule with no more parts than it has."""
    rows: Floats = schedule.reshape(len(schedule) * parts, -1, THETA + 1).sum(axis=1)
    rows[:, THETA] *= parts / schedule.shape[1]
    return np.ascontiguousarray(rows)


@cache
def _projection(parts: int) -> Floats:
    """From the means over a step's parts to its Legendre coefficients, and its value at the end."""
    integrals = legendre.legval(np.linspace(-1, 1, parts + 1), legendre.legint(np.eye(_TERMS)))
    at_end = np.zeros(parts)
    at_end[-2:] = -0.5, 1.5
    return np.vstack((np.diff(integrals) * (np.arange(_TERMS)[:, None] + 0.5), at_end))


class Runs:
    """One pair's marches through the same steps, each made once."""

    def __init__(self, pair: Pair, steps: Steps) -> None:
        self._pair, self._steps, start = pair, steps, steps.edges[:1]
        self._schedule, self._barriers = np.empty((0, 0)), pair.scaled_barriers(start)[:, 0].tolist()
        # The marches start with both names alive.
        self._alive = np.array([law.survival(start) for law in pair.laws[::-1]])[:, :, None, None]
        self._first: dict[int, Floats] = {}
        self._made: dict[tuple[int, int], Floats] = {}

    def cost(self, space: Diffusion, parts: int) -> int:
        """In nodes times steps."""
        nodes = len(space.mesh.nodes)
        return 0 if (nodes, parts) in self._made else nodes * nodes * parts * len(self._steps.origins)

    def run(self, space: Diffusion, parts: int) -> Floats:
        """(2, steps, 5, nodes): the coefficients, by the name that defaults. Ask for the most parts first."""
        mesh, correlation = space.mesh, self._pair.correlation
        if (nodes := len(mesh.nodes), parts) not in self._made:
            if self._schedule.shape[1] < parts:
                self._schedule = schedule_of(self._pair, self._steps, parts)
            if nodes not in self._first:
                first, second = self._barriers
                self._first[nodes] = masses_together(mesh.nodes, mesh.weights, first, second, correlation)
            shares = march(
                space.settling, space.advection, correlation, self._first[nodes], joined(self._schedule, parts)
            )
            self._made[nodes, parts] = self._alive * (_projection(parts) @ shares.reshape(2, -1, parts, nodes))
        return self._made[nodes, parts]


def extrapolated(runs: Sequence[Floats], correlation: float) -> Floats:
    """From up to three runs, each with twice the parts of the last: the best value, and its last correction.

    The error goes like h², and then like h^(κ + 1), which the corner of the wedge adds; κ = π/arccos(−ρ).
    """
    if len(runs) < 3:
        weights = [[1.0], [0.0]] if len(runs) == 1 else [[-1 / 3, 4 / 3], [-1 / 3, 1 / 3]]
    else:
        share = 1 / (3 * (2 ** min(math.pi / math.acos(-correlation) + 1, 3.0) - 1))
        weights = [[share, -1 / 3 - 5 * share, 4 / 3 + 4 * share], [share, -5 * share, 4 * share]]
    both: Floats = (np.array(weights) @ np.array(runs).reshape(len(runs), -1)).reshape(2, *runs[0].shape)
    return both


def basis_at(steps: Steps, step: Ints, roots: Floats) -> Floats:
    """(rows, points, 5): what the coefficients of each row's step are multiplied by, at its values of σ."""
    x = 2 * (roots - steps.low[step, None]) / steps.width[step, None] - 1
    basis: Floats = np.vander(x.ravel(), _TERMS, increasing=True).reshape(*x.shape, -1) @ _LEGENDRE
    return basis
