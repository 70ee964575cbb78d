"""Spectral elements in one dimension, with lumped masses.

A matrix is held as a square block per element. Neighbouring blocks overlap in a corner, and the matrix is their
sum. The kernels work on eight columns at a time.
"""

from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import inlined_kernel, kernel
from app.engine.numerics.dense import barycentric_weights
from app.engine.numerics.lanes import WIDTH, Lanes, entry, load, plus, seven_rows, store, zeros
from app.engine.numerics.lobatto import lobatto

ORDER = 6
NODES, WEIGHTS = lobatto(ORDER + 1).nodes, lobatto(ORDER + 1).weights.copy()
BARYCENTRIC = barycentric_weights(NODES)
_UNITS = np.eye(WIDTH)


class Elements(NamedTuple):
    cuts: Floats
    nodes: Floats
    #: The quadrature weight of each node: its mass at unit density.
    weights: Floats

    @classmethod
    def between(cls, cuts: Floats) -> "Elements":
        lengths = np.diff(cuts)[:, None]
        index = ORDER * np.arange(len(lengths))[:, None] + np.arange(ORDER + 1)
        nodes = np.append((cuts[:-1, None] + lengths * NODES[:-1]).ravel(), cuts[-1])
        return cls(cuts, nodes, np.bincount(index.ravel(), (lengths * WEIGHTS).ravel()).astype(np.float64))

    def mass_beyond(self, masses: Floats, points: Floats) -> Floats:
        """The integral of the density that these masses stand for, from each point on."""
        density = (masses / self.weights)[ORDER * np.arange(len(self.cuts) - 1)[:, None] + np.arange(ORDER + 1)]
        whole = density @ WEIGHTS * np.diff(self.cuts)
        element = self.cuts[1:-1].searchsorted(points, side="right")
        lengths = np.maximum(self.cuts[element + 1] - points, 0)
        rest = interpolated(
            self.cuts, (masses / self.weights)[None], (points[:, None] + lengths[:, None] * NODES).ravel()
        )
        beyond: Floats = (whole.sum() - whole.cumsum())[element] + rest.reshape(-1, ORDER + 1) @ WEIGHTS * lengths
        return beyond


def derivative() -> Floats:
    """[i, j]: the slope of node j's polynomial at node i, on [0, 1]."""
    slopes = BARYCENTRIC / BARYCENTRIC[:, None] / (NODES[:, None] - NODES + np.eye(ORDER + 1))
    matrix: Floats = slopes - np.diag(slopes.sum(axis=1))
    return matrix


@inlined_kernel
def _times(total: Lanes, blocks: Floats, row: int, x: tuple[Lanes, ...]) -> Lanes:
    for j in range(ORDER + 1):
        total = plus(total, entry(blocks, row, j), x[j])
    return total


@kernel
def multiply(blocks: Floats, x: Floats, kept: float, out: Floats) -> None:
    """out = kept·out + matrix @ x."""
    for k in range(0, x.shape[1], WIDTH):
        shared = plus(zeros(), kept, load(out, 0, k))
        for e in range(len(blocks) // WIDTH):
            rows = seven_rows(x, ORDER * e, k)
            for i in range(ORDER + 1):
                start = plus(zeros(), kept, load(out, ORDER * e + i, k)) if i else shared
                shared = _times(start, blocks, WIDTH * e + i, rows)
                store(out, ORDER * e + i, k, shared)


@kernel
def invert(blocks: Floats) -> None:
    """Prepare the blocks for `solve`, in place, by Gauss-Jordan exchanges with no pivoting.

    Going from the last element to the first, each block's nodes but the first are found from that one and the
    right side: rows 1 and on hold those weights. Row 0 gathers what they pass on to the first node's equation.
    """
    for top in range(len(blocks) - WIDTH, -1, -WIDTH):
        for k in range(ORDER, 0 if top else -1, -1):
            pivot = 1 / blocks[top + k, k]
            # A row takes its own k-th entry times this, so 1 less in that place cancels the entry.
            unit = load(_UNITS, k, 0)
            row = plus(plus(zeros(), pivot, unit), -pivot, load(blocks, top + k, 0))
            for i in range(ORDER + 1):
                store(blocks, top + i, 0, plus(load(blocks, top + i, 0), blocks[top + i, k], row))
            store(blocks, top + k, 0, plus(row, 1.0, unit))
        if top:
            blocks[top - WIDTH + ORDER, ORDER] += blocks[top, 0]


@kernel
def solve(inverted: Floats, x: Floats) -> None:
    """x = matrix⁻¹ @ x."""
    for e in range(len(inverted) // WIDTH - 1, 0, -1):
        for k in range(0, x.shape[1], WIDTH):
            total = load(x, ORDER * e, k)
            for j in range(1, ORDER + 1):
                total = plus(total, -entry(inverted, WIDTH * e, j), load(x, ORDER * e + j, k))
            store(x, ORDER * e, k, total)
    for e in range(len(inverted) // WIDTH):
        for k in range(0, x.shape[1], WIDTH):
            rows = seven_rows(x, ORDER * e, k)
            for i in range(ORDER + 1):
                if i or not e:
                    store(x, ORDER * e + i, k, _times(zeros(), inverted, WIDTH * e + i, rows))


def stacked(blocks: Floats) -> Floats:
    """Blocks (elements, 7, 7) as the kernels take them: each padded to 8 × 8, one below the other."""
    return np.pad(blocks, ((0, 0), (0, 1), (0, 1))).reshape(-1, WIDTH)


@inlined_kernel
def fill_basis(x: float, basis: Floats, slot: int) -> None:
    """Set basis[slot] to each node's polynomial at x, on [0, 1]."""
    before = after = 1.0
    for k in range(ORDER + 1):
        basis[slot, k], before = BARYCENTRIC[k] * before, before * (x - NODES[k])
    for k in range(ORDER, -1, -1):
        basis[slot, k], after = basis[slot, k] * after, after * (x - NODES[k])


@kernel
def interpolated(cuts: Floats, values: Floats, points: Floats) -> Floats:
    """Each row of nodal values, at these points. Outside the mesh, its end's value."""
    found, basis = np.zeros((len(values), len(points))), np.empty((1, ORDER + 1))
    for j in range(len(points)):
        point, e = min(max(points[j], cuts[0]), cuts[-1]), 0
        while cuts[e + 1] < point:
            e += 1
        fill_basis((point - cuts[e]) / (cuts[e + 1] - cuts[e]), basis, 0)
        for row in range(len(values)):
            for k in range(ORDER + 1):
                found[row, j] += basis[0, k] * values[row, ORDER * e + k]
    return found
