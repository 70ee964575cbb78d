"""Indices, currencies, sectors and payments in a netting set, each against the same thing said another way."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from app import engine
from app.api.netting import NettingSetRequest
from app.engine import Collateral, Curve, Foreign, Index, InputError, Market, PairCorrelation, Payment
from benchmarks import indices
from service_tests.deals import BANK, RISING, codes, curve, hazards
from service_tests.sets import MARKET, OWN, REFERENCES, TRADES, netted, price, trade

MARGIN = Collateral(margin_period_days=14, threshold=1e5, own_threshold=5e4, initial_margin_held=1e4)
EUROS = Market(Curve.flat(-0.005), MARKET.valuation_date)


def index(label="I", like=REFERENCES[0], **terms):
    return Index(label=label, recovery_rate=like.recovery_rate, credit_curve=like.credit_curve, **terms)


def assert_near(first, second, field="cva"):
    noise = math.hypot(getattr(first.standard_error, field), getattr(second.standard_error, field))
    assert getattr(first, field) == pytest.approx(getattr(second, field), abs=3 * noise)


@pytest.mark.parametrize("collateral", [None, MARGIN])
def test_an_index_of_one_name_is_that_name(collateral):
    terms, horizons = {"own": OWN, "collateral": collateral}, [0.5, 2]
    single = price(netted([trade(1, "A")], references=REFERENCES[:1], **terms), horizons_years=horizons)
    as_index = netted([trade(1, "A", notional=2e7)], references=[], indices=[index("A", size=1, factor=0.5)], **terms)
    assert price(as_index, horizons_years=horizons) == single


def test_an_index_of_names_alike_is_those_names_one_by_one():
    names = [curve(RISING, label=str(k)) for k in range(8)]
    spelt_out = price(netted([trade(k, str(k), notional=1e6) for k in range(8)], references=names), 0.01)
    whole = price(netted([trade(1, "I", notional=8e6)], references=[], indices=[index(size=8)]), 0.01)
    assert (whole.risk_free, whole.trades[0].basis_bp) == (pytest.approx(spelt_out.risk_free), None)
    assert_near(whole, spelt_out)


def test_an_index_nets_to_nothing_against_its_constituents_with_no_basis():
    names = [curve(RISING, label=label) for label in "ABC"]
    trades = [trade(0, "I", notional=1e7), *(trade(label, label, "seller", 1e7 / 3) for label in "ABC")]
    answer = price(netted(trades, references=names, indices=[index(constituents="ABC")], own=OWN), horizons_years=[1])
    assert (answer.cva, answer.dva, answer.horizons[0].pfe, codes(answer)) == (0, 0, 0, [])
    assert (answer.risk_free, answer.trades[0].basis_bp) == pytest.approx((0, 0), abs=1e-6)


def test_the_basis_makes_the_parts_add_up_to_the_index():
    whole = price(netted([trade(1, "I", notional=3e7)], indices=[index(like=curve(BANK), constituents="ABC")]))
    coupon = 100 + whole.trades[0].basis_bp
    parts = price(netted([trade(label, label, spread_bp=coupon) for label in "ABC"]))
    assert coupon > 200
    assert (whole.risk_free, whole.cva) == pytest.approx((parts.risk_free, parts.cva), rel=1e-6)
    assert whole.trades[0].allocated_cva == pytest.approx(whole.cva, rel=1e-12)


def test_results_in_euros_are_those_in_dollars_at_the_spot_rate():
    def in_currency(code, market, other, other_market, fx_rate, collateral):
        trades = [replace(each, currency=("USD", "EUR")[k % 2]) for k, each in enumerate(TRADES)]
        currencies = {"Party": "USD", "Own": "USD", "A": "USD", "B": "EUR"}
        payments = [Payment(id="P", date=date(2026, 9, 1), amount=-2e5, currency="EUR")]
        terms = {"own": OWN, "collateral": collateral, "currencies": currencies, "payments": payments}
        foreign = [Foreign(currency=other, fx_rate=fx_rate, market=other_market)]
        return price(replace(netted(trades, currency=code, foreign=foreign, **terms), market=market))

    for collateral in (None, Collateral(margin_period_days=14)):
        dollars = in_currency("USD", MARKET, "EUR", EUROS, 1.25, collateral)
        euros = in_currency("EUR", EUROS, "USD", MARKET, 0.8, collateral)
        assert (dollars.currency, euros.currency) == ("USD", "EUR")
        for field in ("risk_free", "cva", "dva"):
            assert getattr(dollars, field) == pytest.approx(1.25 * getattr(euros, field), rel=1e-6)


@pytest.mark.parametrize("days", [1, 30, 2000])
def test_a_payment_alone_has_its_closed_form(days):
    due, party = date.fromordinal(MARKET.valuation_date.toordinal() + days), hazards({9: 0.04}, label="Party")
    value = 3e6 * math.exp(-0.03 * days / 365)
    exact = 0.6 * value * -math.expm1(-0.04 * days / 365)

    def payment(amount):
        netting_set = netted([], party, references=[], payments=[Payment(id=1, date=due, amount=amount)])
        return price(netting_set, horizons_years=[days / 730])

    received, paid = payment(3e6), payment(-3e6)
    assert (received.risk_free, received.cva, received.payments[0].allocated_cva) == pytest.approx(
        (value, exact, exact)
    )
    assert received.horizons[0].pfe == pytest.approx(value * math.exp(0.03 * days / 730))
    assert (paid.cva, paid.horizons[0].ene) == (0, pytest.approx(received.horizons[0].epe))


def test_a_payment_that_falls_due_in_the_margin_period_is_covered_by_its_collateral():
    payments = [Payment(id=1, date=date(2026, 10, 15), amount=3e6)]
    assert price(netted([], references=[], payments=payments, collateral=Collateral(margin_period_days=14))).cva == 0


@pytest.mark.parametrize(("usual", "within"), [(0.3, 0.7), (0.4, 0.1), (-0.1, 0.5)])
def test_a_sector_is_its_pairs_and_an_exception_comes_first(usual, within):
    def pairs(*entries):
        return [PairCorrelation(names=names, correlation=value) for names, value in entries]

    exception, sectors = (("Party", "A"), 0.45), dict.fromkeys(("Party", "A", "B"), "Banks") | {"C": "Mines"}
    by_sector = netted(correlation=usual, sectors=sectors, sector_correlation=within, correlations=pairs(exception))
    by_pairs = netted(correlation=usual, correlations=pairs(exception, (("Party", "B"), within), (("A", "B"), within)))
    assert_near(price(by_sector, 0.01), price(by_pairs, 0.01))
    assert price(netted(sectors=sectors)) == price(netted())


def test_a_correlation_with_an_index_holds_for_each_of_its_names():
    def priced(*entries):
        pairs = [PairCorrelation(names=(first, second), correlation=value) for first, second, value in entries]
        return price(
            netted([trade(1, "I")], indices=[index(constituents="AB"), index("J", size=2)], correlations=pairs)
        )

    assert priced(("I", "Party", 0.6), ("B", "Party", 0.2)) == priced(("A", "Party", 0.6), ("B", "Party", 0.2))
    assert priced(("I", "I", 0.6)) == priced(("A", "B", 0.6)) != priced()
    with pytest.raises(InputError, match=r"correlations\[1\].names: holds a pair .* correlations\[0\]"):
        priced(("I", "A", 0.6), ("I", "B", 0.5))


def test_the_order_of_the_names_and_trades_changes_nothing():
    pairs = [PairCorrelation(names=("A", "C"), correlation=0.7)]
    forwards, backwards = (
        price(netted(TRADES[::step], references=REFERENCES[::step], correlations=pairs)) for step in (1, -1)
    )
    assert forwards.cva == pytest.approx(backwards.cva, rel=1e-9)


@pytest.mark.skipif(not indices.HAS_CDX, reason="the CDX curves are not in ../shared/data")
def test_cdx_ig_and_hy_on_their_real_curves_need_no_warning():
    answer = NettingSetRequest(**indices.on_real_curves("IG", "HY")).price()
    assert (len(answer.names), codes(answer)) == (228, [])
    assert np.abs([each.basis_bp for each in answer.trades]).max() < 60


def test_a_set_that_cannot_be_made_ready_in_time_is_refused():
    names = [curve({"1Y": 50 + k, "5Y": 100 + k}, label=str(k)) for k in range(500)]
    with pytest.raises(InputError, match=r"references: .* time limit"):
        engine.price_netting_set(netted([trade(1, "0")], references=names), time_limit=1e-4)
