"""The law of a name that follows a hazard curve: it defaults when b(t) + B(t) reaches 0."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from app.engine.market.contracts import Contract
from app.engine.market.hazard import HazardCurve
from app.engine.names.fortet import Barrier
from app.engine.numerics.arrays import Floats


@lru_cache(maxsize=1024)
def barrier_of(curve: HazardCurve) -> Barrier:
    """One barrier serves every trade on a name."""
    return Barrier(curve)


@dataclass(frozen=True)
class CurveLaw:
    """Everything but the barrier is the curve's own, in closed form."""

    curve: HazardCurve

    @property
    def knots(self) -> tuple[float, ...]:
        """When the hazard rate jumps. After each, the barrier moves like the root of the time since."""
        return self.curve.times[:-1]

    @cached_property
    def _barrier(self) -> Barrier:
        return barrier_of(self.curve)

    def barrier(self, t: Floats) -> Floats:
        return self._barrier.at(t)

    def barrier_error(self, t: float) -> float:
        return self._barrier.error(t)

    def default_probability(self, t: Floats) -> Floats:
        return self.curve.default_probability(t)

    def survival(self, t: Floats) -> Floats:
        return self.curve.survival(t)

    def default_density(self, t: Floats) -> Floats:
        return self.curve.default_density(t)

    def legs(self, contract: Contract) -> tuple[float, float]:
        """Today's protection leg per unit of loss, and the clean annuity."""
        return self.curve.legs(contract)
