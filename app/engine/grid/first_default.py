"""The legs that a first default settles, summed over the grid."""

from collections.abc import Sequence

import numpy as np

from app.engine.grid import weights
from app.engine.grid.cds_legs import ANNUITY_COST, shared_steps
from app.engine.grid.passage import Pair
from app.engine.grid.refinement import Level, Solution
from app.engine.grid.weights import Integral
from app.engine.names.pair import FirstDefault, Law, Position
from app.engine.names.remaining import Points
from app.engine.numerics.arrays import Floats
from app.engine.numerics.steps import Steps

# One level serves a whole search over correlations.
_ROUGH = Level(2, 2)


class _Legs:
    def __init__(self, position: Position[Law], steps: Steps, level: Level | None = None) -> None:
        self._position, contract = position, position.contract
        self.solution = Solution(Pair(position.laws, position.correlation), steps, level)
        cells, parent = steps.cut(contract.pieces["end"], 2, weights.WIDEST_CELL)
        protection, accrued, unpaid = Points.of(cells, contract).payoffs
        self._integrals = [Integral(law, steps, cells, parent) for law in position.laws]
        self._payoffs = [np.column_stack((loss * protection, accrued - unpaid)) for loss in position.losses]

    def sums(self, laws: Floats) -> Floats:
        """(..., 2): the protection paid, and what the default adds to the riskless annuity."""
        alive = laws.sum(axis=-1, keepdims=True)
        first, second = (
            integral.masses(alive[..., k, :, :, :])[..., 0] @ payoffs
            for k, (integral, payoffs) in enumerate(zip(self._integrals, self._payoffs, strict=True))
        )
        return first + second

    def value(self, sums: Floats, error: float) -> FirstDefault:
        contract = self._position.contract
        return FirstDefault(
            max(float(sums[0]), 0.0), contract.riskless_annuity - contract.rebate + float(sums[1]), error
        )

    def refine(self) -> bool:
        position, solution = self._position, self.solution
        default, annuity, _ = self.value(self.sums(solution.extrapolated()[0]), 0.0)
        # The annuity's error also counts at the fair spread.
        cost = np.array([[1, max(position.spread, default / max(annuity, 1e-4))], [0, ANNUITY_COST]])
        floor = weights.floor(solution.pair, solution.steps, position.contract, position.spread)
        return solution.refine(lambda _, laws: self.sums(laws)[..., None, :] * cost, position.tolerance, floor)


def first_defaults(positions: Sequence[Position[Law]]) -> list[FirstDefault]:
    """The first sets the level. The others differ from it by what the two coarser runs say, where errors cancel."""
    steps = shared_steps(positions)
    first = _Legs(positions[0], steps)
    while first.refine():
        pass
    sums, error = first.sums(first.solution.extrapolated()[0]), float(first.solution.errors.max())
    unmoved, found = first.sums(first.solution.extrapolated(2)), [first.value(sums, error)]
    for position in positions[1:]:
        legs = _Legs(position, steps, first.solution.level)
        change, correction = legs.sums(legs.solution.extrapolated(2)) - unmoved
        found.append(legs.value(sums + change, max(error, float(np.abs(correction) @ (1, position.spread)))))
    return found


def rough_first_default(position: Position[Law]) -> FirstDefault:
    legs = _Legs(position, shared_steps([position]), _ROUGH)
    sums, correction = legs.sums(legs.solution.extrapolated())
    return legs.value(sums, float(np.abs(correction) @ (1, position.spread)))
