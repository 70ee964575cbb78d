"""Both contracts, resolved into one form: what is paid if default comes at a given time.

Time is cut into pieces at coupon dates and at the curve's points. Within a piece the forward rate is
constant and the premium owed at default grows linearly. Premiums are per unit of spread and notional.
"""

import math
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.engine.errors import InputError
from app.engine.market.rates import Curve, Market
from app.engine.market.schedule import Schedule, standard_schedule, years_between
from app.engine.numerics.arrays import Floats, Ints, Record, Records
from app.engine.numerics.compiled import kernel

_DAY = 1 / 365
_ACT_360 = 365 / 360
# A 50Y tenor can end up to a quarter after its fiftieth year.
_LONGEST_STANDARD_YEARS = 50.3

PIECE = np.dtype(
    [
        ("start", float),
        ("end", float),
        # The forward rate, and the discount factor at the start.
        ("rate", float),
        ("discount", float),
        # 1 where default triggers the protection, else 0.
        ("protected", float),
        # 1 where the fee is paid continuously, else 0.
        ("fee", float),
        # The premium owed on default at the start, and its growth per year.
        ("accrued", float),
        ("slope", float),
        # Today's value of the coupon earned by surviving to the end.
        ("coupon", float),
        # Today's value of all the premium from the start on, if nobody defaults.
        ("unpaid", float),
    ]
)


class OnDefault(NamedTuple):
    """Today's values, for a default at some time."""

    #: A unit of protection; 0 after maturity.
    protection: Floats
    #: The premium that falls due then.
    accrued: Floats
    #: The coupons and fee that would have been paid from then on.
    unpaid: Floats


@dataclass(frozen=True, eq=False)
class Contract:
    pieces: Records
    #: When protection ends, in years; and when the last coupon is earned, if that is later.
    maturity: float
    end: float
    #: The annuity, with accrued premium, if nobody defaults.
    riskless_annuity: float
    #: The largest discount factor over the contract's life: above 1 at negative rates.
    peak_discount: float
    #: The discount factor to cash settlement.
    settlement_discount: float = 1.0
    schedule: Schedule | None = None

    @property
    def accrued(self) -> float:
        return self.schedule.accrued_days / 360 if self.schedule else 0.0

    @property
    def rebate(self) -> float:
        """Today's value of the accrued premium refunded at settlement: dirty less clean annuity."""
        return self.accrued * self.settlement_discount

    def largest_payoff(self, spread: float) -> float:
        return self.peak_discount + spread * self.riskless_annuity

    def pieces_at(self, t: Floats) -> Ints:
        """The index of the piece that holds just after each time; past the end, the last."""
        return self.pieces["end"][:-1].searchsorted(t, side="right")

    def on_default(self, t: Floats, piece: Ints) -> OnDefault:
        """The payoffs jump between pieces, so `piece` says which is meant at each time."""
        return OnDefault(*_on_default(self.pieces, t, piece))


@kernel
def decay_integrals(rate: float, length: float) -> tuple[float, float]:
    """∫ e^(−rate·u) du and ∫ u·e^(−rate·u) du from 0 to `length`."""
    z = rate * length
    level = -math.expm1(-z) / z if z else 1.0
    # The closed form cancels for small z.
    ramp = (level - 1) / z + level if abs(z) > 1e-3 else 1 / 2 - z / 3 + z * z / 8 - z**3 / 30
    return level * length, ramp * length * length


@kernel
def piece_at(pieces: Records, t: float, low: int, high: int) -> int:
    """The index, from `low` to `high`, of the piece that holds just after t."""
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if pieces[middle].end <= t else (low, middle)
    return low


@kernel
def payoffs(piece: Record, t: float) -> tuple[float, float, float]:
    """The fields of OnDefault, at a time in this piece."""
    elapsed = t - piece.start
    now = piece.discount * math.exp(-piece.rate * elapsed)
    flowed = piece.discount * decay_integrals(piece.rate, elapsed)[0] if piece.fee else 0.0
    return piece.protected * now, (piece.accrued + piece.slope * elapsed) * now, piece.unpaid - flowed


