"""Spectral elements in one dimension, with lumped masses.

A matrix is held as a square block per element. Neighbouring blocks overlap in a corner, and the matrix is their
sum. The kernels work on eight columns at a time.
"""

from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import inlined_kernel, kernel
from app.engine.numerics.dense import barycentric_weights, polynomial, product_basis
from app.engine.numerics.lanes import WIDTH, Lanes, entry, load, plus, seven_rows, store, zeros
from app.engine.numerics.lobatto import lobatto

ORDER = 6
NODES, WEIGHTS = lobatto(ORDER + 1).nodes, lobatto(ORDER + 1).weights.copy()
BARYCENTRIC = barycentric_weights(NODES)
UNITS = np.eye(WIDTH)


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
        return _mass_beyond(self.cuts, masses / self.weights, points)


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


@inlined_kernel
def _exchange(blocks: Floats, top: int, k: int) -> None:
    pivot = 1 / blocks[top + k, k]
    # A row takes its own k-th entry times this, so 1 less in that place cancels the entry.
    unit = load(UNITS, k, 0)
    row = plus(plus(zeros(), pivot, unit), -pivot, load(blocks, top + k, 0))
    for i in range(ORDER + 1):
        store(blocks, top + i, 0, plus(load(blocks, top + i, 0), entry(blocks, top + i, k), row))
    store(blocks, top + k, 0, plus(row, 1.0, unit))


@kernel
def invert(blocks: Floats) -> None:
    """Prepare the blocks for `solve`, in place, by Gauss-Jordan exchanges with no pivoting.

    Going from the last element to the first, each block's nodes but the first are found from that one and the
    right side: rows 1 and on hold those weights. Row 0 gathers what they pass on to the first node's equation.
    """
    # The inner nodes come first, since there no element has to wait for another.
    for k in range(1, ORDER):
        for top in range(0, len(blocks), WIDTH):
            _exchange(blocks, top, k)
    for top in range(len(blocks) - WIDTH, -1, -WIDTH):
        _exchange(blocks, top, ORDER)
        if top:
            blocks[top - WIDTH + ORDER, ORDER] += blocks[top, 0]
    _exchange(blocks, 0, 0)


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
    product_basis(NODES, BARYCENTRIC, x, basis, slot)


@kernel
def interpolated(cuts: Floats, values: Floats, points: Floats) -> Floats:
    """Each row of nodal values, at these points. Outside the mesh, its end's value."""
    found = np.empty((len(values), len(points)))
    for j in range(len(points)):
        point, e = min(max(points[j], cuts[0]), cuts[-1]), 0
        while cuts[e + 1] < point:
            e += 1
        x = (point - cuts[e]) / (cuts[e + 1] - cuts[e])
        for row in range(len(values)):
            found[row, j] = polynomial(NODES, BARYCENTRIC, values[row], ORDER * e, x)
    return found


@kernel
def _mass_beyond(cuts: Floats, density: Floats, points: Floats) -> Floats:
    """A polynomial's integral over the rest of its element is the same rule, laid over that part."""
    after, beyond = np.zeros(len(cuts)), np.empty(len(points))
    for e in range(len(cuts) - 2, -1, -1):
        after[e] = after[e + 1]
        for k in range(ORDER + 1):
            after[e] += (cuts[e + 1] - cuts[e]) * WEIGHTS[k] * density[ORDER * e + k]
    for j in range(len(points)):
        point, e = min(max(points[j], cuts[0]), cuts[-1]), 0
        while cuts[e + 1] < point:
            e += 1
        start, mean = (point - cuts[e]) / (cuts[e + 1] - cuts[e]), 0.0
        for k in range(ORDER + 1):
            mean += WEIGHTS[k] * polynomial(NODES, BARYCENTRIC, density, ORDER * e, start + (1 - start) * NODES[k])
        beyond[j] = after[e + 1] + (cuts[e + 1] - point) * mean
    return beyond
