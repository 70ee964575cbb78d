"""Integrals of max(V, 0) across y, for any spread, from values that were sampled once.

V = L·P − s·A is linear in the spread s, so the running integrals of L·P and A times the density serve
every spread: only the zeros of V move. Each sign change between two nodes is followed up on V's
interpolant, so V need not be monotone. The integrand vanishes there, which makes the result
insensitive to a small error in the zero.
"""

from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.lobatto import Rule


class Sampled(NamedTuple):
    #: (rows, ny) each.
    protection: Floats
    annuity: Floats
    #: (rows, 3, ny): the running integrals of both legs, and the density with its Jacobian.
    integrals: Floats


def positive_part(sampled: Sampled, sign: Floats, spread: Floats, rule: Rule) -> Floats:
    """∫ max(V, 0), ∫ A where V > 0, and the error left by the zeros' positions: (3, spreads, rows).

    V is sign·(protection − spread·annuity), with `sign` per row and `spread` (spreads, rows).
    """
    buyer_value = sampled.protection - spread[:, :, None] * sampled.annuity
    gains = buyer_value > 0
    # Integrate where the buyer gains; the seller's part is the rest.
    totals = sampled.integrals[:, :, -1].T[:, None] * (gains[:, :, -1] - (sign < 0) * 1.0)
    totals[2] = 0

    line, node = np.divmod((gains[:, :, 1:] != gains[:, :, :-1]).ravel().nonzero()[0], len(rule.nodes) - 1)
    if len(line):
        row = line % len(sign)
        values = buyer_value.reshape(spread.size, -1)[line]
        around = np.array((node, node + 1))
        ends = values[np.arange(len(line)), around]
        # ln(protection / premium) is nearer to a straight line than their difference is.
        log_ratio = np.log1p(ends / (spread.ravel()[line] * sampled.annuity[row, around]))
        before, after = np.where(np.isfinite(log_ratio[0] - log_ratio[1]), log_ratio, ends)
        basis, miss = _zero(values, before / (before - after), rule.nodes[node], rule.nodes[node + 1], rule)
        at_zero = np.einsum("ijk,ik->ji", sampled.integrals[row], basis)
        at_zero[:2] *= np.where(ends[0] > 0, 1.0, -1.0)
        at_zero[2] = np.abs(at_zero[2]) * miss
        slots = line + np.arange(0, totals.size, spread.size)[:, None]
        totals += np.bincount(slots.ravel(), at_zero.ravel(), totals.size).reshape(totals.shape)
    totals[0] -= spread * totals[1]
    totals[1] *= sign
    return totals


def _zero(values: Floats, share: Floats, left: Floats, right: Floats, rule: Rule) -> tuple[Floats, Floats]:
    """The Lagrange basis one Newton step on from `share` of each bracket, and the area under V still missed."""
    gap = right - left
    for _ in range(2):
        # Barycentric interpolation divides by the distance to each node.
        share = np.fmin(np.fmax(share, 1e-9), 1 - 1e-9)
        inverse = 1 / ((left + gap * share)[:, None] - rule.nodes)
        basis = inverse * rule.barycentric
        scale = np.einsum("ij->i", basis)
        value = np.einsum("ij,ij->i", basis, values) / scale
        step = value * scale / np.einsum("ij,ij,ij->i", basis, inverse, value[:, None] - values)
        share = share - step / gap
    return basis / scale[:, None], np.abs(value) * np.fmin(np.abs(step), gap)