@kernel
def _on_default(pieces: Records, t: Floats, piece: Ints) -> Floats:
    values = np.empty((3, len(t)))
    for k in range(len(t)):
        values[0, k], values[1, k], values[2, k] = payoffs(pieces[piece[k]], t[k])
    return values


@kernel
def _fill(pieces: Records, rates: Floats, maturity: float, periods: Floats) -> tuple[int, float]:
    """Cut the pieces and fill them in. Returns their number and the peak discount factor.

    `periods` has a row per coupon: when it is earned, when it starts to accrue, its amount and today's value.
    With none, the fee is continuous.
    """
    last = max(maturity, periods[-1, 0]) if len(periods) else maturity
    start, count, point, period, peak = 0.0, 0, 0, 0, 1.0
    while start < last:
        while point + 1 < rates.shape[1] and rates[0, point + 1] <= start:
            point += 1
        while period < len(periods) and periods[period, 0] <= start:
            period += 1
        end = min(maturity if start < maturity else last, rates[0, point + 1] if point + 1 < rates.shape[1] else last)
        piece = pieces[count]
        piece.start, piece.end = start, min(end, periods[period, 0]) if period < len(periods) else end
        piece.rate = rates[2, point]
        piece.discount = math.exp(rates[1, point] - piece.rate * (start - rates[0, point]))
        piece.protected, piece.fee = piece.end <= maturity, not len(periods)
        if period < len(periods):
            piece.accrued, piece.slope = (start - periods[period, 1]) * _ACT_360, _ACT_360
            if piece.end == periods[period, 0] and period < len(periods) - 1:
                piece.coupon = periods[period, 3]
        elif len(periods):
            # On the maturity day the last coupon is owed in full, default or not, and is still unpaid.
            piece.accrued = periods[-1, 2]
        peak = max(peak, piece.discount * math.exp(-piece.rate * (piece.end - start)))
        start, count = piece.end, count + 1
    if len(periods):
        pieces[count - 1].coupon = periods[-1, 3]
    unpaid = 0.0
    for k in range(count - 1, -1, -1):
        piece = pieces[k]
        unpaid += piece.coupon + piece.fee * piece.discount * decay_integrals(piece.rate, piece.end - piece.start)[0]
        piece.unpaid = unpaid
    return count, peak


def _contract(curve: Curve, maturity: float, periods: Floats, settlement: float, schedule: Schedule | None) -> Contract:
    pieces = np.zeros(len(curve.times) + len(periods) + 1, PIECE)
    count, peak = _fill(pieces, curve.table, maturity, periods)
    end, annuity = float(pieces["end"][count - 1]), float(pieces["unpaid"][0])
    return Contract(pieces[:count], maturity, end, annuity, peak, curve.discount(settlement), schedule)


def continuous_contract(years: float, curve: Curve) -> Contract:
    """The paper's contract: the fee flows until default or maturity."""
    return _contract(curve, years, np.empty((0, 4)), 0.0, None)


def years_to_maturity(valuation_date: date, maturity_date: date) -> float:
    if (years := years_between(valuation_date, maturity_date)) > _LONGEST_STANDARD_YEARS:
        raise InputError(("maturity_date",), f"must be within 50 years of the valuation date, {valuation_date}")
    return years


@lru_cache(maxsize=512)
def standard_contract(maturity_date: date, market: Market) -> Contract:
    """The standard contract, with the timing of the ISDA model.

    A coupon is earned by surviving to the day before its payment. Premium accrues from the day before
    the period's start, plus the ISDA model's half day.
    """
    today, curve = market.today(), market.curve
    schedule = standard_schedule(today, maturity_date, market.holidays)
    periods = []
    for start, _, payment, days in schedule.periods:
        paid = (payment - today).days
        accruing = years_between(today, start) - 1.5 * _DAY
        periods.append(((paid - 1) / 365, accruing, days / 360, days / 360 * curve.discount(paid / 365)))
    settlement = years_between(today, schedule.settlement)
    return _contract(curve, years_between(today, maturity_date), np.array(periods), settlement, schedule)
