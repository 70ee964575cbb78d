"""Bounds, symmetries and round trips over the promised region, and a slice of the accuracy sweep."""

from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.engine import joint_default, price_basket, price_basket_many, price_cds, price_cds_many
from app.engine.wedge import quadrature
from benchmarks import sweep
from benchmarks.reference import Case
from service_tests.deals import basket, cds, codes, name

names = st.builds(name, st.floats(0.05, 15), st.floats(-2.5, 1.5), st.floats(0, 1))
shared = {
    "correlation": st.floats(-0.999, 0.999),
    "rate": st.floats(-0.04, 0.4),
    "spread_bp": st.floats(0, 8000),
    "side": st.sampled_from(["buyer", "seller"]),
}
continuous = st.fixed_dictionaries(shared | {"maturity_years": st.floats(0.01, 50)})
standard = st.fixed_dictionaries(
    shared | {"today": st.dates(date(2026, 1, 1), date(2026, 12, 31)), "tenor": st.sampled_from(["6M", "2Y"])}
)
terms = continuous | standard


def struck_at(deal, spread_bp):
    return replace(deal, trade=replace(deal.trade, spread_bp=spread_bp))


def other_side(deal):
    return replace(deal, trade=replace(deal.trade, side="buyer" if deal.trade.side == "seller" else "seller"))


@given(names, names, terms)
def test_cds_bounds_and_sides(reference, counterparty, terms):
    deal = cds(reference, counterparty, **terms)
    answer, mirrored = price_cds(deal), price_cds(other_side(deal))
    assert "accuracy_not_reached" not in codes(answer)
    assert all(
        value is None or value >= 0 for value in (*vars(answer.legs).values(), *vars(answer.fair_spread_bp).values())
    )
    assert answer.fair_price.close_out <= answer.fair_price.risk_free == -mirrored.fair_price.risk_free
    assert answer.legs.standard_default == pytest.approx(
        mirrored.legs.standard_default, abs=2 * answer.error_estimate + 2 * mirrored.error_estimate
    )


@given(names, names, terms)
def test_a_trade_at_a_fair_spread_is_worth_nothing(first, second, terms):
    deal = cds(first, second, **terms)
    tolerance = 1e-7 if "today" in terms else 1e-8
    for convention, spread_bp in vars(price_cds(deal).fair_spread_bp).items():
        if spread_bp is not None and spread_bp <= 100_000:
            price = getattr(price_cds(struck_at(deal, spread_bp)).fair_price, convention)
            assert price == pytest.approx(0, abs=tolerance)
    deal = basket(first, second, **terms)
    if (spread_bp := price_basket(deal).fair_spread_bp) <= 100_000:
        assert price_basket(struck_at(deal, spread_bp)).fair_price == pytest.approx(0, abs=tolerance)


@given(names, names, terms)
def test_swapping_a_baskets_names_changes_nothing(first, second, terms):
    answer, swapped = price_basket(basket(first, second, **terms)), price_basket(basket(second, first, **terms))
    assert "accuracy_not_reached" not in codes(answer)
    assert vars(swapped.legs) == pytest.approx(vars(answer.legs), abs=1e-12)
    assert min(vars(answer.legs).values()) >= 0


@given(names, names, continuous)
def test_joint_probabilities_are_consistent(first, second, terms):
    deal = basket(first, second, **terms)
    answer = joint_default(
        deal.names, correlation=deal.correlation, market=deal.market, horizons_years=[terms["maturity_years"]]
    )
    assert "accuracy_not_reached" not in codes(answer)
    law = answer.horizons[0]
    p1, p2 = law.default_probability
    assert all(0 <= p <= 1 for p in (p1, p2, *law.defaults_first, law.both_survive, law.both_default))
    assert law.both_survive == pytest.approx(1 - p1 - p2 + law.both_default, abs=1e-9)
    assert law.default_correlation is None or law.default_correlation * deal.correlation >= -1e-5


@pytest.mark.parametrize("ranges", [sweep.PROMISED, sweep.ACCEPTED], ids=["promised", "beyond"])
def test_a_slice_of_the_sweep(ranges):
    for case, spread in sweep.trades(100, seed=2026, ranges=ranges):
        for kind, miss in sweep.compare(case, spread).items():
            assert not sweep.falls_short(miss), (kind, miss, case, spread)
            excused = miss.warned and ranges is sweep.ACCEPTED
            assert excused or (miss.error <= sweep.TOLERANCES[kind] and not miss.warned), (kind, miss, case, spread)


@pytest.mark.parametrize(
    ("case", "spread"),
    [
        (Case(15, 1.43047, 0.05, -0.85034, -0.85085, 50, -0.04, 0.46261, 0.10817, True), 0.8),
        (Case(0.95046, 0.15691, 13.602, -1.72641, 0.999, 50, -0.03743, 0.57772, 0.21295, True), 0.8),
        (Case(0.05, -0.44492, 0.05, 1.5, 0.999, 50, -0.04, 0.35873, 0.50677, True), 0),
        (Case(0.05, 0.08474, 0.05967, -0.09382, 0.999, 50, 0, 1, 0.32607, False), 0.005),
        (Case(15, -2.5, 0.05, 0, 0.999, 50, -0.04, 0.6, 1, True), 0.8),
        (Case(0.05, -0.38933, 3.46409, -0.36858, -0.56977, 0.01, 0.00277, 0.90304, 0.67538, False), 0.5),
    ],
    ids=[
        "huge premium",
        "huge premium, basket",
        "twins at the barrier",
        "near twins",
        "start on an edge",
        "near underflow",
    ],
)
def test_the_promised_regions_corners_need_no_warning(case, spread):
    for kind, miss in sweep.compare(case, spread).items():
        assert miss.error <= sweep.TOLERANCES[kind], kind
        assert not miss.warned, kind


def test_an_answer_that_ran_out_of_work_says_so(monkeypatch):
    deal = cds(name(12, -2), name(12.5, -2.4), correlation=-0.999, maturity_years=20)
    refined = price_cds(deal)
    monkeypatch.setattr(quadrature, "MAX_ROUNDS", 1)
    rough = price_cds(deal)
    assert codes(refined) == []
    assert codes(rough) == ["accuracy_not_reached"]
    assert 1e-8 < abs(rough.cva - refined.cva) < rough.error_estimate


def test_pricing_together_changes_no_bit():
    swaps, baskets = [], []
    for k, (case, spread) in enumerate(sweep.trades(120, seed=5)):
        names = name(case.x1, case.m1, 1 - case.loss1), name(case.x2, case.m2, 1 - case.loss2)
        terms = {"correlation": case.rho, "rate": case.rate, "spread_bp": 1e4 * spread}
        terms |= {"maturity_years": case.years} if k % 4 else {"today": date(2026, 5, 5), "tenor": "1Y"}
        swaps.append(cds(*names, side="seller" if case.seller else "buyer", **terms))
        baskets.append(basket(*names, **terms))
    assert price_cds_many(swaps) == [price_cds(deal) for deal in swaps]
    assert price_basket_many(baskets) == [price_basket(deal) for deal in baskets]
