"""Checks that need no reference value."""

import math
from datetime import date

import numpy as np
import pytest
from scipy import integrate, special

from app.engine import Curve, Market, joint_default, price_basket, price_cds
from service_tests.deals import basket, cds, name

TODAY = date(2026, 12, 18)
CURVE = Curve.from_discount_factors([(0.3, 1.002), (2, 0.97), (4.2, 0.88)])


def law(first, second, correlation, *horizons):
    market = Market(Curve.flat(0))
    return joint_default((first, second), correlation=correlation, market=market, horizons_years=horizons).horizons


@pytest.mark.parametrize("correlation", [-0.95, -0.3, 0.6, 0.99])
@pytest.mark.parametrize("terms", [{}, {"rate": -0.01}, {"curve": CURVE}, {"today": TODAY, "curve": CURVE}])
def test_both_sides_of_the_wedge_agree(correlation, terms):
    """A CDS takes its legs from the counterparty's side alone, and a basket from each name's own."""
    names = name(2, 0.1), name(1.5, -0.2, recovery=1)
    one_side = price_cds(cds(*names, correlation=correlation, **terms)).legs
    own_sides = price_basket(basket(*names, correlation=correlation, **terms)).legs
    assert one_side.standard_default == pytest.approx(own_sides.default, abs=1e-9)
    assert one_side.risky_annuity == pytest.approx(own_sides.risky_annuity, abs=1e-8)


@pytest.mark.parametrize("rho", [-0.6, 0.3, 0.8])
def test_the_papers_double_integral_for_joint_survival(rho):
    x1, m1, x2, m2, years = 1.8, 0.15, 2.2, -0.1, 4
    c, alpha = math.sqrt(1 - rho**2), math.acos(-rho)
    start, pull = complex((x1 - rho * x2) / c, x2), complex((m1 - rho * m2) / c, m2)
    nodes, weights = np.polynomial.legendre.leggauss(160)
    root, angle = 2.5 * (nodes + 1), alpha / 2 * (nodes + 1)
    radius, orders = root**2, np.arange(1, 90) * math.pi / alpha
    bessel = special.ive(orders, radius[:, None] * abs(start) / years) * np.sin(orders * np.angle(start))
    driftless = 2 / (alpha * years) * (radius * np.exp(-((radius - abs(start)) ** 2) / (2 * years)))[:, None]
    moved = radius[:, None] * np.exp(1j * angle) - start
    girsanov = np.exp((moved * pull.conjugate()).real - abs(pull) ** 2 * years / 2)
    density = driftless * (bessel @ np.sin(np.outer(orders, angle))) * girsanov
    survival = (5 * root * weights) @ density @ (alpha / 2 * weights)
    assert law(name(x1, m1), name(x2, m2), rho, years)[0].both_survive == pytest.approx(survival, abs=1e-9)


def test_independent_names_factorise():
    for horizon in law(name(1.2, 0.2), name(4, -0.6), 0, 0.5, 5, 40):
        p1, p2 = horizon.default_probability
        assert horizon.both_default == pytest.approx(p1 * p2, abs=1e-9)
        assert horizon.both_survive == pytest.approx((1 - p1) * (1 - p2), abs=1e-9)
        assert horizon.default_correlation == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(("rho", "expected"), [(-0.5, 1 / 2), (0, 2 / math.pi)])
def test_rogers_and_shepp(rho, expected):
    """Both default, integrated over all starting points. By scaling, distance r is horizon 1/r²."""
    radii, radius_weights = special.roots_legendre(28)
    radii, radius_weights = 4.5 * (radii + 1), 4.5 * radius_weights

    def along_ray(angle):
        names = name(0.1 * math.cos(angle), 0), name(0.1 * math.sin(angle), 0)
        horizons = law(*names, rho, *(0.01 / radii**2))
        return np.array([horizon.both_default for horizon in horizons]) @ (radii * radius_weights)

    total = 2 * integrate.fixed_quad(np.vectorize(along_ray), math.pi / 4, math.pi / 2, n=6)[0]
    assert total == pytest.approx(expected, abs=1e-6)


def test_a_curve_with_one_forward_rate_is_that_flat_rate():
    curve = Curve.from_discount_factors([(years, math.exp(-0.03 * years)) for years in (3, 0.1, 1)])
    for terms in ({}, {"today": TODAY}):
        flat, curved = price_cds(cds(rate=0.03, **terms)), price_cds(cds(curve=curve, **terms))
        assert vars(curved.fair_price) == pytest.approx(vars(flat.fair_price), abs=1e-9)


def test_cva_vanishes_as_a_riskier_reference_becomes_sure_to_go_first():
    cva = [price_cds(cds(correlation=rho)).cva for rho in (0, 0.7, 0.999)]
    assert cva[2] < 1e-12 < cva[0] < cva[1]
