"""The law of the first default: given that one name defaults at t, where the other is, if it is alive.

Time is cut into steps, and the masses are marched through each in 2, 4, 8, ... parts. Within a step the law is held
as a cubic, with its value at the step's end beside it. Those coefficients are extrapolated to parts of no length.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from app.engine.grid.march import march
from app.engine.names import scaled
from app.engine.names.diffusion import Diffusion
from app.engine.names.pair import Law
from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.steps import Steps

_TERMS = 4
#: The index of the value at a step's end, after the cubic's coefficients.
AT_END = _TERMS
#: Each name's chance of default before the first step.
EARLY_DEFAULTS = 5e-7
# A narrower ridge would fall between the nodes. Its effect fades like 1/t.
_MOST_FIRST_CORRELATION = 0.9


class Pair(NamedTuple):
    laws: tuple[Law, Law]
    correlation: float
    #: A drift added to each Brownian motion, under which a rare default is a usual one.
    tilt: tuple[float, float] = (0.0, 0.0)

    def scaled_barriers(self, t: Floats) -> Floats:
        barriers = [law.barrier(t) + tilt * t for law, tilt in zip(self.laws, self.tilt, strict=True)]
        return scaled.capped(np.array(barriers) / np.sqrt(t))


def steps_for(pairs: Sequence[Pair], ends: Floats, *, pointwise: bool = False) -> Steps:
    """Steps that serve all these pairs, up to the last of the rising `ends`. `pointwise` is for the law at each end."""
    pairs = list({(pair.laws, pair.tilt): pair for pair in pairs}.values())
    laws = list({law: None for pair in pairs for law in pair.laws})
    start = scaled.start_of(laws, ends[0] / (1e4 if pointwise else 50), EARLY_DEFAULTS)
    stretches = scaled.stretches((knot for law in laws for knot in law.knots), start, ends)
    t = scaled.samples_of(stretches)
    (first, second), barriers = pairs[0].laws, [pair.scaled_barriers(t) for pair in pairs]
    stakes = t * sum(
        a.default_density(t) * np.minimum(5 * b.survival(t), 1) for a, b in ((first, second), (second, first))
    )
    if pointwise:
        stakes = np.maximum(stakes, t / ends[ends[:-1].searchsorted(t[:, 1])][:, None])
    return scaled.divided(stretches, np.concatenate(barriers), stakes)


def steps_ending(steps: Steps, times: Floats) -> Ints:
    """The index of the step that ends at each of these edges."""
    ending: Ints = steps.edges[1:-1].searchsorted(times * (1 - 1e-12))
    return ending


def first_masses(space: Diffusion, scaled_barrier: float) -> Floats:
    """One name's masses while its default is still remote: a normal density, cut off by the barrier's image."""
    u = space.mesh.nodes
    density = np.exp(-((u - scaled_barrier) ** 2) / 2) * -np.expm1(-max(scaled_barrier, 1) * u)
    masses: Floats = space.mesh.weights * density / (space.mesh.weights @ density)
    return masses


def schedule_of(steps: Steps, parts: int, barriers: Callable[[Floats], Floats]) -> tuple[Floats, Floats, Floats]:
    """The edges of all the parts, their lengths in ln t, and each name's ∫μ = Δβ + ∫β/2 over each."""
    t = np.append(steps.at(np.arange(2 * parts) / (2 * parts)), steps.edges[-1])
    beta, roots = barriers(t), steps.roots(np.arange(2 * parts + 1) / (2 * parts))
    # Simpson's rule in σ, on ds = 2σ·dσ/t.
    weights = roots / (steps.origins[:, None] + roots**2)
    ends, middles, later = weights[:, :-1:2].ravel(), 4 * weights[:, 1::2].ravel(), weights[:, 2::2].ravel()
    mean = (ends * beta[:, :-1:2] + middles * beta[:, 1::2] + later * beta[:, 2::2]) / (ends + middles + later)
    log_steps = np.diff(np.log(t[::2]))
    return t[::2], log_steps, np.diff(beta[:, ::2]) + mean * log_steps / 2


@cache
def _projection(parts: int) -> Floats:
    """From the means over a step's parts to its Legendre coefficients, and its value at the end."""
    integrals = legendre.legval(np.linspace(-1, 1, parts + 1), legendre.legint(np.eye(_TERMS)))
    at_end = np.zeros(parts)
    at_end[-2:] = -0.5, 1.5
    return np.vstack((np.diff(integrals) * (np.arange(_TERMS)[:, None] + 0.5), at_end))


def run(pair: Pair, steps: Steps, space: Diffusion, parts: int) -> Floats:
    """(2, steps, 5, nodes): the coefficients, by the name that defaults."""
    t, log_steps, advances = schedule_of(steps, parts, pair.scaled_barriers)
    defaults = [np.diff(law.default_probability(t)) * (not any(pair.tilt)) for law in pair.laws]
    start = pair.scaled_barriers(t[:1])
    alone = np.array([first_masses(space, beta) for beta in start[:, 0].tolist()])

    first, second = space.mesh.nodes - start
    rho = min(max(pair.correlation, -_MOST_FIRST_CORRELATION), _MOST_FIRST_CORRELATION)
    exponent = (2 * rho * np.outer(first, second) - rho**2 * np.add.outer(first**2, second**2)) / (2 - 2 * rho**2)
    masses = np.outer(*alone) * np.exp(np.maximum(exponent, -100))
    # Sampling leaves each name's own masses slightly off.
    for _ in range(3):
        masses[1:] *= (alone[0, 1:] / masses[1:].sum(axis=1))[:, None]
        masses[:, 1:] *= alone[1, 1:] / masses[:, 1:].sum(axis=0)

    schedule = np.column_stack((log_steps, *advances, *defaults))
    shares = march(space.settling, space.advection, pair.correlation, masses, schedule)
    coefficients: Floats = _projection(parts) @ shares.reshape(2, -1, parts, shares.shape[2])
    return coefficients


def extrapolated(runs: Sequence[Floats], correlation: float) -> tuple[Floats, Floats]:
    """From two or three runs, each with twice the parts of the last: the best value, and its last correction.

    The error goes like h², and then like h^(κ + 1), which the corner of the wedge adds; κ = π/arccos(−ρ).
    """
    correction = (runs[-1] - runs[-2]) / 3
    if len(runs) == 2:
        return runs[-1] + correction, correction
    power = min(math.pi / math.acos(-correlation) + 1, 3.0)
    better = runs[-1] + correction
    second = (better - runs[-2] - (runs[-2] - runs[-3]) / 3) / (2**power - 1)
    return better + second, second


def basis_at(steps: Steps, step: Ints, t: Floats) -> Floats:
    """(rows, points, 5): what the coefficients of each row's step are multiplied by, at its times."""
    x = 2 * steps.shares(step, t) - 1
    return np.stack((np.ones_like(x), x, 1.5 * x * x - 0.5, (2.5 * x * x - 1.5) * x, np.zeros_like(x)), axis=2)
