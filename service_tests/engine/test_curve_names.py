"""A curve name's hazard rates and barrier."""

import math
from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from app.engine import (
    Curve,
    CurveName,
    InputError,
    Market,
    Quote,
    SurvivalPoint,
    calibrate,
    cds_exposure,
    price_cds,
    price_cds_many,
)
from app.engine.market.hazard import HazardCurve
from app.engine.names import curve_fit, curve_law
from app.engine.names.line_law import Line
from app.engine.names.resolution import law_of
from service_tests import quantlib
from service_tests.deals import BANK, RISING, SAFE, cds, codes, curve, hazards

TODAY = date(2026, 12, 18)
MARKET = Market(Curve.flat(0.03), TODAY)


def survivals(points):
    return CurveName(
        credit_curve=[SurvivalPoint(years=t, survival_probability=p) for t, p in points.items()], recovery_rate=0.4
    )


@pytest.mark.parametrize("today", [TODAY, date(2026, 4, 15), date(2026, 9, 19)])
def test_every_quote_is_repriced_and_quantlib_agrees_between_them(today):
    name = curve({"7Y": 195, "6M": 45, "1Y": 60, "5Y": 180, "3Y": 135})
    for quote in name.quotes:
        at_par = price_cds(cds(name, SAFE, today=today, tenor=quote.tenor, spread_bp=quote.spread_bp, correlation=0))
        assert at_par.fair_price.risk_free == pytest.approx(0, abs=1e-12)
    nodes, start, basis = at_par.names[0].credit_curve, quantlib.to_ql(today), ql.Actual365Fixed()
    days = [start, *(start + round(365 * node.years) for node in nodes), start + 5000]
    credit = ql.HazardRateCurve(days, [node.hazard_rate for node in (nodes[0], *nodes, nodes[-1])], basis)
    for tenor in ("2Y", "4Y3M", "10Y"):
        swap, rates = quantlib.standard_cds(today, tenor, 0.01), ql.FlatForward(start, 0.03, basis)
        swap.setPricingEngine(
            ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(credit), 0.4, ql.YieldTermStructureHandle(rates))
        )
        answer = price_cds(cds(name, SAFE, today=today, tenor=tenor, correlation=0))
        assert answer.fair_price.risk_free == pytest.approx(swap.NPV(), abs=1e-9)


def test_upfronts_and_quoted_spreads_are_repriced():
    quotes = (
        Quote(tenor="1Y", spread_bp=500, points_upfront=-1.5),
        Quote(tenor="5Y", spread_bp=100, quoted_spread_bp=640),
    )
    name = CurveName(credit_curve=quotes, recovery_rate=0.25)
    for quote, fit in zip(quotes, calibrate(name, MARKET).fit, strict=True):
        contract = price_cds(cds(name, SAFE, today=TODAY, tenor=quote.tenor, spread_bp=quote.spread_bp)).contract
        assert contract.points_upfront == pytest.approx(quote.points_upfront or fit.points_upfront, abs=1e-9)


def test_the_three_kinds_of_point_give_one_answer():
    by_quotes = price_cds(cds(curve(RISING), curve(BANK), today=TODAY))
    nodes = by_quotes.names[0].credit_curve[::-1]
    for name in (
        hazards({n.years: n.hazard_rate for n in nodes}),
        survivals({n.years: n.survival_probability for n in nodes}),
    ):
        answer = price_cds(cds(name, curve(BANK), today=TODAY))
        assert vars(answer.fair_price) == pytest.approx(vars(by_quotes.fair_price), abs=1e-11)
        assert answer.names[0].fit is None


@pytest.mark.parametrize(
    ("name", "field"),
    [
        (curve({"1Y": 300, "3Y": 400, "5Y": 100}), r"credit_curve\[2\]: .* credit_curve\[1\], .* negative hazard"),
        (curve({"1Y": 300, "3Y": 400, "5Y": 9000}), r"credit_curve\[2\]: cannot be met"),
        (
            survivals({1: 0.98, 3.1: 0.9, 5: 0.91}),
            r"credit_curve\[2\].survival_probability: rises from credit_curve\[1\]",
        ),
    ],
)
def test_a_point_that_cannot_be_met_is_refused_unless_it_lies_past_maturity(name, field):
    with pytest.raises(InputError, match=rf"^reference\.{field}"):
        price_cds(cds(name, today=TODAY, tenor="4Y"))
    with pytest.raises(InputError, match=rf"^name\.{field}"):
        calibrate(name, MARKET)
    shorter = CurveName(credit_curve=name.credit_curve[:2], recovery_rate=0.4)
    answer, expected = (price_cds(cds(each, today=TODAY, tenor="3Y")) for each in (name, shorter))
    assert (answer.fair_price, codes(answer)) == (expected.fair_price, ["curve_cut_short"])


