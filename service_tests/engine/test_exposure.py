from datetime import date

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

from app.engine import cds_exposure, price_cds
from service_tests.deals import SAFE, cds, codes, name

contracts = pytest.mark.parametrize("contract", [{}, {"today": date(2026, 12, 18), "tenor": "2Y", "side": "seller"}])


def alive_beyond(level, x, m, t):
    return ndtr((x + m * t - level) / t**0.5) - np.exp(-2 * m * x) * ndtr((m * t - x - level) / t**0.5)


@contracts
def test_cumulative_cva_rises_to_the_prices(contract):
    profile, cva = cds_exposure(cds(**contract)), price_cds(cds(**contract)).cva
    so_far = [point.cumulative_cva for point in profile.horizons]
    assert len(so_far) == 20 and so_far == sorted(so_far) and codes(profile) == []
    assert so_far[-1] == pytest.approx(cva, abs=1e-10)
    nearly = cds_exposure(cds(**contract), horizons_years=[profile.horizons[-1].years - 1e-9]).horizons[0]
    assert nearly.cumulative_cva == pytest.approx(cva, abs=1e-9)


@contracts
def test_a_default_tells_nothing_at_zero_correlation(contract):
    points = cds_exposure(cds(correlation=0, **contract)).horizons
    assert [point.epe_given_default for point in points] == [point.epe for point in points]


def test_correlation_makes_the_buyers_exposure_wrong_way():
    wrong, right = (cds_exposure(cds(correlation=rho), horizons_years=[2]).horizons[0] for rho in (0.5, -0.5))
    assert right.epe_given_default < right.epe == wrong.epe < wrong.epe_given_default


def test_cva_is_the_exposure_given_default_weighted_by_the_default_density():
    t, weights = np.polynomial.legendre.leggauss(40)
    t, weights = 1.5 * (t + 1), 1.5 * weights
    *points, last = cds_exposure(cds(), horizons_years=[*t, 3]).horizons
    density = 3.7 / np.sqrt(2 * np.pi * t**3) * np.exp(-((3.7 + 0.1 * t) ** 2) / (2 * t))
    given = np.array([point.epe_given_default for point in points])
    assert 0.6 * weights @ (np.exp(-0.03 * t) * given * density) == pytest.approx(last.cumulative_cva, abs=1e-9)


@pytest.mark.parametrize(("side", "spread_bp"), [("buyer", 100), ("seller", 300)])
def test_pfe_is_the_value_at_the_distances_quantile(side, spread_bp):
    terms = {"side": side, "spread_bp": spread_bp}
    beyond = 0.05 if side == "seller" else alive_beyond(0, 3.15, 0.026, 2) - 0.05
    distance = brentq(lambda y: alive_beyond(y, 3.15, 0.026, 2) - beyond, 0, 20, xtol=1e-13)
    value = price_cds(cds(name(distance, 0.026), SAFE, maturity_years=3, **terms)).fair_price.risk_free
    assert cds_exposure(cds(**terms), horizons_years=[2]).horizons[0].pfe == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.995])
def test_pfe_when_the_value_peaks_away_from_the_barrier(confidence):
    """At a negative rate, a later default pays more."""
    terms = {"rate": -0.1, "spread_bp": 0}
    y = np.linspace(1e-3, 9, 400)
    coarse = [price_cds(cds(name(x, -0.5), SAFE, maturity_years=10, **terms)).fair_price.risk_free for x in y]
    assert 0 < np.argmax(coarse) < 399
    fine = np.linspace(0, 9, 400_001)
    value = np.polynomial.Chebyshev.fit(y, coarse, 30)((fine[1:] + fine[:-1]) / 2)
    deal = cds(name(3, -0.5), maturity_years=11, **terms)
    pfe = cds_exposure(deal, horizons_years=[1], confidence=confidence).horizons[0].pfe
    assert -np.diff(alive_beyond(fine, 3, -0.5, 1)) @ (value > pfe) == pytest.approx(1 - confidence, abs=3e-5)


def test_pfe_of_a_safe_reference_is_the_premium_to_come():
    point = cds_exposure(cds(SAFE, side="seller", rate=0), horizons_years=[2]).horizons[0]
    assert (point.epe, point.pfe) == pytest.approx((0.03, 0.03), abs=1e-10)


def test_horizons_keep_their_order_and_may_pass_maturity():
    points = cds_exposure(cds(), horizons_years=[7, 1, 5, 1]).horizons
    assert [point.years for point in points] == [7, 1, 5, 1] and points[1] == points[3]
    assert (points[0].epe, points[0].pfe, points[0].cumulative_cva) == (0, 0, points[2].cumulative_cva)
