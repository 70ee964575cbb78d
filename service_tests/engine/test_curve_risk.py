"""Sensitivities on curves against repricing, and smoothness."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from app import engine
from app.engine.grid import cds_legs
from service_tests.deals import BANK, COUNTERPARTY, RISING, basket, cds, codes, curve, hazards

TERMS = {"today": date(2026, 4, 15), "tenor": "4Y"}
# Repricing makes its own grid for each price.
NOISE = 5e-8


def close_out(*names, **terms):
    answer = engine.price_cds(cds(*names, **TERMS | terms))
    return np.array((answer.fair_price.close_out, answer.cva))


def test_each_cs01_by_quote_matches_repricing_and_they_add_up():
    spreads = RISING, BANK
    names = [curve(each) for each in spreads]
    risk, base = engine.cds_risk(cds(*names, **TERMS)), close_out(*names)
    for k, (rows, whole) in enumerate(zip(risk.cs01_by_quote, risk.cs01, strict=True)):
        assert [row.tenor for row in rows] == list(spreads[k])
        for row in rows:
            moved = [curve(spreads[k] | {row.tenor: spreads[k][row.tenor] + 1}) if j == k else names[j] for j in (0, 1)]
            assert (row.price, row.cva) == pytest.approx(close_out(*moved) - base, abs=NOISE)
        assert (rows[-1].price, rows[2].maturity_date) == (0, date(2031, 6, 20))
        assert np.sum([(row.price, row.cva) for row in rows], axis=0) == pytest.approx(
            (whole.price, whole.cva), rel=0.01
        )
    for change, moved in (
        (risk.recovery01[1], close_out(names[0], curve(BANK, recovery=0.41))),
        (risk.ir01, close_out(*names, rate=0.0301)),
        (risk.correlation01, close_out(*names, correlation=0.51)),
    ):
        assert (change.price, change.cva) == pytest.approx(moved - base, abs=NOISE)


@pytest.mark.parametrize("rates", [{1: 0.01, 5: 0.03}, {1: 0.0, 5: 0.0}])
def test_hazard_rates_are_held_and_rise_by_a_basis_point_over_the_loss(rates):
    risk, base = engine.cds_risk(cds(hazards(rates), **TERMS)), close_out(hazards(rates), COUNTERPARTY)
    assert (risk.cs01_by_quote, codes(risk)) == ((None, None), [])
    wider = hazards({t: rate + 1e-4 / 0.6 for t, rate in rates.items()})
    for change, moved in ((risk.cs01[0], wider), (risk.recovery01[0], hazards(rates, recovery=0.41))):
        assert (change.price, change.cva) == pytest.approx(close_out(moved, COUNTERPARTY) - base, abs=NOISE)


def test_a_baskets_risk_matches_repricing():
    deal = basket(curve(RISING), COUNTERPARTY, **TERMS)
    risk, moved = engine.basket_risk(deal), replace(deal, names=(curve(RISING | {"3Y": 136}), COUNTERPARTY))
    change = engine.price_basket(moved).fair_price - engine.price_basket(deal).fair_price
    assert (risk.cs01_by_quote[0][1].price, risk.cs01_by_quote[1]) == (pytest.approx(change, abs=NOISE), None)


def test_a_quote_that_cannot_rise_alone_gets_the_backward_difference():
    lowest = engine.price_cds(cds(hazards({1.181: 0.05, 9: 0}), **TERMS | {"tenor": "5Y"})).fair_spread_bp.risk_free
    first = engine.price_cds(cds(hazards({9: 0.05}), **TERMS | {"tenor": "1Y"})).fair_spread_bp.risk_free
    spreads = {"1Y": first, "5Y": lowest + 0.05}
    row = engine.cds_risk(cds(curve(spreads), **TERMS)).cs01_by_quote[0][0]
    lower = close_out(curve(spreads), COUNTERPARTY) - close_out(curve(spreads | {"1Y": first - 1}), COUNTERPARTY)
    assert (row.price, row.cva) == pytest.approx(lower, abs=4 * NOISE)


@pytest.mark.parametrize(
    "deal",
    [
        lambda x: cds(curve(RISING), curve(BANK), correlation=0.7 + 0.1 * x, **TERMS),
        lambda x: cds(curve(RISING | {"3Y": 120 + 30 * x}), curve(BANK), **TERMS),
        lambda x: cds(curve(RISING), hazards({9: 0.02 + 0.01 * x}), **TERMS),
    ],
    ids=["correlation", "quote", "hazard"],
)
def test_the_cva_is_smooth_where_the_grid_changes(deal):
    x = np.linspace(0, 1, 15)
    cva = [engine.price_cds(deal(each)).cva for each in x.tolist()]
    assert np.polyval(np.polyfit(x, cva, 5), x) == pytest.approx(cva, abs=1e-7)


def test_the_cva_has_no_step_as_maturity_passes_a_quote():
    names, quoted = (curve(RISING), curve(BANK)), (date(2029, 6, 20) - TERMS["today"]).days / 365
    years = quoted + np.array([-2e-3, -1e-3, -1e-9, 0, 1e-9, 1e-3])
    cva = [engine.price_cds(cds(*names, today=TERMS["today"], maturity_years=t)).cva for t in years.tolist()]
    assert cva[2:5] == pytest.approx([2 * cva[1] - cva[0]] * 3, abs=2e-8)
    assert 0 < cva[5] - cva[3] < 4 * (cva[3] - cva[1])
    days = [date(2029, 6, 20) + timedelta(k) for k in (-1, 0, 1)]
    risks = [engine.cds_risk(cds(*names, today=TERMS["today"], maturity_date=day)).cs01[1].cva for day in days]
    assert risks == pytest.approx([risks[1]] * 3, rel=0.01)


def test_moves_that_are_too_many_for_the_prices_level_take_a_lower_one(monkeypatch):
    deal = cds(curve(RISING), curve(BANK), correlation=0.85, **TERMS)
    usual = engine.cds_risk(deal)
    monkeypatch.setattr(cds_legs, "WORK", 1)
    cheap = engine.cds_risk(deal)
    assert cheap.cs01[0].cva != usual.cs01[0].cva
    for figure in ("cs01", "recovery01"):
        assert getattr(cheap, figure)[0].cva == pytest.approx(getattr(usual, figure)[0].cva, abs=cheap.error_estimate)
