"""Each sensitivity is the difference of two prices."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.optimize import brentq

from app.engine import Curve, Firm, Quote, Quoted, basket_risk, cds_risk, price_basket, price_cds
from service_tests.deals import SAFE, basket, cds, codes, name, quoted

TODAY = date(2026, 12, 18)
SPREADS = {"1Y": 60, "3Y": 130, "5Y": 170}
FIRM = Firm(firm_value=100, barrier=55, volatility=0.2, recovery_rate=0.3)
POINTS = [(0.5, 0.99), (2, 0.95), (6, 0.8)]

products = pytest.mark.parametrize("product", [cds, basket])
contracts = pytest.mark.parametrize(
    "contract", [{"maturity_years": 3}, {"today": TODAY, "tenor": "3Y", "side": "seller"}]
)


def risk(product, *names, **terms):
    return (cds_risk if product is cds else basket_risk)(product(*names, **terms))


def values(product, *names, **terms):
    if product is basket:
        return np.array([price_basket(basket(*names, **terms)).fair_price])
    answer = price_cds(cds(*names, **terms))
    return np.array([answer.fair_price.close_out, answer.cva])


def assert_change(change, moved, base):
    assert [value for value in (change.price, change.cva) if value is not None] == pytest.approx(moved - base, abs=1e-9)


@products
@contracts
def test_quotes_and_a_firm(product, contract):
    market, terms = quoted(SPREADS), contract | {"curve": Curve.from_discount_factors(POINTS)}
    found, base = risk(product, market, FIRM, **terms), values(product, market, FIRM, **terms)
    wider = quoted({tenor: spread + 1 for tenor, spread in SPREADS.items()})
    assert_change(found.cs01[0], values(product, wider, FIRM, **terms), base)
    assert_change(found.recovery01[0], values(product, quoted(SPREADS, 0.41), FIRM, **terms), base)
    assert_change(found.recovery01[1], values(product, market, replace(FIRM, recovery_rate=0.31), **terms), base)
    assert_change(found.correlation01, values(product, market, FIRM, correlation=0.51, **terms), base)
    higher = Curve.from_discount_factors([(t, factor * np.exp(-1e-4 * t)) for t, factor in POINTS])
    assert_change(found.ir01, values(product, market, FIRM, curve=higher, **contract), base)


@products
@contracts
@pytest.mark.parametrize("distance", [0.3, 2.5, 14])
def test_cs01_moves_a_distance_by_one_basis_point_of_par_spread(product, contract, distance):
    def par(x):
        return price_cds(cds(name(x, 0.1), SAFE, **contract)).fair_spread_bp.risk_free

    nearer = brentq(lambda x: par(x) - par(distance) - 1, 0.1, distance, xtol=1e-14)
    base, moved = (values(product, name(3), name(x, 0.1), **contract) for x in (distance, nearer))
    assert_change(risk(product, name(3), name(distance, 0.1), **contract).cs01[1], moved, base)


def test_an_upfront_quote_has_the_cs01_of_its_quoted_spread():
    def with_quote(**form):
        return Quoted(quotes=(Quote(tenor="5Y", spread_bp=100, **form),), recovery_rate=0.4)

    by_spread = risk(cds, with_quote(quoted_spread_bp=900), today=TODAY)
    by_upfront = risk(cds, with_quote(points_upfront=by_spread.names[0].fit[0].points_upfront), today=TODAY)
    base, moved = (values(cds, with_quote(quoted_spread_bp=spread), today=TODAY) for spread in (900, 901))
    assert_change(by_spread.cs01[0], moved, base)
    assert_change(by_upfront.cs01[0], moved, base)


@pytest.mark.parametrize("side", ["buyer", "seller"])
@pytest.mark.parametrize("spread_bp", [100, 400])
def test_a_jump_is_the_limit_of_a_name_at_its_barrier(side, spread_bp):
    terms = {"side": side, "spread_bp": spread_bp, "correlation": 0}
    names, dying = (name(3, recovery=0.3), name(4, recovery=0.5)), {"distance_to_default": 0.001, "drift": -20}
    for product in (cds, basket):
        base, found = values(product, *names, **terms), risk(product, *names, **terms).jump_to_default
        for k, after in enumerate(((replace(names[0], **dying), names[1]), (names[0], replace(names[1], **dying)))):
            limit = values(product, *after, **terms) - base
            assert [found[k].price, found[k].cva][: len(limit)] == pytest.approx(limit, abs=1e-5)


def test_the_counterpartys_jump_counts_accrued_premium():
    terms = {"today": TODAY, "side": "seller", "spread_bp": 500, "rate": 0}
    answer = price_cds(cds(**terms))
    owed = answer.fair_price.risk_free + answer.contract.accrued_premium
    assert risk(cds, **terms).jump_to_default[1].cva == pytest.approx(0.6 * owed - answer.cva, abs=1e-9)


@products
def test_limits_use_the_backward_difference(product):
    names = name(2, recovery=0.995), name(2.2)
    found, base = risk(product, *names, correlation=0.999), values(product, *names, correlation=0.999)
    assert_change(found.correlation01, base, values(product, *names, correlation=0.989))
    assert_change(found.recovery01[0], base, values(product, name(2, recovery=0.985), names[1], correlation=0.999))


def test_a_name_that_loses_nothing_has_no_spread_to_move():
    found = risk(cds, name(2, recovery=1))
    assert (found.cs01[0].price, codes(found)) == (0, ["no_cs01"])


@products
@pytest.mark.parametrize(
    "sweep",
    [
        lambda k: {"correlation": 0.3 + 0.01 * k},
        lambda k: {"maturity_years": 4 + 0.05 * k},
        lambda k: {"rate": 2e-4 * (k - 12)},
        lambda k: {"spread_bp": 100 + 2 * k},
    ],
)
def test_sensitivities_are_smooth_along_a_sweep(product, sweep):
    found = [risk(product, **sweep(k)) for k in range(25)]
    rows = [[change.price for change in (*each.cs01, each.ir01, each.correlation01)] for each in found]
    assert np.abs(np.diff(rows, 5, axis=0)).max() < 2e-9
