"""Both contracts, resolved into one form: what is paid if default comes at a given time.

Time is cut into pieces at coupon dates and at the curve's points. Within a piece the forward rate is
constant and the premium owed at default grows linearly. Premiums are per unit of spread and notional.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from app.engine.market.rates import Curve, years_between
from app.engine.market.schedule import Schedule, standard_schedule

_DAY = 1 / 365
_ACT_360 = 365 / 360


class Piece(NamedTuple):
    start: float
    end: float
    #: The forward rate, and the discount factor at the start.
    rate: float
    discount: float
    #: 1 where default triggers the protection, else 0.
    protected: float
    #: 1 where the fee is paid continuously, else 0.
    fee: float
    #: The premium owed on default at the start, and its growth per year.
    accrued: float
    slope: float
    #: Today's value of the coupon earned by surviving to the end.
    coupon: float

    def premium(self, hazard: float = 0.0) -> float:
        """Today's value of the piece's premium, for a name alive at its start with a flat hazard rate."""
        if not (self.fee or hazard):
            return self.coupon
        length = self.end - self.start
        level, ramp = decay_integrals(self.rate + hazard, length)
        flow = (self.fee + hazard * self.accrued) * level + hazard * self.slope * ramp
        return self.discount * flow + self.coupon * math.exp(-hazard * length)


def decay_integrals(rate: float, length: float) -> tuple[float, float]:
    """∫ e^(−rate·u) du and ∫ u·e^(−rate·u) du from 0 to `length`."""
    z = rate * length
    level = -math.expm1(-z) / z if z else 1.0
    # The closed form cancels for small z.
    ramp = (level - math.exp(-z)) / z if abs(z) > 1e-3 else 1 / 2 - z / 3 + z * z / 8 - z**3 / 30
    return level * length, ramp * length * length


@dataclass(frozen=True)
class Contract:
    pieces: tuple[Piece, ...]
    #: When protection ends, in years.
    maturity: float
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

    @property
    def peak_discount(self) -> float:
        """The largest discount factor over the contract's life: above 1 at negative rates."""
        last = self.pieces[-1]
        final = last.discount * math.exp(-last.rate * (last.end - last.start))
        return max(final, *[piece.discount for piece in self.pieces])

    @property
    def tolerance(self) -> float:
        """The promised accuracy of legs and prices, as a share of notional."""
        return 1e-7 if self.schedule else 1e-8


def _cut(times: list[float], curve: Curve) -> list[tuple[float, float, float, float]]:
    """(start, end, rate, discount) of the pieces between `times` and the curve's points."""
    last = max(times)
    cuts = sorted({*times, *(t for t in curve.times if t < last)})
    return [(start, end, curve.forward(start), curve.discount(start)) for start, end in pairwise(cuts)]


def continuous_contract(years: float, curve: Curve) -> Contract:
    """The paper's contract: the fee flows until default or maturity."""
    return Contract(tuple(Piece(*piece, 1.0, 1.0, 0.0, 0.0, 0.0) for piece in _cut([years], curve)), years)


def standard_contract(valuation_date: date, maturity_date: date, curve: Curve) -> Contract:
    """The standard contract, with the timing of QuantLib's IsdaCdsEngine.

    A coupon is earned by surviving to the day before its payment. Premium accrues from the day before
    the period's start, plus the ISDA model's half day.
    """
    schedule = standard_schedule(valuation_date, maturity_date)
    periods = schedule.periods
    maturity = years_between(valuation_date, maturity_date)
    earned = [((period.payment - valuation_date).days - 1) / 365 for period in periods]
    coupons = [period.days / 360 * curve.discount(time + _DAY) for period, time in zip(periods, earned, strict=True)]
    pieces = []
    for start, end, rate, discount in _cut([maturity, *earned], curve):
        k = bisect_right(earned, start)
        if k < len(periods):
            accrued = (start - years_between(valuation_date, periods[k].start) + 1.5 * _DAY) * _ACT_360
            slope = _ACT_360
            coupon = coupons[k] if end == earned[k] and (k < len(periods) - 1 or end >= maturity) else 0.0
        else:
            # On the maturity day the last coupon is owed in full, default or not, and is still unpaid.
            accrued, slope, coupon = periods[-1].days / 360, 0.0, coupons[-1] if end == maturity else 0.0
        pieces.append(Piece(start, end, rate, discount, float(end <= maturity), 0.0, accrued, slope, coupon))
    settlement_discount = curve.discount(years_between(valuation_date, schedule.settlement))
    return Contract(tuple(pieces), maturity, settlement_discount, schedule)
