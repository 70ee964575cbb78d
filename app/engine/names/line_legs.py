"""A contract's legs in closed form, for a name at distance x from a straight barrier with drift m.

Over a piece with forward rate r, each leg is made of survival probabilities and of two moments of the default
time τ. With d = √(m² + 2r), a = x/√(2u), δ = d·√(u/2) and G = exp(−ru − (x + mu)²/2u),

    E[e^(−rτ); τ ≤ u] = ½G·(erfcx(a − δ) + erfcx(a + δ))
    E[τ·e^(−rτ); τ ≤ u] = ½G·(erfcx(a − δ) − erfcx(a + δ))·x/d

All values are discounted to today, and annuities are dirty.
"""

import math
from collections.abc import Sequence

import numpy as np

from app.engine.market.contracts import Contract, decay_integrals
from app.engine.numerics.arrays import Floats, Ints, Record, Records
from app.engine.numerics.compiled import kernel
from app.engine.numerics.special import erfcx, exp

# The fee's closed form divides by the rate. It gives way below both this rate and this |rate × length|.
_SMALL_RATE, _SMALL_DECAY = 2e-3, 5e-3
_GAUSS_2 = (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))
#: The rows of the scratch space that `add_piece` needs.
SCRATCH_ROWS = 4


@kernel
def _add_real(x: Floats, m: float, r: float, u: float, since: float, sign: float, out: Floats) -> None:
    """erfcx(a − δ) holds a constant once a < δ. It would cancel between a piece's ends, so only a crossing adds it."""
    d, scale = math.sqrt(m * m + 2 * r), 1 / math.sqrt(2 * u)
    # d + m cancels when r is small and m negative.
    decay, per_root = 2 * r / (d - m) if m < 0 else d + m, 1 / d
    for j in range(len(x)):
        gaussian = 0.5 * sign * exp(-r * (u - since) - ((x[j] + m * u) * scale) ** 2)
        mirrored, direct = gaussian * erfcx((x[j] + d * u) * scale), gaussian * erfcx(abs(x[j] - d * u) * scale)
        constant = exp(r * since - decay * x[j]) if x[j] >= d * since else 0.0
        direct = direct if x[j] >= d * u else constant - direct
        out[0, j] += direct + mirrored
        out[1, j] += (direct - mirrored) * x[j] * per_root


@kernel
def _add_imaginary(x: Floats, m: float, r: float, u: float, since: float, sign: float, out: Floats) -> None:
    """When m² + 2r < 0 the two terms are conjugates."""
    d, scale = math.sqrt(-m * m - 2 * r), 1 / math.sqrt(2 * u)
    for j in range(len(x)):
        term = sign * exp(-r * (u - since) - ((x[j] + m * u) * scale) ** 2) * erfcx(complex(x[j], d * u) * scale)
        out[0, j] += term.real
        out[1, j] -= term.imag * x[j] / d


@kernel
def _add_near_zero(x: Floats, m: float, r: float, u: float, since: float, sign: float, out: Floats) -> None:
    """The second moment is 0/0 at d = 0, so erfcx is expanded about a."""
    square, scale = (m * m + 2 * r) * u / 2, 1 / math.sqrt(2 * u)
    for j in range(len(x)):
        gaussian, a = sign * exp(-r * (u - since) - ((x[j] + m * u) * scale) ** 2), min(x[j] * scale, 40.0)
        even = erfcx(a)
        odd = 2 * a * even - 2 / math.sqrt(math.pi)
        for order in range(2, 9, 2):
            out[0, j] += gaussian * even
            out[1, j] -= gaussian * odd * a * u
            even = 2 * (a * odd + even) / order
            odd = 2 * (a * even + odd) / (order + 1)
            gaussian *= square


@kernel
def moments(x: Floats, m: float, r: float, start: float, end: float, out: Floats) -> None:
    """Fill two rows with E[e^(−r·w)] and E[w·e^(−r·w)] on start < τ ≤ end, where w = τ − start."""
    for j in range(len(x)):
        out[0, j] = out[1, j] = 0.0
    for u, sign in ((end, 1.0), (start, -1.0)):
        if u <= 0:
            continue
        if abs(m * m + 2 * r) * end < 2e-4:
            _add_near_zero(x, m, r, u, start, sign, out)
        elif m * m + 2 * r > 0:
            _add_real(x, m, r, u, start, sign, out)
        else:
            _add_imaginary(x, m, r, u, start, sign, out)
    for j in range(len(x)):
        out[1, j] -= start * out[0, j]


