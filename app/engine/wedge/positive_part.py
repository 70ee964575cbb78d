"""Integrals of max(V, 0) across y, for any spread, from values that were sampled once.

V = L·P − s·A is linear in the spread s, so the running integrals of L·P and A times the density serve
every spread: only the zeros of V move. Each sign change between two nodes is followed up on V's
interpolant, so V need not be monotone. The integrand vanishes there, which makes the result
insensitive to a small error in the zero.
"""

import math

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import kernel, summing_kernel
from app.engine.numerics.lobatto import Rule


@summing_kernel
def _zero(values: Floats, node: int, share: float, rule: Rule, basis: Floats) -> tuple[float, float]:
    """Fill `basis` one Newton step on from `share` of the way past `node`.

    Returns the scale that makes it the Lagrange basis there, and the area under V that is still missed.
    """
    left, gap = rule.nodes[node], rule.nodes[node + 1] - rule.nodes[node]
    scale = value = step = 0.0
    for _ in range(2):
        # Barycentric interpolation divides by the distance to each node.
        share = min(share, 1 - 1e-9) if share > 1e-9 else 1e-9
        point, total, weighted = left + gap * share, 0.0, 0.0
        for j in range(len(values)):
            basis[j] = 1 / (point - rule.nodes[j])
            total += basis[j] * rule.barycentric[j]
            weighted += basis[j] * rule.barycentric[j] * values[j]
        scale, value, slope = 1 / total, weighted / total, 0.0
        for j in range(len(values)):
            slope += basis[j] * basis[j] * rule.barycentric[j] * (value - values[j])
            basis[j] *= rule.barycentric[j]
        step = weighted / slope
        share -= step / gap
    return scale, abs(value) * (abs(step) if abs(step) < gap else gap)


@summing_kernel
def _at_zero(running: Floats, weight: Floats, row: int, basis: Floats) -> tuple[float, float, float]:
    protection = annuity = density = 0.0
    for j in range(len(basis)):
        protection += basis[j] * running[row, 0, j]
        annuity += basis[j] * running[row, 1, j]
        density += basis[j] * weight[row, j]
    return protection, annuity, density


@kernel
def positive_part(
    legs: Floats, running: Floats, weight: Floats, row_weight: Floats, spread: float, sign: float, rule: Rule
) -> tuple[float, float, Floats]:
    """∫ max(V, 0) and ∫ A where V > 0, summed by `row_weight`; then, by row, the first and its zeros' error.

    V is sign·(protection − spread·annuity). `legs` has those two, (rows, 2, ny), and `running` their integrals.
    """
    count, ny = weight.shape
    rows, values, basis = np.zeros((2, count)), np.empty(ny), np.empty(ny)
    whole_value = whole_annuity = 0.0
    for row in range(count):
        if not row_weight[row]:
            continue
        for j in range(ny):
            values[j] = legs[row, 0, j] - spread * legs[row, 1, j]
        # Integrate where the buyer gains; the seller's part is the rest.
        last = (1.0 if values[-1] > 0 else 0.0) - (1.0 if sign < 0 else 0.0)
        protection, annuity = last * running[row, 0, -1], last * running[row, 1, -1]
        for j in range(ny - 1):
            if (values[j] > 0) != (values[j + 1] > 0):
                # ln(protection / premium) is nearer to a straight line than their difference is.
                before = math.log(legs[row, 0, j] / (spread * legs[row, 1, j]))
                after = math.log(legs[row, 0, j + 1] / (spread * legs[row, 1, j + 1]))
                if not math.isfinite(before - after):
                    before, after = values[j], values[j + 1]
                scale, miss = _zero(values, j, before / (before - after), rule, basis)
                at_zero, direction = _at_zero(running, weight, row, basis), scale if values[j] > 0 else -scale
                protection, annuity = protection + direction * at_zero[0], annuity + direction * at_zero[1]
                rows[1, row] += abs(scale * at_zero[2]) * miss
        rows[0, row] = protection - spread * annuity
        whole_value += row_weight[row] * rows[0, row]
        whole_annuity += row_weight[row] * sign * annuity
    return whole_value, whole_annuity, rows
