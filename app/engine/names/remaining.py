"""What remains of a contract at any time and distance from a curved barrier.

Today's value of a payoff Φ(τ) at the default time solves the transpose of the diffusion's equation, backwards from
the contract's end, with Φ as its value at the barrier. Two payoffs make both legs: the protection, and the premium
that the default takes away. The annuity left is the unpaid premium less the second, which has no jump at a coupon.

Each step is collocation at three Radau points, which damps the jump at maturity and has order 5.
"""

import math
from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.engine.market.contracts import Contract, OnDefault
from app.engine.names.diffusion import Diffusion
from app.engine.names.pair import Law
from app.engine.names.scaled import scaled_barrier
from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import in_place_kernel, inlined_kernel, kernel
from app.engine.numerics.elements import ORDER
from app.engine.numerics.lanes import WIDTH, load, padded, plus, store, zeros
from app.engine.numerics.steps import Steps

#: The points within a step, and their weights as a quadrature rule.
POINTS = np.array((0, 6 - math.sqrt(6), 6 + math.sqrt(6))) / 10
WEIGHTS = np.array((4, 16 + math.sqrt(6), 16 - math.sqrt(6))) / 36
STAGES = 3
_WITH_END = np.append(POINTS, 1.0)
# From a cubic's values at the points, less that at the step's end, to its slopes there.
_SLOPES = (np.vander(_WITH_END[:3], 4, increasing=True)[:, :3] * (1, 2, 3)) @ np.linalg.inv(
    np.vander(_WITH_END, 4, increasing=True)
)[1:, :3]
_FROM_END = -_SLOPES.sum(axis=1)
_AFTER_KNOT = 0.003
_SIZE = STAGES * (ORDER + 1)
# In a block: the first unknown of the node that it shares with the next, and where its last eight columns start.
_OWN, _LAST = _SIZE - STAGES, 2 * WIDTH


def layers(steps: Steps, law: Law, contract: Contract, count: int) -> Floats:
    """Times that crowd towards maturity and both sides of each knot, where a layer forms at the barrier."""
    edges, times = steps.edges.tolist(), [contract.maturity]
    for end in (contract.maturity, *(knot for knot in law.knots if edges[0] < knot < contract.maturity)):
        last = max(bisect_left(edges, end * (1 - 1e-9)), 1)
        longest = max(later - earlier for earlier, later in pairwise(edges[max(last - 2, 0) : last + 1]))
        powers = range(count + 2) if end == contract.maturity else range(1, count + 1)
        times += [end - longest * 0.25 ** (power + 0.5) for power in powers]
        times += [end + _AFTER_KNOT * 0.08**power for power in range(count if end < contract.maturity else 0)]
    return np.array(times)


def widest_cells(law: Law, steps: Steps, width: float) -> Floats:
    """For `Steps.cut`: cells of at most this width in σ, across which the barrier, after a knot, moves no further."""
    scaled = scaled_barrier(law, steps.edges)
    pace = np.abs(scaled[1:] - scaled[:-1]) * (steps.origins > 0) / steps.width
    widest: Floats = width / np.maximum(pace, 1)
    return widest


class Points(NamedTuple):
    """The Radau points of some steps, (steps, 3), and what a default at each pays."""

    steps: Steps
    t: Floats
    #: dt/dx.
    pace: Floats
    payoffs: OnDefault

    @classmethod
    def of(cls, steps: Steps, contract: Contract) -> "Points":
        t = steps.at(POINTS)
        # A step's start belongs to the piece that follows it, whatever the rounding.
        piece = contract.pieces_at((t + 1e-3 * (t[:, 1:2] - t)).ravel())
        return cls(steps, t, steps.pace(POINTS), contract.on_default(t.ravel(), piece))


def lost_at_default(law: Law, points: Points, space: Diffusion) -> Floats:
    """(3·steps, 2, nodes): today's value of the protection, and of the premium lost, at the name's default."""
    scaled = scaled_barrier(law, np.column_stack((points.t, points.steps.edges[1:])))
    log_pace = points.pace / points.t
    advance = (scaled[:, :STAGES] - scaled[:, STAGES:]) @ _SLOPES.T + scaled[:, :STAGES] * log_pace / 2
    protection, accrued, unpaid = points.payoffs
    return _march_back(
        space.settling, space.advection, log_pace, advance, np.column_stack((protection, unpaid - accrued))
    )


