"""Small dense algebra for kernels, where a call to LAPACK would cost more than the work."""

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import inlined_kernel, kernel, summing_kernel


@kernel
def solve_in_place(matrix: Floats, vector: Floats) -> None:
    """Gaussian elimination with row pivots. Leaves the solution in `vector`, and spoils `matrix`."""
    size = len(vector)
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                pivot = i
        for j in range(k, size):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        vector[k], vector[pivot] = vector[pivot], vector[k]
        for i in range(k + 1, size):
            factor = matrix[i, k] / matrix[k, k]
            for j in range(k + 1, size):
                matrix[i, j] -= factor * matrix[k, j]
            vector[i] -= factor * vector[k]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            vector[k] -= matrix[k, j] * vector[j]
        vector[k] /= matrix[k, k]


def barycentric_weights(nodes: Floats) -> Floats:
    weights: Floats = 1 / (nodes[:, None] - nodes + np.eye(len(nodes))).prod(axis=1)
    return weights


@inlined_kernel
def polynomial(nodes: Floats, barycentric: Floats, values: Floats, first: int, x: float) -> float:
    """At x, the one through `values` from index `first` on: Lagrange's form, nested so that it needs no division."""
    total, before = 0.0, x - nodes[0]
    for k in range(1, len(nodes)):
        total = total * (x - nodes[k]) + barycentric[k] * (values[first + k] - values[first]) * before
        before *= x - nodes[k]
    return float(values[first] + total)


@inlined_kernel
def product_basis(nodes: Floats, barycentric: Floats, x: float, basis: Floats, slot: int) -> None:
    """Set basis[slot] to each node's Lagrange polynomial at x, with no division. It is for a few nodes."""
    before = after = 1.0
    for k in range(len(nodes)):
        basis[slot, k], before = barycentric[k] * before, before * (x - nodes[k])
    for k in range(len(nodes) - 1, -1, -1):
        basis[slot, k], after = basis[slot, k] * after, after * (x - nodes[k])


@summing_kernel
def lagrange_basis(nodes: Floats, barycentric: Floats, x: float, basis: Floats) -> None:
    """Fill `basis` with each node's Lagrange polynomial at x."""
    total = 0.0
    for k in range(len(nodes)):
        # At a node itself, its term dwarfs the rest.
        basis[k] = barycentric[k] / (x - nodes[k] if x != nodes[k] else 1e-150)
        total += basis[k]
    scale = 1 / total
    for k in range(len(nodes)):
        basis[k] *= scale


@summing_kernel
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total
