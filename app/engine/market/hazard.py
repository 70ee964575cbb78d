"""The ISDA model's survival curve: a hazard rate that is flat between given times, and after the last."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.engine.market.contracts import Contract, decay_integrals
from app.engine.numerics.arrays import Floats, Records
from app.engine.numerics.compiled import kernel

#: Default within the hour.
MAX_HAZARD = 1e4
# A quote that a hazard rate of 0 misses by less than this share of notional is met.
_ROUNDING = 1e-10


@dataclass(frozen=True)
class HazardCurve:
    """rates[k] holds up to times[k], and the last one for ever."""

    times: tuple[float, ...]
    rates: tuple[float, ...]

    @cached_property
    def table(self) -> Floats:
        """Three rows: when each rate starts, the rate, and its integral up to that start."""
        starts, rates = np.array((0.0, *self.times[:-1])), np.array(self.rates)
        return np.array((starts, rates, np.concatenate(([0.0], (np.diff(starts) * rates[:-1]).cumsum()))))

    def agrees_until(self, other: "HazardCurve", years: float) -> bool:
        """Whether the two are the same up to `years`, but for the rounding of a bootstrap."""
        last = bisect_left(self.times, years, hi=len(self.times) - 1)
        if last != bisect_left(other.times, years, hi=len(other.times) - 1) or self.times[:last] != other.times[:last]:
            return False
        return all(abs(a - b) < 1e-13 for a, b in zip(self.rates[: last + 1], other.rates, strict=False))

    def survival(self, t: Floats) -> Floats:
        return self._row(1, t)

    def default_probability(self, t: Floats) -> Floats:
        return self._row(0, t)

    def default_density(self, t: Floats) -> Floats:
        """At a knot, that just before it."""
        return self._row(2, t)

    def _row(self, row: int, t: Floats) -> Floats:
        values: Floats = _law(self.table, t.flatten(), row).reshape(t.shape)
        return values

    def legs(self, contract: Contract) -> tuple[float, float]:
        """Today's protection leg per unit of loss, and the clean annuity."""
        protection, annuity = hazard_legs(contract.pieces, self.table)
        return protection, annuity - contract.rebate


@kernel
def _law(hazards: Floats, t: Floats, row: int) -> Floats:
    """In place of each time: the probability of default, that of survival, or the density."""
    for i in range(len(t)):
        k = 0
        while k + 1 < hazards.shape[1] and hazards[0, k + 1] < t[i]:
            k += 1
        integral = hazards[2, k] + hazards[1, k] * (t[i] - hazards[0, k])
        t[i] = -math.expm1(-integral) if row == 0 else math.exp(-integral) * (1.0 if row == 1 else hazards[1, k])
    return t


@kernel
def hazard_legs(pieces: Records, hazards: Floats) -> tuple[float, float]:
    """Both legs in closed form, with a dirty annuity. `hazards` needs only the first two rows of a curve's table."""
    protection, annuity, alive, k = 0.0, 0.0, 1.0, 0
    for piece in pieces:
        start, discount = piece.start, piece.discount
        while True:
            while k + 1 < hazards.shape[1] and hazards[0, k + 1] <= start:
                k += 1
            end, hazard = min(piece.end, hazards[0, k + 1]) if k + 1 < hazards.shape[1] else piece.end, hazards[1, k]
            level, ramp = decay_integrals(piece.rate + hazard, end - start)
            accrued = piece.accrued + piece.slope * (start - piece.start)
            protection += alive * discount * piece.protected * hazard * level
            annuity += alive * discount * ((piece.fee + hazard * accrued) * level + hazard * piece.slope * ramp)
            alive *= math.exp(-hazard * (end - start))
            if end == piece.end:
                break
            start, discount = end, discount * math.exp(-piece.rate * (end - start))
        annuity += alive * piece.coupon
    return protection, annuity


@kernel
def _excess(pieces: Records, hazards: Floats, k: int, rate: float, terms: tuple[float, float, float]) -> float:
    hazards[1, k] = rate
    protection, annuity = hazard_legs(pieces, hazards)
    return terms[0] * protection - terms[1] * annuity - terms[2]


@kernel
def solve_hazard(pieces: Records, hazards: Floats, k: int, terms: tuple[float, float, float]) -> int:
    """Set hazards[1, k], from its value as a guess, so that loss·protection − coupon·annuity = value.

    `terms` are that loss, coupon and dirty value. Returns 0; or −1 if a negative rate is needed, 1 if none is enough.
    """
    guess = min(max(hazards[1, k], 1e-6), MAX_HAZARD)
    other, at_other = 0.0, _excess(pieces, hazards, k, 0.0, terms)
    if at_other >= -1e-16:
        return -1 if at_other > _ROUNDING else 0
    latest, at_latest = guess, _excess(pieces, hazards, k, guess, terms)
    while at_latest < 0:
        if latest == MAX_HAZARD:
            return 1
        other, at_other, latest = latest, at_latest, min(latest * (1.5 if latest == guess else 4.0), MAX_HAZARD)
        at_latest = _excess(pieces, hazards, k, latest, terms)
    # The Anderson-Björck method.
    for _ in range(100):
        if abs(at_latest) < 2e-16 or abs(latest - other) < 1e-15 * latest:
            break
        rate = latest - at_latest * (latest - other) / (at_latest - at_other)
        excess = _excess(pieces, hazards, k, rate, terms)
        if (excess > 0) != (at_latest > 0):
            other, at_other = latest, at_latest
        else:
            at_other *= 1 - excess / at_latest if excess / at_latest < 1 else 0.5
        latest, at_latest = rate, excess
    return 0
