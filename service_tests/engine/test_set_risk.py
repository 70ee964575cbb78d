"""A netting set's sensitivities against the two-name engine's, against pricing again, and against real moves."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from app import engine
from app.engine import Collateral, Curve, Foreign, Index, Market, PairCorrelation, Payment
from benchmarks import hedges, steady
from benchmarks.history import History
from benchmarks.mix import Mix
from service_tests.deals import BANK, RISING, codes, curve, hazards, name
from service_tests.sets import (
    DISTRESSED,
    MARKET,
    OWN,
    PARTY,
    TRADES,
    alone,
    netted,
    other_side,
    price,
    trade,
)

SAFE, SHAKY = {"1Y": 8, "3Y": 14, "5Y": 22, "7Y": 30}, {"1Y": 1500, "3Y": 1100, "5Y": 900}
DAILY = Collateral(margin_period_days=14)


def risk(netting_set, relative_error=0.03, **options):
    return engine.netting_set_risk(netting_set, relative_error=relative_error, **options)


def of_name(each):
    return [each.cs01, each.recovery01, *filter(None, [each.jump_to_default]), *(each.cs01_by_quote or ())]


def changes(answer):
    return [answer.ir01, answer.correlation01, *answer.fx01, *(c for each in answer.by_name for c in of_name(each))]


@pytest.mark.parametrize(
    ("party", "reference", "correlation", "side"),
    [
        (PARTY, curve(RISING), 0.4, "buyer"),
        (PARTY, curve(RISING), -0.6, "seller"),
        (curve({"1Y": 5, "5Y": 15}), curve(SAFE), 0.9, "buyer"),
        (DISTRESSED, curve(SHAKY), 0.5, "buyer"),
        (PARTY, curve(SHAKY), 0, "seller"),
        (name(3, 0.1), hazards({2: 0.02, 5: 0.04}), 0.6, "buyer"),
        (hazards({5: 0.03}), name(2.5), 0.3, "seller"),
    ],
)
def test_one_trade_agrees_with_the_two_name_engine(party, reference, correlation, side):
    each = trade(1, "A", side, spread_bp=100 if side == "buyer" else 500, tenor="5Y")
    terms = replace(party, label="Party"), correlation, [replace(reference, label="A")]
    exact, answer = engine.cds_risk(alone(each, *terms)), risk(netted([each], *terms), 0.015)
    assert codes(answer) == []
    kinds = [[(answer.ir01, exact.ir01)], [(answer.correlation01, exact.correlation01)]]
    for found, k in zip(answer.by_name, (1, 0), strict=True):
        quotes = list(zip(found.cs01_by_quote or (), exact.cs01_by_quote[k] or (), strict=True))
        assert all((mine.tenor, mine.maturity_date) == (its.tenor, its.maturity_date) for mine, its in quotes)
        kinds += [[(found.cs01, exact.cs01[k]), *quotes], [(found.recovery01, exact.recovery01[k])]]
        kinds += [[(found.jump_to_default, exact.jump_to_default[k])]]
    for kind in kinds:
        bias = 0.02 * max(abs(its.cva) for _, its in kind)
        for mine, its in kind:
            assert mine.cva == pytest.approx(its.cva, abs=3.5 * mine.standard_error.cva + bias)
            assert mine.risk_free == pytest.approx(its.price + its.cva, abs=1e-6)


def shifted(name_or_index, bp):
    quotes = tuple(replace(quote, spread_bp=quote.spread_bp + bp) for quote in name_or_index.credit_curve)
    return replace(name_or_index, credit_curve=quotes)


ALIKE = Index(label="I", recovery_rate=0.4, credit_curve=curve({"3Y": 300}).credit_curve, size=4, factor=0.9)
BY_NAME = replace(ALIKE, label="J", size=None, constituents=("A", "B"))
EURO = Foreign(currency="EUR", fx_rate=1.2, market=Market(Curve.flat(0.01), MARKET.valuation_date))
WHOLE = netted(
    [trade(1, "A", "seller", 4e6), replace(trade(2, "I"), currency="EUR"), trade(3, "J", notional=2e7, tenor="2Y")],
    references=[curve({"1Y": 200, "3Y": 250}, label="A"), curve({"3Y": 400}, label="B")],
    own=curve({"3Y": 700}, label="Own"),
    indices=[ALIKE, BY_NAME],
    foreign=[EURO],
    currencies={"I": "EUR"},
    payments=[Payment(id="P", date=date(2027, 4, 15), amount=3e5, currency="EUR")],
    collateral=Collateral(margin_period_days=20, threshold=6e5, own_threshold=2e5, initial_margin_held=2e4),
)


def rates_moved(netting_set, bp):
    market, euros = (replace(each, curve=each.curve.shifted(bp / 1e4)) for each in (netting_set.market, EURO.market))
    return replace(netting_set, market=market, foreign=[replace(EURO, market=euros)])


@pytest.fixture(scope="module")
def whole():
    return risk(WHOLE, 0.015)


@pytest.mark.parametrize(
    ("pick", "move", "size"),
    [
        (lambda r: r.by_name[0].cs01, lambda s, x: replace(s, counterparty=shifted(s.counterparty, x)), 150),
        (lambda r: r.by_name[1].cs01, lambda s, x: replace(s, own=shifted(s.own, x)), 200),
        (
            lambda r: r.by_name[3].cs01,
            lambda s, x: replace(s, references=[s.references[0], shifted(s.references[1], x)]),
            100,
        ),
        (lambda r: r.by_name[4].cs01, lambda s, x: replace(s, indices=[shifted(ALIKE, x), BY_NAME]), 40),
        (lambda r: r.by_name[5].cs01, lambda s, x: replace(s, indices=[ALIKE, shifted(BY_NAME, x)]), 20),
        (lambda r: r.fx01[0], lambda s, x: replace(s, foreign=[replace(EURO, fx_rate=1.2 * (1 + x / 100))]), 10),
        (lambda r: r.ir01, rates_moved, 100),
        (lambda r: r.correlation01, lambda s, x: replace(s, correlation=0.4 + x / 100), 10),
    ],
    ids=["counterparty", "own", "constituent", "index alike", "basis", "exchange rate", "rates", "correlation"],
)
def test_a_whole_set_agrees_with_large_moves_priced_again(whole, pick, move, size):
    found = pick(whole)
    assert found.risk_free == pytest.approx(price(move(WHOLE, 1), 0.1).risk_free - whole.risk_free, abs=1e-5)
    runs = [[price(move(WHOLE, x), 0.1, seed=seed) for x in (-size, size)] for seed in range(1, 13)]
    for field in ("cva", "dva"):
        slopes = [(getattr(up, field) - getattr(down, field)) / (2 * size) for down, up in runs]
        noise = math.hypot(np.std(slopes, ddof=1) / math.sqrt(len(slopes)), getattr(found.standard_error, field))
        assert getattr(found, field) == pytest.approx(np.mean(slopes), abs=3.5 * noise + 0.03 * abs(np.mean(slopes)))


def test_a_names_quotes_add_up_to_its_cs01(whole):
    for each in whole.by_name:
        for field, tolerance in (("cva", 1e-9), ("dva", 1e-9), ("risk_free", 1e-3)):
            total = sum(getattr(row, field) for row in each.cs01_by_quote)
            assert total == pytest.approx(getattr(each.cs01, field), rel=tolerance, abs=1e-6)


def test_a_hedge_gains_what_the_cva_does():
    row = risk(netted(TRADES[:1], PARTY)).by_name[0].cs01_by_quote[1]
    hedge = trade(1, "A", notional=row.hedge_notional, spread_bp=BANK["3Y"], tenor=row.tenor)
    gain = engine.cds_risk(alone(hedge, OWN, references=[curve(BANK, label="A")])).cs01_by_quote[0][1]
    assert gain.price + gain.cva == pytest.approx(row.cva, rel=1e-6)


def test_a_references_default_leaves_the_rest_of_the_set():
    answer, rest = risk(netted(), 0.015), price(netted(TRADES[2:]), 0.015)
    jump = answer.by_name[1].jump_to_default
    assert answer.risk_free + jump.risk_free == pytest.approx(rest.risk_free + 0.6 * (1e7 - 6e6))
    noise = math.hypot(rest.standard_error.cva, answer.standard_error.cva, jump.standard_error.cva)
    assert answer.cva + jump.cva == pytest.approx(rest.cva, abs=3 * noise)


def test_a_partys_default_closes_out_against_todays_collateral():
    payments = [Payment(id=1, date=date(2027, 4, 15), amount=1e6)]
    terms = Collateral(margin_period_days=10, threshold=3e5, initial_margin_held=1e5)
    answer = risk(netted([], references=[], payments=payments, own=OWN, collateral=terms))
    theirs, ours = (each.jump_to_default for each in answer.by_name)
    assert (answer.cva + theirs.cva, theirs.risk_free, ours.cva) == pytest.approx((0.6 * 2e5, 0, -answer.cva))


def test_offsetting_trades_and_untraded_names_give_zeros():
    answer = risk(netted([trade(1, "A"), trade(2, "A", "seller")], own=OWN, collateral=DAILY))
    assert {value for each in changes(answer) for value in (each.risk_free, each.cva, each.dva)} == {0}
    assert (codes(answer), [bool(each.cs01_by_quote) for each in answer.by_name]) == ([], [True] * 3 + [False] * 2)


def test_swapping_the_parties_swaps_the_adjustments():
    first = risk(netted(own=OWN, collateral=DAILY), 0.1)
    second = risk(netted(other_side(TRADES), OWN, own=DISTRESSED, collateral=DAILY), 0.1)
    second = replace(second, by_name=(second.by_name[1], second.by_name[0], *second.by_name[2:]))
    for mine, theirs in zip(changes(first), changes(second), strict=True):
        assert (mine.risk_free, mine.cva, mine.dva) == pytest.approx(
            (-theirs.risk_free, theirs.dva, theirs.cva), abs=1e-3
        )


@pytest.mark.parametrize("collateral", [None, DAILY], ids=["no collateral", "daily margin"])
def test_the_standard_errors_are_honest(collateral):
    netting_set = netted([trade(1, "A"), trade(2, "B", "seller", 4e6, 500)], PARTY, collateral=collateral)
    rows = []
    for seed in range(200):
        answer = risk(netting_set, 0.1, seed=seed)
        picked = [answer, answer.correlation01, *(c for each in answer.by_name[:3] for c in of_name(each)[:5])]
        rows.append([(each.cva, each.standard_error.cva) for each in picked])
    values, errors = np.transpose(rows)
    assert np.mean(np.abs(values - values.mean(axis=1, keepdims=True)) < 2 * errors, axis=1).min() >= 0.9
    assert values.std(axis=1) / np.sqrt((errors**2).mean(axis=1)) == pytest.approx(1, abs=0.2)


def test_a_set_too_large_for_the_work_allowed_gives_what_it_reached(monkeypatch):
    monkeypatch.setattr("app.engine.paths.work._COUNTED", 0.005)
    names = [curve(RISING, label=str(k)) for k in range(20)]
    answer = risk(netted([trade(k, str(k), notional=1e6 * (20 - k)) for k in range(20)], references=names), 0.001)
    assert {notice.field for notice in answer.warnings} >= {"by_name", "standard_error.cva"}
    assert answer.by_name[0].cs01_by_quote and answer.by_name[1].cs01.standard_error.cva > 0
    assert answer.by_name[-1].cs01_by_quote is None


@pytest.mark.parametrize("rates", [{2: 0.02, 5: 0}, {2: 0.02, 5: 1e-5}, {5: 0}], ids=str)
def test_a_party_that_can_default_at_some_times_only_once_it_is_moved_is_warned_of(rates):
    answer = risk(netted(TRADES[:1], hazards(rates, label="Party")), 0.1)
    assert "counterparty" in [notice.field for notice in answer.warnings]


def test_an_indexs_hedge_is_an_original_notional(whole):
    row = whole.by_name[4].cs01_by_quote[0]
    hedge = replace(trade(1, "I", notional=row.hedge_notional / 1.2, spread_bp=300), currency="EUR")
    assert risk(replace(WHOLE, trades=[hedge]), 0.1).by_name[4].cs01.risk_free == pytest.approx(row.cva)


def test_moves_that_cannot_be_followed_are_warned_of():
    still = risk(netted(TRADES[:1], PARTY, references=[hazards({1: 0.02, 2: 0, 5: 0.02}, label="A")]), 0.1)
    assert "references[0]" in [notice.field for notice in still.warnings]
    pairs = [
        PairCorrelation(names=pair, correlation=0.999 * sign) for pair, sign in (("AB", 1), ("AC", -1), ("BC", -1))
    ]
    pinned = risk(netted(correlation=0, correlations=pairs), 0.1)
    assert (pinned.correlation01, "correlation01" in [notice.field for notice in pinned.warnings]) == (None, True)


@pytest.mark.parametrize("margined", [False, True])
def test_answers_hold_still(margined):
    request, seeds = Mix(seed=1).netting_set(6, 3, margined=margined) | {"relative_error": 0.1}, range(12)
    first = steady.runs(request, seeds)
    for change, most in steady.CHANGES.values():
        assert steady.deviation(first, steady.runs(change(request), seeds)) <= most


@pytest.mark.skipif(not hedges.BANKS.exists(), reason="../shared/data/bank_curves.csv is not here")
def test_the_hedges_predict_real_moves():
    assert hedges.explained(History.read(hedges.BANKS, 0.02, 0.4), hedges.weeks_from(date(2011, 7, 5), 4), None) > 0.95
