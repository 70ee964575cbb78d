"""The legs that a first default settles, summed over the grid."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from app.engine.grid import weights
from app.engine.grid.cds_legs import ANNUITY_COST, shared_steps
from app.engine.grid.passage import Pair
from app.engine.grid.refinement import WORK, Level, Solution, doubt_in_change
from app.engine.grid.weights import Integral
from app.engine.names.pair import FirstDefault, Law, Position
from app.engine.names.remaining import Points
from app.engine.numerics.arrays import Floats
from app.engine.numerics.steps import Steps

# In tolerances: what a search aims at, and the most that it trusts. It takes about this many hard prices.
_ROUGH, _TRUSTED, _SEARCH_PRICES = 20, 100, 25
_ENDS = (0.9, 0.95, 0.98, 0.999)


class _Legs:
    def __init__(self, position: Position[Law], steps: Steps, level: Level | None = None, work: float = WORK) -> None:
        self._position, contract = position, position.contract
        self.solution = Solution(Pair(position.laws, position.correlation), steps, level, work)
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

    def refined(self) -> tuple[Floats, FirstDefault]:
        while self._refine():
            pass
        sums = self.sums(self.solution.extrapolated()[0])
        return sums, self.value(sums, float(self.solution.errors.max()))

    def _refine(self) -> bool:
        position, solution = self._position, self.solution
        default, annuity, _ = self.value(self.sums(solution.extrapolated()[0]), 0.0)
        # The annuity's error also counts at the fair spread.
        cost = np.array([[1, max(position.spread, default / max(annuity, 1e-4))], [0, ANNUITY_COST]])
        floor = weights.floor(solution.pair, solution.steps, position.contract, position.spread)
        return solution.refine(lambda _, laws: self.sums(laws)[..., None, :] * cost, position.tolerance, floor)


def first_defaults(positions: Sequence[Position[Law]]) -> list[FirstDefault]:
    """The first is refined. The others differ from it by what two runs on one level say, where errors cancel."""
    steps = shared_steps(positions)
    first = _Legs(positions[0], steps)
    sums, base = first.refined()
    found, level = [base], first.solution.level.within(WORK / len(positions), steps, 2)
    moved = [_Legs(position, steps, level) for position in positions] if positions[1:] else []
    rough = [legs.sums(legs.solution.extrapolated(2)) for legs in moved]
    cost = np.array((1, positions[0].spread))
    for legs, its in zip(moved[1:], rough[1:], strict=True):
        change, correction = its - rough[0]
        doubt = doubt_in_change(float(np.abs(correction) @ cost), float(np.abs(rough[0][0] - sums) @ cost))
        found.append(legs.value(sums + change, max(base.error, doubt)))
    return found


def rough_first_default(position: Position[Law]) -> FirstDefault:
    steps, work = shared_steps([position]), WORK / _SEARCH_PRICES
    level = Level.first(position.correlation).within(work, steps, 3)
    return _Legs(replace(position, tolerance=_ROUGH * position.tolerance), steps, level, work).refined()[1]


def correlation_range(position: Position[Law]) -> tuple[float, float]:
    """The promised correlations, and as many more as rough prices can be trusted for."""

    def end(sign: float) -> float:
        for inner, outer in pairwise(_ENDS):
            if rough_first_default(replace(position, correlation=sign * outer)).error > _TRUSTED * position.tolerance:
                return sign * inner
        return sign * _ENDS[-1]

    return end(-1.0), end(1.0)
