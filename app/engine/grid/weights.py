"""Integrals over the default time, as weights on the law's coefficients."""

from app.engine.grid.passage import EARLY_DEFAULTS, Pair, basis_at
from app.engine.market.contracts import Contract
from app.engine.names.pair import Law
from app.engine.names.remaining import POINTS, WEIGHTS
from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.steps import Steps

#: In the root of the time since a knot: where payoffs cost nothing to find, cells are short enough to need no check.
WIDEST_CELL = 0.06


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


def floor(pair: Pair, steps: Steps, contract: Contract | None = None, spread: float = 0.0) -> float:
    """The error that no level removes: that of the barriers, and of the defaults before the first step."""
    start, end = steps.edges[:1], float(steps.edges[-1])
    early = max(float(law.default_probability(start)[0]) for law in pair.laws)
    chance = 0.2 * early + 0.5 * max(early - 2 * EARLY_DEFAULTS, 0) + sum(law.barrier_error(end) for law in pair.laws)
    return (chance + 2e-8) * (contract.largest_payoff(spread) if contract else 1.0)