@inlined_kernel
def _assemble(settling: Floats, advection: Floats, log_pace: Floats, advance: Floats, e: int, block: Floats) -> None:
    """One element's part of −dU/dx − AᵀU. The unknowns are each node's three stages in turn."""
    for row in range(_SIZE):
        for k in range(0, _SIZE, WIDTH):
            store(block, row, k, zeros())
    for p in range(ORDER + 1):
        for i in range(STAGES):
            for q in range(ORDER + 1):
                entry = log_pace[i] * settling[WIDTH * e + q, p] + advance[i] * advection[WIDTH * e + q, p]
                block[STAGES * p + i, STAGES * q + i] = -entry
            # A node that two elements share gets its time derivative once.
            for j in range(STAGES if p or not e else 0):
                block[STAGES * p + i, STAGES * p + j] -= _SLOPES[i, j]


@inlined_kernel
def _eliminate(block: Floats, start: int, stop: int) -> None:
    """Gauss-Jordan elimination of some unknowns in the same eight columns, which needs no pivoting here."""
    for k in range(start, stop):
        scale = 1 / block[k, k]
        left = plus(zeros(), scale, load(block, k, 0))
        middle = plus(zeros(), scale, load(block, k, WIDTH))
        right = plus(zeros(), scale, load(block, k, _LAST))
        for i in range(_SIZE):
            factor = -block[i, k]
            if start < WIDTH:
                store(block, i, 0, plus(load(block, i, 0), factor, left))
            if start < _LAST:
                store(block, i, WIDTH, plus(load(block, i, WIDTH), factor, middle))
            store(block, i, _LAST, plus(load(block, i, _LAST), factor, right))
        store(block, k, WIDTH, middle)
        store(block, k, _LAST, right)
        store(block, k, 0, left)


@in_place_kernel
def _step_back(
    matrices: tuple[Floats, Floats],
    log_pace: Floats,
    advance: Floats,
    at_barrier: Floats,
    blocks: Floats,
    values: Floats,
) -> None:
    """Find the first three rows of `values` from the fourth.

    Each element's block has the two right sides as extra columns. Blocks overlap in one node.
    """
    for e in range(len(blocks)):
        block = blocks[e]
        _assemble(matrices[0], matrices[1], log_pace, advance, e, block)
        for leg in range(2):
            for i in range(STAGES):
                for j in range(STAGES if not e else 0):
                    block[i, _SIZE + leg] -= _SLOPES[i, j] * at_barrier[j, leg]
                for p in range(1, ORDER + 1):
                    block[STAGES * p + i, _SIZE + leg] = _FROM_END[i] * values[STAGES, leg, ORDER * e + p]
        for i in range(STAGES if e else 0):
            for j in range(STAGES + 2):
                block[i, j if j < STAGES else _OWN + j] += blocks[e - 1, _OWN + i, _OWN + j]
        _eliminate(block, 0, WIDTH)
        _eliminate(block, WIDTH, _LAST)
        _eliminate(block, _LAST, _SIZE if e == len(blocks) - 1 else _OWN)
    for leg in range(2):
        for i in range(STAGES):
            values[i, leg, ORDER * len(blocks)] = blocks[-1, _OWN + i, _SIZE + leg]
    for e in range(len(blocks) - 1, -1, -1):
        for leg in range(2):
            shared = values[:STAGES, leg, ORDER * (e + 1)]
            for p in range(ORDER):
                for i in range(STAGES):
                    found = blocks[e, STAGES * p + i, _SIZE + leg]
                    for j in range(STAGES):
                        found -= blocks[e, STAGES * p + i, _OWN + j] * shared[j]
                    values[i, leg, ORDER * e + p] = found


@kernel
def _march_back(settling: Floats, advection: Floats, log_pace: Floats, advance: Floats, at_barrier: Floats) -> Floats:
    elements = len(settling) // WIDTH
    values = np.zeros((STAGES * len(log_pace) + 1, 2, ORDER * elements + 1))
    blocks = padded(elements, _SIZE, _SIZE + 2)
    for step in range(len(log_pace) - 1, -1, -1):
        first = STAGES * step
        _step_back((settling, advection), log_pace[step], advance[step], at_barrier[first:], blocks, values[first:])
    return values[:-1]
