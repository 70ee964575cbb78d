"""Many contracts in flat arrays, valued in closed form against one Black-Cox name.

Over a piece, each leg is a difference of single-name expectations at its two ends. Collecting those by
date gives a list of terms, and what remains of a contract at any time is the sum of its later terms.
All values are discounted to today, and annuities are dirty.
"""

import math
import operator
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from app.engine.market.contracts import Contract, Piece
from app.engine.names import line_law
from app.engine.numerics.arrays import Floats, Ints, blocks, expand

# Below this |rate × time| the annuity's closed form, which divides by the rate, gives way.
_SMALL_RATE = 5e-3


_Weights = tuple[float, float, float, float]


def _weights(piece: Piece) -> _Weights:
    """The piece's protection, fee, accrued and slope, with its discounting and accrual run back to 0."""
    start, _, rate, discount, protected, fee, accrued, slope, _ = piece
    scale = discount * math.exp(rate * start)
    return scale * protected, scale * fee, scale * (accrued - slope * start), scale * slope


def _terms(pieces: Sequence[Piece]) -> tuple[list[tuple[float, ...]], list[int]]:
    """(time, rate, coupon, *weights) of each term, and the index of each piece's first.

    One piece's end and the next one's start share a term if they share a rate.
    """
    terms: list[tuple[float, ...]] = []
    first = []
    closing = _weights(pieces[0])
    for piece, following in pairwise(pieces):
        first.append(len(terms))
        opening = _weights(following)
        if following.rate == piece.rate:
            terms.append((piece.end, piece.rate, piece.coupon, *map(operator.sub, closing, opening)))
        else:
            terms.append((piece.end, piece.rate, piece.coupon, *closing))
            terms.append((piece.end, following.rate, 0.0, *map(operator.neg, opening)))
        closing = opening
    last = pieces[-1]
    return [*terms, (last.end, last.rate, last.coupon, *closing)], [*first, len(terms)]


class LineValues:
    def __init__(self, contracts: Sequence[Contract]) -> None:
        self.contracts = contracts
        self.accrues = any(contract.schedule for contract in contracts)
        terms: list[tuple[float, ...]] = []
        pieces: list[tuple[float, ...]] = []
        ranges, first_piece, summary = [], [], []
        for contract in contracts:
            first_piece.append(len(pieces))
            own_terms, starts = _terms(contract.pieces)
            ranges += [(len(terms) + start, len(own_terms) - start) for start in starts]
            terms += own_terms
            unpaid = list(accumulate(piece.premium() for piece in reversed(contract.pieces)))
            pieces += [(*piece, premium) for piece, premium in zip(contract.pieces, reversed(unpaid), strict=True)]
            summary.append((unpaid[-1], contract.rebate, contract.peak_discount))
        self._terms = np.array(terms).T
        self._pieces = np.array(pieces).T
        self._first_term, self._term_count = np.array(ranges).T
        self.first_piece: Ints = np.array(first_piece)
        #: Per contract: the annuity if nobody defaults, the rebate, and the largest discount factor.
        self.riskless_annuity, self.rebate, self.peak_discount = np.array(summary).T

    def protected(self, piece: Ints) -> Floats:
        flags: Floats = self._pieces[Piece._fields.index("protected"), piece]
        return flags

    def on_default(self, piece: Ints, t: Floats) -> tuple[Floats, Floats, Floats]:
        """For a default at t (rows, n): a unit of protection, the accrued paid, and the premium then unpaid."""
        start, _, rate, discount, protected, fee, accrued, slope, _, unpaid = self._pieces[:, piece, None]
        elapsed = t - start
        now = discount * np.exp(-rate * elapsed)
        flowed = fee * discount * line_law.riskless_annuity(elapsed, rate)
        return protected * now, (accrued + slope * elapsed) * now, unpaid - flowed

    def today(self, contract: Ints, distance: Floats, drift: Floats) -> tuple[Floats, Floats]:
        """The protection leg per unit of loss and the clean annuity, for rows of (contract, name)."""
        protection, annuity = self.remaining(
            self.first_piece[contract], np.zeros(len(contract)), distance[:, None], drift
        )
        return np.maximum(protection[:, 0], 0), annuity[:, 0] - self.rebate[contract]

    def today_for_all(self, distance: Floats, drift: Floats) -> tuple[Floats, Floats]:
        """The same for every name under every contract, (names, contracts). Shared terms are found once."""
        term, membership = self._distinct_terms
        name, term = np.arange(len(distance)).repeat(len(term)), np.tile(term, len(distance))
        legs = self._evaluate(term, np.zeros(len(term)), distance[name, None], drift[name])
        protection, annuity = (leg.reshape(len(distance), -1) @ membership for leg in legs)
        return np.maximum(protection, 0), annuity - self.rebate

    @cached_property
    def _distinct_terms(self) -> tuple[Ints, Floats]:
        """One of each set of equal terms, and a matrix of which contracts have it."""
        first: dict[tuple[float, ...], int] = {}
        twin = [first.setdefault(tuple(term), index) for index, term in enumerate(self._terms.T.tolist())]
        distinct = np.array(list(first.values()))
        membership = np.zeros((len(twin), len(self.contracts)))
        membership[twin, np.arange(len(self.contracts)).repeat(self._term_count[self.first_piece])] = 1
        return distinct, membership[distinct]

    def remaining(self, piece: Ints, t: Floats, y: Floats, drift: Floats) -> tuple[Floats, Floats]:
        """The protection leg and annuity left at t, within `piece`, for a name at distances y (rows, n)."""
        first, count = self._first_term[piece], self._term_count[piece]
        if count.max() == 1:
            return self._evaluate(first, t, y, drift)
        protection, annuity = np.empty_like(y), np.empty_like(y)
        for rows in blocks(count * y.shape[1]):
            row, term, offset = expand(first[rows], count[rows])
            row += rows.start
            legs = self._evaluate(term, t[row], y[row], drift[row])
            protection[rows], annuity[rows] = (np.add.reduceat(leg, offset) for leg in legs)
        return protection, annuity

    def _evaluate(self, term: Ints, t: Floats, y: Floats, drift: Floats) -> tuple[Floats, Floats]:
        time, rate, coupon, protected, fee, accrued, slope = self._terms[:, term, None]
        t, drift = t[:, None], drift[:, None]
        left = np.maximum(time - t, 1e-30)
        scale = np.exp(-rate * t)
        survival = 1 - line_law.default_probability(y, drift, left)
        if slope.any() or coupon.any():
            default, default_time = line_law.discounted_default_and_time(y, drift, left, rate)
            annuity = coupon * survival + scale * (accrued + slope * t) * default + scale * slope * default_time
        else:
            default = line_law.discounted_default(y, drift, left, rate)
            annuity = np.zeros(1)
        if fee.any():
            small = np.abs(rate * time)[:, 0] < _SMALL_RATE
            flow = 1 - default - np.exp(-rate * left) * survival
            flow /= np.where(small[:, None], 1, rate)
            if small.any():
                flow[small] = line_law.small_rate_annuity(
                    y[small], drift[small], left[small], rate[small], survival[small]
                )
            annuity = annuity + scale * fee * flow
        return scale * protected * default, annuity
