"""The Black-Cox law of one name: it defaults at τ, when x + m·t + B(t) reaches 0.

Throughout, `x` is the distance to default, `m` the drift, `t` the horizon.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.market.contracts import Contract
from app.engine.names.line_legs import legs_today
from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import inlined_kernel, kernel
from app.engine.numerics.special import erfcx, exp


@inlined_kernel
def _scaled_tail(power: float, z: float, exponent: float) -> float:
    """e^power · N(−z√2), given exponent = power − z², which the caller has without cancellation."""
    tail = 0.5 * exp(exponent) * erfcx(abs(z))
    return tail if z >= 0 else exp(power) - tail


@inlined_kernel
def default_probability(x: float, m: float, t: float) -> float:
    """P(τ ≤ t)."""
    scale = 1 / math.sqrt(2 * t)
    direct = (x + m * t) * scale
    return _scaled_tail(0.0, direct, -direct * direct) + _scaled_tail(-2 * m * x, (x - m * t) * scale, -direct * direct)


@inlined_kernel
def survival_beyond(level: float, x: float, m: float, t: float) -> float:
    """P(τ > t, distance at t > level). Unlike 1 − P(τ ≤ t), it keeps its digits for a doomed name."""
    scale = 1 / math.sqrt(2 * t)
    direct, mirrored = (level - m * t - x) * scale, (level - m * t + x) * scale
    lost = _scaled_tail(-2 * m * x, mirrored, -direct * direct - 2 * x * level / t)
    return max(_scaled_tail(0.0, direct, -direct * direct) - lost, 0.0)


@inlined_kernel
def default_density(x: float, m: float, t: float) -> float:
    """The density of τ at t."""
    return x / (t * math.sqrt(2 * math.pi * t)) * exp(-((x + m * t) ** 2) / (2 * t))


@kernel
def _law(x: float, m: float, t: Floats) -> Floats:
    rows = np.empty((3, len(t)))
    for k in range(len(t)):
        rows[0, k] = min(default_probability(x, m, t[k]), 1.0)
        rows[1, k] = min(survival_beyond(0.0, x, m, t[k]), 1.0)
        rows[2, k] = default_density(x, m, t[k])
    return rows


@kernel
def _beyond(levels: Floats, x: float, m: float, t: float) -> Floats:
    chances = np.empty(len(levels))
    for k in range(len(levels)):
        chances[k] = survival_beyond(levels[k], x, m, t)
    return chances


class Line(NamedTuple):
    """A straight barrier: the name defaults when distance + drift·t + B(t) reaches 0."""

    distance: float
    drift: float

    @property
    def knots(self) -> tuple[float, ...]:
        return ()

    def barrier(self, t: Floats) -> Floats:
        return self.distance + self.drift * t

    def barrier_error(self, t: float) -> float:
        return 0.0

    def default_probability(self, t: Floats) -> Floats:
        return self._row(0, t)

    def survival(self, t: Floats) -> Floats:
        return self._row(1, t)

    def default_density(self, t: Floats) -> Floats:
        return self._row(2, t)

    def survival_beyond(self, levels: Floats, t: float) -> Floats:
        return _beyond(levels, *self, t)

    def legs(self, contract: Contract) -> tuple[float, float]:
        """Today's protection leg per unit of loss, and the clean annuity."""
        legs = legs_today(contract.pieces, np.array([[self.distance]]), np.array([self.drift]))
        protection, annuity = legs.ravel().tolist()
        return max(protection, 0.0), annuity - contract.rebate

    def _row(self, row: int, t: Floats) -> Floats:
        values: Floats = _law(*self, t.flatten())[row].reshape(t.shape)
        return values
