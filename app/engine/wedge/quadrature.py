"""Adaptive integration against the joint density.

Each round estimates every cell's error across y and every panel's error along t, and halves the worst.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Records
from app.engine.numerics.compiled import kernel
from app.engine.numerics.lobatto import integrals_and_errors
from app.engine.wedge.cells import Mesh, Nodes

MAX_ROUNDS = 16
# An integral stops growing at this many nodes, or at twice its first count if that is more.
MAX_NODES = 300_000

#: Gives arrays with a row for each row of nodes. They are kept for as long as their cell is.
Sampler = Callable[[Nodes], tuple[Floats, ...]]


class Quadrature:
    """The cells of one integral, in order of panel, and their samples."""

    def __init__(self, mesh: Mesh, sample: Sampler, goal: float) -> None:
        self._mesh, self._sample, self._rounds = mesh, sample, 1
        # Refining cannot get below the noise of the kernel, which is large for a name a hair from its barrier.
        self._goal = max(goal, mesh.kernel.error / 10)
        self._cells = mesh.first_cells
        self._most_cells = max(2 * len(self._cells), MAX_NODES // (mesh.layout.time_nodes * mesh.layout.distance_nodes))
        self.samples = sample(mesh.nodes(self._cells))
        #: As last judged: the integrals, and the estimated cost of the rules' errors.
        self.totals: Floats
        self.error = 0.0

    def refine(self, values: Floats, cost: Floats, errors: Floats, alternatives: int = 0) -> bool:
        """Judge the integrals across y, (rows, functions). True if cells were halved.

        A unit of error in each function has its `cost`, and `errors` is the cost of those made across y in each row.
        The last few functions are `alternatives`: no answer holds two of them, so only the worst counts.
        """
        cells, layout = self._cells, self._mesh.layout
        self.totals, self.error, of_panel, of_cell = _judge(
            cells, values, cost, errors, alternatives, layout.time.summary
        )
        if not self.error > self._goal or len(cells) >= self._most_cells or self._rounds == MAX_ROUNDS:
            return False
        # The smallest errors are left, for as long as they add up to a small part of the goal or of the whole.
        ranked = np.sort(np.append(of_panel[cells["u1"] == 1], of_cell))
        least = ranked[ranked[:-1].cumsum().searchsorted(max(0.6 * self._goal, self.error / 30))]
        along, across = of_panel >= least, of_cell >= least
        kept, fresh = ~along & ~across, _split(cells, across, along)
        cells = np.concatenate((cells[kept], fresh))
        order = np.lexsort([cells[field] for field in ("u0", "v1", "v0", "end", "piece")])
        old_rows = kept.repeat(layout.time_nodes)
        rows = (order[:, None] * layout.time_nodes + np.arange(layout.time_nodes)).ravel()
        parts = zip(self.samples, self._sample(self._mesh.nodes(fresh)), strict=True)
        self.samples = tuple(np.concatenate((old[old_rows], new))[rows] for old, new in parts)
        self._cells, self._rounds = cells[order], self._rounds + 1
        return True


class Integrals(NamedTuple):
    values: Floats
    #: The estimated cost of the rules' errors.
    error: float


def integrate(mesh: Mesh, payoffs: Callable[[Nodes], Floats], cost: Floats, goal: float) -> Integrals:
    """Integrate smooth payoffs, (functions, rows, ny or 1), until the cost of their errors is within `goal`."""

    def sample(nodes: Nodes) -> tuple[Floats, ...]:
        return _across(payoffs(nodes), nodes.weight, cost, mesh.layout.distance.summary)

    if not len(mesh.first_cells):
        return Integrals(np.zeros(len(cost)), 0.0)
    quadrature = Quadrature(mesh, sample, goal)
    while quadrature.refine(quadrature.samples[0], cost, quadrature.samples[1]):
        pass
    return Integrals(quadrature.totals, quadrature.error)


@kernel
def _across(payoffs: Floats, weight: Floats, cost: Floats, rule: Floats) -> tuple[Floats, Floats]:
    """Each row's integrals, and the cost of their errors. Payoffs with one column do not depend on y."""
    values, errors, weighted = np.empty((len(weight), len(cost))), np.zeros(len(weight)), np.empty_like(weight)
    sums = integrals_and_errors(weight, rule)
    for function in range(len(cost)):
        if payoffs.shape[2] > 1:
            for row in range(len(weight)):
                for j in range(weight.shape[1]):
                    weighted[row, j] = weight[row, j] * payoffs[function, row, j]
            sums = integrals_and_errors(weighted, rule)
        for row in range(len(weight)):
            factor = 1.0 if payoffs.shape[2] > 1 else payoffs[function, row, 0]
            values[row, function] = factor * sums[0, row]
            errors[row] += cost[function] * abs(factor) * sums[1, row]
    return values, errors


@kernel
def _judge(
    cells: Records, values: Floats, cost: Floats, errors: Floats, alternatives: int, rule: Floats
) -> tuple[Floats, float, Floats, Floats]:
    """The integrals; then the whole error, that of each cell's panel along t, and that of each cell across y.

    A panel is judged on the sum of its cells: a kink that crosses from one cell into the next is not smooth in either.
    """
    nt, totals, total, first = rule.shape[1], np.zeros(len(cost)), 0.0, 0
    of_panel, of_cell, sums = np.zeros(len(cells)), np.zeros(len(cells)), np.zeros((len(cost), nt))
    for c in range(len(cells)):
        for i in range(nt):
            of_cell[c] += errors[c * nt + i] * rule[0, i]
            for function in range(len(cost)):
                sums[function, i] += values[c * nt + i, function]
        total += of_cell[c]
        if cells[c].u1 == 1:
            panel, error = integrals_and_errors(sums, rule), 0.0
            worst, summed = 0.0, len(cost) - alternatives
            for function in range(len(cost)):
                totals[function] += panel[0, function]
                own = cost[function] * panel[1, function]
                error, worst = (error + own, worst) if function < summed else (error, max(worst, own))
            error += worst
            of_panel[first : c + 1] = error
            total, first = total + error, c + 1
            sums[:] = 0.0
    return totals, total, of_panel, of_cell


def _split(cells: Records, across: Flags, along: Flags) -> Records:
    """The cells that replace those to be halved across y, along t, or both."""
    narrowed = np.concatenate((_halve(cells, across, "u0", "u1"), cells[along & ~across]))
    shortened = np.concatenate((along[across], along[across], along[along & ~across]))
    return np.concatenate((narrowed[~shortened], _halve(narrowed, shortened, "v0", "v1")))


def _halve(cells: Records, chosen: Flags, start: str, end: str) -> Records:
    first, second = cells[chosen], cells[chosen]
    first[end] = second[start] = (first[start] + first[end]) / 2
    return np.concatenate((first, second))
