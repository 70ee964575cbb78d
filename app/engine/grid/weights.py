"""Integrals over the default time, as weights on the law's coefficients."""

from app.engine.grid.passage import Pair, basis_at
from app.engine.market.contracts import Contract
from app.engine.names.pair import Law
from app.engine.names.remaining import POINTS, WEIGHTS
from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.steps import Steps

#: In the root of the time since a knot: where payoffs cost nothing to find, cells are short enough to need no check.
WIDEST_CELL = 0.06
_LEAST_FLOOR = 1.3e-7


def default_weights(law: Law, cells: Steps) -> Floats:
    """(cells, 3): a rule for the name's default density that is exact in each cell's total.

    The few defaults before the first cell are counted at its start.
    """
    rule = WEIGHTS * cells.pace(POINTS) * (law.default_density(cells.at(POINTS)) + 1e-200)
    by_then = law.default_probability(cells.edges)
    weights: Floats = rule * ((by_then[1:] - by_then[:-1]) / rule.sum(axis=1))[:, None]
    weights[0, 0] += by_then[0]
    return weights


class Integral:
    """Over the cells that some steps were cut into, and the defaults of one name."""

    def __init__(self, law: Law, steps: Steps, cells: Steps, parent: Ints) -> None:
        self.weights = default_weights(law, cells)
        basis = basis_at(steps, parent, cells.roots(POINTS))
        self._basis, self._parent = basis * self.weights[:, :, None], parent

    def masses(self, law: Floats) -> Floats:
        """(..., points, nodes): the probability at each point and node, from coefficients (..., steps, 5, nodes)."""
        masses: Floats = self._basis @ law[..., self._parent, :, :]
        return masses.reshape(*law.shape[:-3], -1, law.shape[-1])


def unsolved(pair: Pair, steps: Steps) -> float:
    """The chance that the grid does not follow: defaults before its first step, and after a barrier's last panel."""
    start, end = steps.edges[:1], float(steps.edges[-1])
    return sum(float(law.default_probability(start)[0]) + law.barrier_error(end) for law in pair.laws)


def floor(pair: Pair, steps: Steps, contract: Contract | None = None, spread: float = 0.0) -> float:
    """The error that no level removes. It is never so small that an estimate that is low by chance falls short."""
    return max(unsolved(pair, steps), _LEAST_FLOOR) * (contract.largest_payoff(spread) if contract else 1.0)
