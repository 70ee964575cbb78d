"""Spectral elements in one dimension, with lumped masses.

A matrix is held as a square block per element. Neighbouring blocks overlap in a corner, and the matrix is their
sum. The kernels work on eight columns at a time.
"""

from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import inlined_kernel, kernel
from app.engine.numerics.dense import barycentric_weights
from app.engine.numerics.lanes import WIDTH, Lanes, load, plus, seven_rows, store, zeros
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
        rest = interpolation(self, (points[:, None] + lengths[:, None] * NODES).ravel()) @ (masses / self.weights)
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
        total = plus(total, blocks[row, j], x[j])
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
                total = plus(total, -inverted[WIDTH * e, j], load(x, ORDER * e + j, k))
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


def interpolation(mesh: Elements, points: Floats) -> Floats:
    """(points, nodes): the matrix that takes nodal values to these points. Outside the mesh, its end's value."""
    points = np.clip(points, mesh.cuts[0], mesh.cuts[-1])
    element = mesh.cuts[1:-1].searchsorted(points, side="right")
    gaps = ((points - mesh.cuts[element]) / np.diff(mesh.cuts)[element])[:, None] - NODES
    terms = BARYCENTRIC / np.where(gaps == 0, 1e-150, gaps)
    matrix = np.zeros((len(points), len(mesh.nodes)))
    np.put_along_axis(matrix, ORDER * element[:, None] + np.arange(ORDER + 1), terms / terms.sum(axis=1)[:, None], 1)
    return matrix
