"""Holidays, rolls, zero rates and the other conventions of ISDA's model, and slips of unit."""

import math
from datetime import date

import pytest

from app.api.requests import CdsRequest
from app.engine import Curve, CurveName, InputError, Market, Quote, Quoted, calibrate, price_cds
from service_tests.deals import SAFE, cds, codes, curve, hazards, quoted

FORMS = [
    lambda *quotes, recovery=0.4: CurveName(credit_curve=quotes, recovery_rate=recovery),
    lambda *quotes, recovery=0.4: Quoted(quotes=quotes, recovery_rate=recovery),
]
forms = pytest.mark.parametrize("form", FORMS, ids=["credit_curve", "quotes"])


def test_the_last_day_of_a_lone_period_accrues():
    terms = {"today": date(2027, 4, 15), "maturity_date": date(2027, 6, 20), "rate": 0, "notional": 1e7}
    assert round(price_cds(cds(hazards({1: 0}), SAFE, spread_bp=500, **terms)).fair_price.risk_free, 2) == -91_666.67


@forms
def test_holidays_move_coupons_and_settlement(form):
    name = form(Quote(tenor="5Y", spread_bp=100, quoted_spread_bp=60), recovery=0.35)
    terms = {"today": date(2026, 10, 15), "rate": 0.01, "notional": 1e9}
    plain = price_cds(cds(name, SAFE, **terms)).contract
    assert (round(plain.accrued_premium), round(plain.cash_settlement)) == (694_444, -20_674_122)
    # Those of Tokyo that fall on a coupon date or the days after it.
    days = [(2026, 9, 21), (2026, 9, 22), (2026, 9, 23), (2027, 3, 22), (2027, 9, 20), (2028, 3, 20), (2029, 3, 20)]
    tokyo = price_cds(cds(name, SAFE, holidays=[date(*day) for day in (*days, (2030, 3, 20))], **terms)).contract
    assert (tokyo.accrual_start, round(tokyo.accrued_premium)) == (date(2026, 9, 24), 611_111)
    assert tokyo.cash_settlement == pytest.approx(-20_590_843, abs=100)
    settled = price_cds(cds(name, SAFE, holidays=[date(2026, 10, 19)], **terms)).contract.settlement_date
    assert (plain.settlement_date, settled) == (date(2026, 10, 20), date(2026, 10, 21))


@forms
def test_the_roll_sets_the_maturity_of_trades_and_quotes(form):
    name, today = form(Quote(tenor="5Y", spread_bp=100)), date(2013, 7, 15)
    for roll, maturity, warned in (
        ("quarterly", date(2018, 9, 20), []),
        ("semiannual", date(2018, 6, 20), []),
        (None, date(2018, 6, 20), ["roll_assumed"]),
    ):
        answer = price_cds(cds(name, SAFE, today=today, roll=roll))
        assert (answer.contract.maturity_date, answer.names[0].fit[0].maturity_date) == (maturity, maturity)
        assert codes(answer) == warned
    by_date = form(Quote(maturity_date=date(2018, 9, 20), spread_bp=100))
    assert codes(price_cds(cds(by_date, SAFE, today=today, maturity_date=date(2018, 9, 20)))) == []


@forms
def test_a_quote_by_date_or_of_no_months(form):
    market = Market(Curve.flat(0.01), date(2020, 11, 6))
    by_tenor = calibrate(form(Quote(tenor="0M", spread_bp=40), Quote(tenor="5Y", spread_bp=90)), market)
    dates = [quote.maturity_date for quote in by_tenor.fit]
    assert dates == [date(2020, 12, 20), date(2025, 12, 20)]
    by_date = calibrate(
        form(*(Quote(maturity_date=d, spread_bp=s) for d, s in zip(dates, (40, 90), strict=True))), market
    )
    assert [quote.model_spread_bp for quote in by_date.fit] == [quote.model_spread_bp for quote in by_tenor.fit]


@forms
def test_a_matured_quote_is_left_out_and_says_so(form):
    market, five_years = Market(Curve.flat(0.01), date(2021, 1, 6)), Quote(tenor="5Y", spread_bp=90)
    fit = calibrate(form(five_years, Quote(tenor="0M", spread_bp=40)), market)
    assert fit.fit == calibrate(form(five_years), market).fit
    assert [(notice.code, notice.field[-3:]) for notice in fit.warnings] == [("matured_quote", "[1]")]
    with pytest.raises(InputError, match="every quote has matured"):
        calibrate(form(Quote(tenor="0M", spread_bp=40)), market)


def test_a_zero_rate_at_a_tenor_is_its_discount_factor():
    request = {
        "valuation_date": "2026-08-31",
        "trade": {"notional": 1, "tenor": "5Y", "spread_bp": 100},
        "reference": {"distance_to_default": 3, "recovery_rate": 0.4},
        "counterparty": {"distance_to_default": 4, "recovery_rate": 0.4},
        "correlation": 0.3,
    }
    rates = [{"tenor": "6M", "zero_rate": 0.02}, {"tenor": "3Y", "zero_rate": -0.004}]
    factors = [
        {"date": "2027-02-28", "discount_factor": math.exp(-0.02 * 181 / 365)},
        {"date": "2029-08-31", "discount_factor": math.exp(0.004 * 1096 / 365)},
    ]
    first, second = (price_cds(CdsRequest(**request, discount_curve=points).deal()) for points in (rates, factors))
    assert vars(first.fair_price) == pytest.approx(vars(second.fair_price), abs=1e-14)


@pytest.mark.parametrize(
    ("terms", "reference"),
    [
        ({"maturity_years": 50}, SAFE),
        ({"maturity_years": 0.1}, quoted({"50Y": 100})),
        ({"maturity_years": 0.1}, curve({"50Y": 100})),
    ],
)
def test_the_bound_on_discount_factors_holds_as_far_as_they_are_used(terms, reference):
    steep = Curve.from_discount_factors([(0.01, 1.0099)])
    with pytest.raises(InputError, match=r"^discount_curve: its last forward rate"):
        price_cds(cds(reference, curve=steep, **terms))


@forms
@pytest.mark.parametrize(
    ("quote", "code"),
    [
        (Quote(tenor="5Y", spread_bp=100, points_upfront=0.0356), "upfront_looks_decimal"),
        (Quote(tenor="5Y", spread_bp=1.2), "spread_looks_percentage"),
        (Quote(tenor="5Y", spread_bp=5, quoted_spread_bp=400), "spread_looks_percentage"),
    ],
)
def test_a_slip_of_unit_is_priced_as_given_with_a_warning(form, quote, code):
    fit = calibrate(form(quote), Market(Curve.flat(0.03), date(2026, 12, 18)))
    assert codes(fit) == [code]
    assert abs(fit.fit[0].residual_bp) < 1e-6
