"""The masses at the first step, while default is still remote."""

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import kernel
from app.engine.numerics.special import exp

#: A narrower ridge would fall between the nodes. What this leaves out fades like 1/t.
MOST_CORRELATION = 0.9


@kernel
def masses_alone(nodes: Floats, weights: Floats, barrier: float) -> Floats:
    """A normal density about the scaled barrier, less its image. The masses add up to 1."""
    masses, total = np.empty(len(nodes)), 0.0
    for k in range(len(nodes)):
        masses[k] = weights[k] * exp(-((nodes[k] - barrier) ** 2) / 2) * (1 - exp(-max(barrier, 1.0) * nodes[k]))
        total += masses[k]
    for k in range(len(nodes)):
        masses[k] /= total
    return masses


@kernel
def masses_together(nodes: Floats, weights: Floats, first: float, second: float, correlation: float) -> Floats:
    """The two joined by a normal copula, and scaled until each name's own masses are as alone."""
    rho, n = min(max(correlation, -MOST_CORRELATION), MOST_CORRELATION), len(nodes)
    rows, columns, masses = masses_alone(nodes, weights, first), masses_alone(nodes, weights, second), np.zeros((n, n))
    for i in range(1, n):
        for j in range(1, n):
            x, y = nodes[i] - first, nodes[j] - second
            exponent = rho * (2 * x * y - rho * (x * x + y * y)) / (2 - 2 * rho * rho)
            masses[i, j] = rows[i] * columns[j] * exp(max(exponent, -100.0))
    for sweep in range(6):
        lines, wanted = (masses[:, :], rows) if sweep % 2 == 0 else (masses.T[:, :], columns)
        for i in range(1, n):
            total = 0.0
            for j in range(n):
                total += lines[i, j]
            for j in range(n):
                lines[i, j] *= wanted[i] / total
    return masses
