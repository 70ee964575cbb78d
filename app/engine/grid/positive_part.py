"""max(V, 0) as values at the nodes, such that their sum against the masses is the integral across the kink."""

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import kernel
from app.engine.numerics.dense import lagrange_basis
from app.engine.numerics.elements import BARYCENTRIC, NODES, ORDER, WEIGHTS


@kernel
def _interpolated(values: Floats, x: float, basis: Floats) -> float:
    lagrange_basis(NODES, BARYCENTRIC, x, basis)
    total = 0.0
    for k in range(ORDER + 1):
        total += basis[k] * values[k]
    return total


@kernel
def _zero(values: Floats, node: int, basis: Floats) -> float:
    """By the Illinois method. The integrand vanishes there, so a rough zero serves."""
    other, latest, at_other, at_latest = NODES[node], NODES[node + 1], values[node], values[node + 1]
    for _ in range(6):
        if at_latest == at_other:
            break
        point = latest - at_latest * (latest - other) / (at_latest - at_other)
        at_point = _interpolated(values, point, basis)
        other, at_other = (latest, at_latest) if (at_point > 0) != (at_latest > 0) else (other, at_other / 2)
        latest, at_latest = point, at_point
    return float(latest)


@kernel
def positive_part(legs: Floats, spread: float, sign: float, cuts: Floats, weights: Floats) -> Floats:
    """(2, rows, nodes): V = sign·(protection − spread·annuity) where it is positive, and the annuity there.

    `legs` is (rows, 2, nodes). In an element where V changes sign, the element's rule is laid over each positive part.
    """
    out = np.zeros((2, len(legs), legs.shape[2]))
    values, annuity, basis = np.empty(ORDER + 1), np.empty(ORDER + 1), np.empty(ORDER + 1)
    for row in range(len(legs)):
        for e in range(len(cuts) - 1):
            at, length, positive = ORDER * e, cuts[e + 1] - cuts[e], 0
            for k in range(ORDER + 1):
                annuity[k] = legs[row, 1, at + k]
                values[k] = sign * (legs[row, 0, at + k] - spread * annuity[k])
                positive += values[k] > 0
            if positive == ORDER + 1:
                for k in range(ORDER + 1):
                    out[0, row, at + k] += length * WEIGHTS[k] * values[k]
                    out[1, row, at + k] += length * WEIGHTS[k] * annuity[k]
                continue
            start = 0.0
            for node in range(ORDER + 1 if positive else 0):
                if node < ORDER and (values[node] > 0) == (values[node + 1] > 0):
                    continue
                end = _zero(values, node, basis) if node < ORDER else 1.0
                for j in range(ORDER + 1 if values[node] > 0 else 0):
                    value, paid = _interpolated(values, start + (end - start) * NODES[j], basis), 0.0
                    for k in range(ORDER + 1):
                        paid += basis[k] * annuity[k]
                    for k in range(ORDER + 1):
                        share = length * (end - start) * WEIGHTS[j] * basis[k]
                        out[0, row, at + k] += share * value
                        out[1, row, at + k] += share * paid
                start = end
        for k in range(legs.shape[2]):
            out[0, row, k] /= weights[k]
            out[1, row, k] /= weights[k]
    return out
