"""What remains of a contract at any time and distance from a straight barrier, at a cost that ignores its length.

The pieces that are near in time are closed forms. The rest is the integral of their payoffs against the density g
of the default time. However the payoffs jump, u·g(u) is smooth in the logarithm of the delay u, so it is replaced
by its interpolant: all later pieces become weights at a few dozen times. Each piece's weights are made from the
next one's, so they too cost time linear in the dates.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from app.engine.market.contracts import Contract, payoffs
from app.engine.names.line_legs import SCRATCH_ROWS, add_piece
from app.engine.numerics.arrays import Floats, Ints, Record, Records
from app.engine.numerics.compiled import kernel, summing_kernel
from app.engine.numerics.dense import lagrange_basis
from app.engine.numerics.special import exp

# A piece is far if it starts at least this long after the time of valuation.
_GAP = 0.05
# These make the interpolant good to 1e-13. A name that drifts into its barrier has a sharper density.
_FEWEST_POINTS, _POINTS_PER_UNIT, _SHARPNESS = 12, 6.5, 1.2
# A drift that would need more points than this leaves every piece near.
_MOST_POINTS = 1000
_GAUSS_POINTS, _GAUSS_WEIGHTS = (np.array(legendre.leggauss(8)) + np.array([[1], [0]])) / 2


class Remaining(NamedTuple):
    pieces: Records
    drift: float
    #: For the pieces from each one on: the number of points, or 0; and (time, protection, lost premium) at each.
    counts: Ints
    far: Floats


def remaining(contract: Contract, drift: float) -> Remaining:
    return Remaining(contract.pieces, drift, *_far_weights(contract.pieces, drift))


@kernel
def _position(delay: float, sharpness: float) -> float:
    """The variable of interpolation."""
    return math.log(delay) + sharpness * math.sqrt(delay)


@kernel
def _delay(position: float, sharpness: float, longer: float) -> float:
    """Its inverse, by Newton's method in the logarithm, from a delay that is longer."""
    log = math.log(longer)
    for _ in range(100):
        root = sharpness * math.exp(log / 2)
        step = (log + root - position) / (1 + root / 2)
        log -= step
        if step < 1e-9:
            break
    return math.exp(log)


@kernel
def _sources(piece: Record, origin: float, sharpness: float) -> Floats:
    """A Gauss rule over one piece, as rows of time, protection and lost premium."""
    low, high = piece.start - origin, piece.end - origin
    span = math.log(high / low)
    cells = 1 + int(span * (1 + sharpness * math.sqrt(high) + min(abs(piece.rate) * high, 60.0) / 2))
    sources = np.empty((3, cells * len(_GAUSS_POINTS)))
    for k in range(sources.shape[1]):
        cell, j = divmod(k, len(_GAUSS_POINTS))
        delay = low * math.exp(span * (cell + _GAUSS_POINTS[j]) / cells)
        protection, accrued, unpaid = payoffs(piece, origin + delay)
        weight = delay * span * _GAUSS_WEIGHTS[j] / cells
        sources[0, k], sources[1, k], sources[2, k] = origin + delay, weight * protection, weight * (unpaid - accrued)
    return sources


@kernel
def _far_weights(pieces: Records, drift: float) -> tuple[Ints, Floats]:
    sharpness, end = _SHARPNESS * max(-drift, 0.0), pieces[-1].end
    lowest, counts = _position(_GAP, sharpness), np.zeros(len(pieces) + 1, np.intp)
    most = _FEWEST_POINTS + int(_POINTS_PER_UNIT * (_position(end + _GAP, sharpness) - lowest))
    if most > _MOST_POINTS or len(pieces) == 1:
        return counts, np.empty((0, 3, 0))
    far = np.zeros((len(pieces) + 1, 3, most))
    for k in range(len(pieces) - 1, 0, -1):
        origin = pieces[k].start - _GAP
        delay = end - origin
        width = max(_position(delay, sharpness) - lowest, 1e-3)
        counts[k] = count = _FEWEST_POINTS + int(_POINTS_PER_UNIT * width)
        positions, barycentric, basis = np.empty(count), np.empty(count), np.empty(count)
        for j in range(count):
            angle = math.pi * (j + 0.5) / count
            positions[j], barycentric[j] = lowest + width * (1 + math.cos(angle)) / 2, (1 - j % 2 * 2) * math.sin(angle)
            delay = _delay(positions[j], sharpness, delay * 1.01)
            far[k, 0, j] = origin + delay
        own = _sources(pieces[k], origin, sharpness)
        for sources, size in ((own, own.shape[1]), (far[k + 1], counts[k + 1])):
            for i in range(size):
                delay = sources[0, i] - origin
                lagrange_basis(positions, barycentric, _position(delay, sharpness), basis)
                protection, lost = sources[1, i] / delay, sources[2, i] / delay
                for j in range(count):
                    far[k, 1, j] += basis[j] * protection
                    far[k, 2, j] += basis[j] * lost
        for j in range(count):
            far[k, 1, j] *= far[k, 0, j] - origin
            far[k, 2, j] *= far[k, 0, j] - origin
    return counts, far


@summing_kernel
def _add_far(far: Floats, count: int, t: float, x: Floats, m: float, legs: Floats) -> None:
    for k in range(count):
        delay = far[0, k] - t
        scale = 1 / math.sqrt(2 * math.pi * delay**3)
        protection, lost, shift, spread = scale * far[1, k], scale * far[2, k], m * delay, -0.5 / delay
        for j in range(len(x)):
            density = x[j] * exp(spread * (x[j] + shift) ** 2)
            legs[0, j] += protection * density
            legs[1, j] -= lost * density


@kernel
def legs_at(left: Remaining, piece: Ints, t: Floats, x: Floats) -> Floats:
    """(rows, 2, distances): the protection and the annuity left at each time t, which lies in its `piece`."""
    legs, scratch = np.zeros((len(t), 2, x.shape[1])), np.empty((SCRATCH_ROWS, x.shape[1]))
    for row in range(len(t)):
        scratch[2, :] = 1.0
        for k in range(piece[row], len(left.pieces)):
            if left.counts[k] and left.pieces[k].start - t[row] >= _GAP:
                for j in range(x.shape[1]):
                    legs[row, 1, j] += left.pieces[k].unpaid * scratch[2, j]
                _add_far(left.far[k], left.counts[k], t[row], x[row], left.drift, legs[row])
                break
            add_piece(left.pieces[k], t[row], x[row], left.drift, legs[row], scratch)
    return legs