def test_a_name_that_cannot_default_causes_no_loss():
    answer = price_cds(cds(curve(RISING), hazards({5: 0}), today=TODAY, correlation=0.8))
    assert (answer.cva, codes(answer)) == (pytest.approx(0, abs=1e-15), [])
    assert price_cds(cds(hazards({5: 0}), curve(BANK), today=TODAY)).legs.standard_default == 0


def test_many_trades_fit_each_name_once():
    for cache in (curve_fit._remembered_fit, curve_law.barrier_of):
        cache.cache_clear()
    names = [curve(RISING, label="A"), curve(BANK, label="B"), curve(RISING, label="C")]
    swaps = [cds(names[k % 3], names[(k + 1) % 3], today=TODAY, tenor=f"{k + 1}Y") for k in range(4)]
    together = price_cds_many(swaps)
    assert curve_fit._remembered_fit.cache_info().misses == curve_law.barrier_of.cache_info().misses == 2
    curve_law.barrier_of.cache_clear()
    assert price_cds(swaps[-1]) == together[-1]


@pytest.mark.parametrize("line", [Line(3.15, 0.026), Line(1.2, -0.1)])
def test_a_straight_lines_survival_curve_gives_back_its_line(line):
    """Thirty points follow it only so far, so the curve here has hundreds."""
    t = np.linspace(0, 5, 401)[1:]
    rates = np.diff(-np.log(line.survival(t)), prepend=0) / t[0]
    law = curve_law.CurveLaw(HazardCurve(tuple(t.tolist()), tuple(rates.tolist())))
    late = t[line.default_probability(t) > 1e-2][:-1] + t[0] / 2
    assert law.barrier(late) == pytest.approx(line.barrier(late), abs=2e-3)


@pytest.mark.parametrize("rates", [{1: 0.01, 3: 0.04, 5: 0.02}, {0.5: 1.2, 5: 0.1}, {1: 0, 2: 0.05, 3: 0, 5: 0.03}])
def test_the_barrier_solves_an_equation_that_it_was_not_found_from(rates):
    """P(B(t) < −b(t)) is the sum, over default times, of the chance of being below the barrier again at t."""
    law = law_of(hazards(rates), MARKET, 5)
    points, weights = np.polynomial.legendre.leggauss(200)
    share, weights = (
        (1 - np.cos(math.pi * (points + 1) / 2)) / 2,
        weights * np.sin(math.pi * (points + 1) / 2) * math.pi / 4,
    )
    for t in (0.4, 1.7, 3.2, 4.9):
        edges = np.array([0, *(knot for knot in law.knots if knot < t), t])
        s = edges[:-1, None] + np.diff(edges)[:, None] * share
        barrier = law.barrier(np.array([t]))[0]
        again = np.vectorize(math.erfc)((barrier - law.barrier(s)) / np.sqrt(2 * (t - s))) / 2
        total = np.diff(edges) @ (law.default_density(s) * again) @ weights
        assert total == pytest.approx(math.erfc(barrier / math.sqrt(2 * t)) / 2, abs=1e-7)


def test_times_that_differ_by_rounding_are_one_time():
    with pytest.raises(InputError, match=r"credit_curve\[1\]: repeats the time"):
        price_cds(cds(hazards({0.3: 0.02, 0.1 * 3: 0.05, 5: 0.02})))
    answer = price_cds(cds(hazards({1e-20: 0.03, 5: 0.02})))
    assert (answer.cva, codes(answer)) == (price_cds(cds(hazards({5: 0.02}))).cva, ["matured_quote"])
    deal = cds(curve(RISING), hazards({1: 0.05, 5: 0.02}), today=TODAY)
    at_knot, after = cds_exposure(deal, horizons_years=[1, 1 + 3e-10]).horizons
    assert after.epe_given_default == pytest.approx(at_knot.epe_given_default, abs=1e-9)


def test_protection_on_a_name_that_cannot_default_is_fair_at_no_spread():
    answer = price_cds(cds(hazards({1: 0}), curve(BANK), today=TODAY))
    assert (answer.fair_spread_bp.close_out, codes(answer)) == (0, [])
