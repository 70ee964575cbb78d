"""The standard contract as QuantLib builds and prices it."""

from datetime import date
from functools import cache

import numpy as np
import QuantLib as ql
from scipy.special import ndtr

_day = cache(ql.Date)


def to_ql(day):
    return ql.Date(day.day, day.month, day.year)


def from_ql(day):
    return date(day.year(), day.month(), day.dayOfMonth())


def default_probability(distance, drift, years):
    root = np.sqrt(np.maximum(years, 1e-300))
    mirrored = np.exp(-2 * drift * distance) * ndtr((drift * years - distance) / root)
    return ndtr((-distance - drift * years) / root) + mirrored


def standard_cds(today, tenor, spread):
    """A buyer's contract on a notional of 1."""
    ql.Settings.instance().evaluationDate = start = to_ql(today)
    rule = ql.DateGeneration.CDS2015
    maturity = ql.cdsMaturity(start, ql.Period(tenor), rule)
    schedule = ql.Schedule(
        start, maturity, ql.Period("3M"), ql.WeekendsOnly(), ql.Following, ql.Unadjusted, rule, False
    )
    terms = (ql.Following, ql.Actual360(), True, True, start, ql.FaceValueClaim(), ql.Actual360(True), True, start)
    return ql.CreditDefaultSwap(ql.Protection.Buyer, 1, spread, schedule, *terms)


def coupons(swap):
    """(accrual start, accrual end, payment, year fraction) of each."""
    flows = map(ql.as_fixed_rate_coupon, swap.coupons())
    return [(*map(from_ql, (c.accrualStartDate(), c.accrualEndDate(), c.date())), c.accrualPeriod()) for c in flows]


def isda_engine(today, name, discount_points, days):
    """IsdaCdsEngine on the name's Black-Cox survival curve, taken day by day, and (days, factor) points."""
    start, basis = to_ql(today), ql.Actual365Fixed()
    survival = 1 - default_probability(name.distance_to_default, name.drift, np.arange(days + 1) / 365)
    hazards = (-365 * np.diff(np.log(survival))).clip(0).tolist()
    serial = start.serialNumber()
    credit = ql.HazardRateCurve([_day(serial + k) for k in range(days + 1)], [hazards[0], *hazards], basis)
    rates = ql.DiscountCurve(
        [start, *(start + k for k, _ in discount_points)], [1, *(f for _, f in discount_points)], basis
    )
    rates.enableExtrapolation()
    return ql.IsdaCdsEngine(
        ql.DefaultProbabilityTermStructureHandle(credit), name.recovery_rate, ql.YieldTermStructureHandle(rates)
    )
