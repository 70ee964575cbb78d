"""max(V, 0) as values at the nodes, such that their sum against the masses is the integral across the kink."""

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import in_place_kernel, inlined_kernel, kernel
from app.engine.numerics.dense import polynomial
from app.engine.numerics.elements import BARYCENTRIC, NODES, ORDER, WEIGHTS, fill_basis


@inlined_kernel
def _zero(values: Floats, node: int) -> float:
    """By the Illinois method. The integrand vanishes there, so a rough zero serves."""
    other, latest, at_other, at_latest = NODES[node], NODES[node + 1], values[node], values[node + 1]
    for _ in range(5):
        if at_latest == at_other:
            break
        point = latest - at_latest * (latest - other) / (at_latest - at_other)
        at_point = polynomial(NODES, BARYCENTRIC, values, 0, point)
        other, at_other = (latest, at_latest) if (at_point > 0) != (at_latest > 0) else (other, at_other / 2)
        latest, at_latest = point, at_point
    return float(latest)


@in_place_kernel
def _add_parts(values: Floats, annuity: Floats, length: float, basis: Floats, out: Floats) -> None:
    """For an element in which V changes sign: lay its rule over each positive part, and share that among its nodes."""
    start = 0.0
    for node in range(ORDER + 1):
        if node < ORDER and (values[node] > 0) == (values[node + 1] > 0):
            continue
        end = _zero(values, node) if node < ORDER else 1.0
        for j in range(ORDER + 1 if values[node] > 0 else 0):
            fill_basis(start + (end - start) * NODES[j], basis, 0)
            value = paid = 0.0
            for k in range(ORDER + 1):
                value += basis[0, k] * values[k]
                paid += basis[0, k] * annuity[k]
            for k in range(ORDER + 1):
                share = length * (end - start) * WEIGHTS[j] * basis[0, k]
                out[0, k] += share * value
                out[1, k] += share * paid
        start = end


@kernel
def positive_part(legs: Floats, spread: float, sign: float, cuts: Floats, weights: Floats) -> Floats:
    """(2, rows, nodes): V = sign·(protection − spread·annuity) where it is positive, and the annuity there.

    `legs` is (rows, 2, nodes).
    """
    out, per_mass, own = np.zeros((2, len(legs), legs.shape[2])), 1 / weights, np.empty((2, ORDER + 1))
    values, annuity, basis = np.empty(ORDER + 1), np.empty(ORDER + 1), np.empty((1, ORDER + 1))
    for row in range(len(legs)):
        for e in range(len(cuts) - 1):
            at, length, positive = ORDER * e, cuts[e + 1] - cuts[e], 0
            for k in range(ORDER + 1):
                annuity[k] = legs[row, 1, at + k]
                values[k] = sign * (legs[row, 0, at + k] - spread * annuity[k])
                positive += values[k] > 0
            if not positive:
                continue
            for k in range(ORDER + 1):
                share = length * WEIGHTS[k] if positive == ORDER + 1 else 0.0
                own[0, k], own[1, k] = share * values[k], share * annuity[k]
            if positive <= ORDER:
                _add_parts(values, annuity, length, basis, own)
            for k in range(ORDER + 1):
                out[0, row, at + k] += own[0, k] * per_mass[at + k]
                out[1, row, at + k] += own[1, k] * per_mass[at + k]
    return out
