"""The standard contract against QuantLib, and on the dates that trip pricers."""

import math
from datetime import date, timedelta

import pytest

from app.engine import Curve, InputError, price_basket, price_cds
from app.engine.market.schedule import standard_maturity, standard_schedule
from service_tests import quantlib
from service_tests.deals import SAFE, basket, cds, codes, name

TENORS = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]
POINTS = [(30, 1.0004), (200, 1.001), (700, 0.97), (2500, 0.8)]
CURVE = Curve.from_discount_factors([(days / 365, factor) for days, factor in POINTS])


@pytest.mark.parametrize("quarter", range(4))
def test_every_day_of_2010_agrees_with_quantlib(quarter):
    """20 March 2010 is a Saturday and 20 June a Sunday."""
    reference, compared = name(1.9, 0.1), 0
    for today in (date(2010, 1, 1) + timedelta(k) for k in range(92 * quarter, 92 * (quarter + 1))):
        engine = quantlib.isda_engine(today, reference, POINTS, 3800)
        for tenor in TENORS:
            if (today, tenor) == (date(2010, 9, 19), "3M"):
                continue  # See test_a_last_coupon_due_tomorrow_is_still_paid.
            swap = quantlib.standard_cds(today, tenor, 0.05)
            swap.setPricingEngine(engine)
            answer = price_cds(cds(reference, SAFE, today=today, tenor=tenor, spread_bp=500, curve=CURVE))
            coupons, expected = quantlib.coupons(swap), swap.NPV()
            if len(coupons) == 1:
                # ISDA's code accrues the last day of a lone period too. QuantLib leaves it out.
                start, end, payment, fraction = coupons[0]
                coupons, days = [(start, end, payment, round(360 * fraction + 1) / 360)], (payment - today).days
                alive = 1 - quantlib.default_probability(1.9, 0.1, (days - 1) / 365)
                expected -= 0.05 / 360 * CURVE.discount(days / 365) * alive
            assert answer.fair_price.risk_free == pytest.approx(expected, abs=1e-7), (today, tenor)
            assert answer.contract.accrued_premium == pytest.approx(swap.accrualRebate().amount(), abs=1e-15)
            assert answer.contract.settlement_date == quantlib.from_ql(swap.accrualRebate().date())

            due = [coupon for coupon in coupons if coupon[2] > today + timedelta(1)]
            periods = standard_schedule(today, answer.contract.maturity_date).periods
            assert [(*period[:3], period.days / 360) for period in periods] == due
            compared += 1
    assert compared >= 92 * len(TENORS) - 1


def test_a_last_coupon_due_tomorrow_is_still_paid():
    """QuantLib refunds the accrued 91 days and drops the coupon. The buyer really pays for one day."""
    answer = price_cds(cds(SAFE, SAFE, today=date(2010, 9, 19), tenor="3M", rate=0))
    assert answer.contract.accrued_premium == pytest.approx(0.01 * 91 / 360)
    assert answer.legs.risky_annuity == pytest.approx(1 / 360)


def test_the_day_before_a_saturday_coupon_date():
    contract = price_cds(cds(today=date(2010, 3, 19))).contract
    assert contract.accrual_start == date(2009, 12, 21)
    assert contract.accrued_premium == pytest.approx(0.01 * 89 / 360)


def test_tenors_roll_on_the_twentieth_of_march():
    assert standard_maturity(date(2016, 3, 18), "5Y") == date(2020, 12, 20)
    assert standard_maturity(date(2016, 3, 20), "5Y") == date(2021, 6, 20)


def test_a_saturday_maturity_accrues_and_is_paid_on_monday():
    today, saturday = date(2031, 6, 25), date(2031, 12, 20)
    assert standard_schedule(today, saturday).periods[-1] == (date(2031, 9, 22), saturday, date(2031, 12, 22), 90)
    # With no premium and no discounting, the price is the chance of default by Saturday.
    answer = price_cds(cds(name(1, recovery=0), SAFE, today=today, maturity_date=saturday, spread_bp=0, rate=0))
    assert answer.fair_price.risk_free == pytest.approx(quantlib.default_probability(1, 0, 178 / 365), abs=1e-14)


def test_a_maturity_off_the_cycle_is_kept_with_a_short_last_period():
    answer = price_cds(cds(SAFE, SAFE, today=date(2014, 5, 5), maturity_date=date(2014, 7, 15), rate=0))
    assert answer.contract.maturity_date == date(2014, 7, 15)
    assert answer.legs.risky_annuity == pytest.approx(71 / 360)
    assert codes(answer) == ["nonstandard_maturity"]


def test_a_curve_is_anchored_at_one_today():
    curve = Curve.from_discount_factors([(1, 0.95), (1 / 12, 0.996)])
    assert [curve.discount(t) for t in (0, 1 / 24, 1 / 12)] == pytest.approx([1, math.sqrt(0.996), 0.996])
    assert curve.discount(2 - 1 / 12) == pytest.approx(0.95**2 / 0.996)
    assert curve == Curve.from_discount_factors([(0, 1), (1 / 12, 0.996), (1, 0.95)])


@pytest.mark.parametrize("side", ["buyer", "seller"])
@pytest.mark.parametrize(("spread_bp", "buyer_pays"), [(100, True), (500, False)])
def test_paying_the_upfront_leaves_a_trade_worth_zero(side, spread_bp, buyer_pays):
    terms = {"today": date(2026, 12, 18), "spread_bp": spread_bp, "side": side, "notional": 1e7}
    swap, first_to_default = price_cds(cds(**terms)), price_basket(basket(**terms))
    for price, contract in (
        (swap.fair_price.risk_free, swap.contract),
        (first_to_default.fair_price, first_to_default.contract),
    ):
        upfront = contract.points_upfront / 100 * 1e7
        assert (upfront > 0) == buyer_pays
        assert price == pytest.approx((1 if side == "buyer" else -1) * upfront * math.exp(-0.03 * 5 / 365), abs=1e-6)
        assert contract.cash_settlement == pytest.approx(upfront - contract.accrued_premium)


def test_a_basket_with_one_safe_name_is_a_single_name_cds():
    terms = {"today": date(2026, 11, 3), "curve": CURVE, "spread_bp": 500}
    single = price_cds(cds(name(1.5), SAFE, **terms)).fair_price.risk_free
    assert price_basket(basket(name(1.5), SAFE, **terms)).fair_price == pytest.approx(single, abs=1e-8)


def test_a_seller_facing_a_dying_buyer_has_no_fair_spread():
    """The seller refunds the accrued premium now and never collects the coupon, whatever the spread."""
    answer = price_cds(cds(counterparty=name(0.01, -5, recovery=0), today=date(2026, 12, 1), side="seller"))
    assert answer.fair_spread_bp.close_out is None
    assert codes(answer) == ["no_fair_spread"]


def test_a_matured_trade_is_refused():
    with pytest.raises(InputError, match=r"trade\.maturity_date: the trade has matured"):
        price_cds(cds(today=date(2026, 12, 20), maturity_date=date(2026, 12, 20)))


def test_a_curve_in_the_wrong_unit_is_told_the_right_one():
    with pytest.raises(InputError, match=r"discount_factor: must be a decimal, like 0\.97"):
        Curve.from_discount_factors([(5, 86.07)])
    (notice,) = price_cds(cds(curve=Curve.from_discount_factors([(1, 0.03), (5, 0.035)]))).warnings
    assert (notice.field, "discount factors, like 0.97" in notice.message) == ("discount_curve", True)