@kernel
def add_piece(piece: Record, t: float, x: Floats, m: float, legs: Floats, scratch: Floats) -> None:
    """Add what the piece holds after t to `legs`, the protection and the annuity at each distance.

    Row 2 of `scratch` has the chance to survive to the piece's start, and is left with that to its end.
    """
    start, end, rate = max(piece.start - t, 0.0), max(piece.end - t, 1e-30), piece.rate
    late, length = max(t - piece.start, 0.0), end - start
    discount, accrued = piece.discount * math.exp(-rate * late), piece.accrued + piece.slope * late
    moments(x, m, 0.0, 0.0, end, scratch)
    for j in range(len(x)):
        scratch[3, j], scratch[2, j] = scratch[2, j], 1 - scratch[0, j]
    moments(x, m, rate, start, end, scratch)
    protected, level, ramp, coupon = (
        discount * piece.protected,
        discount * accrued,
        discount * piece.slope,
        piece.coupon,
    )
    for j in range(len(x)):
        legs[0, j] += protected * scratch[0, j]
        legs[1, j] += level * scratch[0, j] + ramp * scratch[1, j] + coupon * scratch[2, j]
    if not piece.fee:
        return
    if abs(rate) > _SMALL_RATE or abs(rate * length) > _SMALL_DECAY:
        perpetuity, decay = discount / rate, math.exp(-rate * length)
        for j in range(len(x)):
            legs[1, j] += perpetuity * (scratch[3, j] - scratch[0, j] - decay * scratch[2, j])
        return
    # (1 − e^(−rw))/r is the mean of w·e^(−rvw) over v in [0, 1], which two Gauss points give to 2e-13.
    whole = decay_integrals(rate, length)[0]
    for share in _GAUSS_2:
        moments(x, m, rate * share, start, end, scratch)
        for j in range(len(x)):
            legs[1, j] += 0.5 * discount * (scratch[1, j] + whole * scratch[2, j])


@kernel
def legs_today(pieces: Records, x: Floats, m: Floats) -> Floats:
    """(names, 2, distances): both legs, for a row of distances at each drift."""
    legs, scratch = np.zeros((len(m), 2, x.shape[1])), np.empty((SCRATCH_ROWS, x.shape[1]))
    for name in range(len(m)):
        scratch[2, :] = 1.0
        for piece in pieces:
            add_piece(piece, 0.0, x[name], m[name], legs[name], scratch)
    return legs


class Ladder:
    """Contracts in order of maturity. Each is the start of the longest, and then a few pieces of its own."""

    def __init__(self, contracts: Sequence[Contract]) -> None:
        self._longest, shared = contracts[-1].pieces, []
        # All of a piece's fields but the last, the premium still unpaid.
        terms = self._longest.view(np.float64).reshape(len(self._longest), -1)[:, :-1]
        for contract in contracts:
            own = contract.pieces.view(np.float64).reshape(len(contract.pieces), -1)[: len(terms), :-1]
            shared.append(int((own == terms[: len(own)]).all(axis=1).cumprod().sum()))
        rests = [contract.pieces[count:] for contract, count in zip(contracts, shared, strict=True)]
        self._rests, self._bounds = np.concatenate(rests), np.array((shared, np.cumsum([len(rest) for rest in rests])))

    def legs(self, x: Floats, m: Floats) -> Floats:
        """(2, names, contracts): both legs today."""
        return _ladder_legs(self._longest, self._rests, self._bounds, x, m)


@kernel
def _ladder_legs(longest: Records, rests: Records, bounds: Ints, x: Floats, m: Floats) -> Floats:
    """`bounds` has how many pieces each contract shares, and where its own end among the `rests`."""
    found, so_far = np.empty((2, len(m), bounds.shape[1])), np.zeros((len(longest) + 1, 3))
    legs, scratch = np.empty((2, 1)), np.empty((SCRATCH_ROWS, 1))
    for name in range(len(m)):
        distance = x[name : name + 1]
        legs[0, 0], legs[1, 0], scratch[2, 0], so_far[0, 2] = 0.0, 0.0, 1.0, 1.0
        for k in range(len(longest)):
            add_piece(longest[k], 0.0, distance, m[name], legs, scratch)
            so_far[k + 1, 0], so_far[k + 1, 1], so_far[k + 1, 2] = legs[0, 0], legs[1, 0], scratch[2, 0]
        for contract in range(bounds.shape[1]):
            shared = bounds[0, contract]
            legs[0, 0], legs[1, 0], scratch[2, 0] = so_far[shared, 0], so_far[shared, 1], so_far[shared, 2]
            for k in range(bounds[1, contract - 1] if contract else 0, bounds[1, contract]):
                add_piece(rests[k], 0.0, distance, m[name], legs, scratch)
            found[0, name, contract], found[1, name, contract] = legs[0, 0], legs[1, 0]
    return found
