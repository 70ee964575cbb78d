"""Adaptive integration against the joint density, for many regions at once.

Each round estimates every cell's error across y and every panel's error along t. A region within its
goal leaves; the others halve their worst cells and panels. No step mixes two regions' numbers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Ints
from app.engine.numerics.lobatto import integral_and_error
from app.engine.wedge.cells import REGION, Mesh, Nodes, panel_openers, panel_order, split

MAX_ROUNDS = 16
# A region stops growing at this many nodes, or at twice its first count if that is more.
MAX_NODES = 300_000
# Regions that hold more nodes than this between them go on in two halves, which bounds memory.
_WORKING_NODES = 250_000
# Nodes sampled per NumPy call: more would spill out of a core's cache.
_BLOCK_NODES = 24_000


class Rows(NamedTuple):
    """The integrals across y, of several functions, in each cell."""

    #: (cells, functions, nt)
    values: Floats
    #: (cells, functions): what a unit of error in each function costs.
    cost: Floats
    #: (cells, nt): the cost of the errors made across y.
    error: Floats


class Integrand(Protocol):
    functions: int

    def sample(self, nodes: Nodes) -> tuple[Floats, ...]:
        """Arrays, one row per cell, that are kept for as long as the cell is."""

    def across(self, region: Ints, samples: Sequence[Floats]) -> Rows:
        """Integrate across y. Each call has all the cells of the regions in it."""


@dataclass(frozen=True)
class Integrals:
    #: (regions, functions)
    values: Floats
    #: Per region, the estimated cost of the rules' errors.
    error: Floats


class _Work(NamedTuple):
    """Some regions' cells: those already sampled, their samples, and the fresh ones."""

    round: int
    kept: Floats
    samples: Sequence[Floats]
    fresh: Floats

    def only(self, regions: Flags) -> "_Work":
        kept, fresh = (regions[cells[:, REGION].astype(np.intp)] for cells in (self.kept, self.fresh))
        return _Work(self.round, self.kept[kept], [sample[kept] for sample in self.samples], self.fresh[fresh])


def integrate(geometry: Mesh, integrand: Integrand, goal: Floats) -> Integrals:
    """Refine each region until its error is within its `goal`, or until a limit on work stops it."""
    return _Refinement(geometry, integrand, goal).run()


class _Refinement:
    def __init__(self, geometry: Mesh, integrand: Integrand, goal: Floats) -> None:
        self._mesh, self._integrand = geometry, integrand
        # Refining cannot get below the noise of the kernel, which is large for a name a hair from its barrier.
        self._goal = np.maximum(goal, geometry.kernel_error / 10)
        self._cell_nodes = geometry.layout.time_nodes * geometry.layout.distance_nodes
        first_size = np.bincount(geometry.first_cells[:, REGION].astype(np.intp), minlength=len(goal))
        self._most_cells = np.maximum(2 * first_size, MAX_NODES // self._cell_nodes)
        self._result = Integrals(np.zeros((len(goal), integrand.functions)), np.zeros(len(goal)))

    def run(self) -> Integrals:
        first = self._mesh.first_cells
        pending = [_Work(1, first[:0], [], first)] if len(first) else []
        while pending:
            work = pending.pop()
            if (len(work.kept) + len(work.fresh)) * self._cell_nodes > _WORKING_NODES:
                present = np.unique(work.fresh[:, REGION])
                if len(present) > 1:
                    early = np.arange(len(self._goal)) < present[len(present) // 2]
                    pending += [work.only(early), work.only(~early)]
                    continue
            if following := self._round(work):
                pending.append(following)
        return self._result

    def _sampled(self, work: _Work) -> tuple[Floats, Sequence[Floats]]:
        """All the cells in panel order, and their samples."""
        block = max(_BLOCK_NODES // self._cell_nodes, 1)
        parts: list[Sequence[Floats]] = [work.samples] if work.samples else []
        for start in range(0, len(work.fresh), block):
            parts.append(self._integrand.sample(self._mesh.nodes(work.fresh[start : start + block])))
        samples = parts[0] if len(parts) == 1 else [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]
        if work.round == 1:
            return work.fresh, samples
        cells = np.concatenate((work.kept, work.fresh))
        order = panel_order(cells)
        return cells[order], [sample[order] for sample in samples]

    def _round(self, work: _Work) -> _Work | None:
        """Record the integrals as they now stand, and return what needs more work."""
        cells, samples = self._sampled(work)
        count, rule = len(self._goal), self._mesh.layout.time
        region = cells[:, REGION].astype(np.intp)
        opens = panel_openers(cells)
        first = opens.nonzero()[0]
        rows = self._integrand.across(region, samples)
        # Panels are judged on the sum of their cells: a kink that crosses from one cell into the next is
        # not smooth in either.
        values, errors = integral_and_error(np.add.reduceat(rows.values, first), rule)
        panel_error = (errors * rows.cost[first]).sum(axis=1)
        cell_error = (rows.error * rule.weights).sum(axis=1)
        error = np.bincount(region[first], panel_error, count) + np.bincount(region, cell_error, count)
        self._result.values[region] = 0
        np.add.at(self._result.values, region[first], values)
        self._result.error[region] = error[region]

        size = np.bincount(region, minlength=count)
        unfinished = ((error > self._goal) & (size < self._most_cells))[region]
        if work.round == MAX_ROUNDS or not unfinished.any():
            return None
        # Cells and panels number at most 2·size, so something is always above this share.
        share = (np.maximum(self._goal, error / 10) / np.maximum(2 * size, 1))[region]
        along = unfinished & (panel_error[opens.cumsum() - 1] > share)
        across = unfinished & (cell_error > share)
        kept = unfinished & ~along & ~across
        return _Work(
            work.round + 1,
            cells[kept],
            [sample[kept] for sample in samples],
            split(cells, across, along),
        )
