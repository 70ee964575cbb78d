import numpy as np
import pytest
from scipy.special import ndtr

from app.engine import Curve, Market, joint_default
from service_tests.deals import codes, name


def law(first, second, correlation, *horizons):
    answer = joint_default(
        (first, second), correlation=correlation, market=Market(Curve.flat(0)), horizons_years=horizons
    )
    assert codes(answer) == []
    return answer.horizons


def test_the_density_is_the_slope_of_defaulting_first():
    before, now, after = law(name(1.5, 0.1), name(2, -0.2), 0.7, 1.999, 2, 2.001)
    slope = np.subtract(after.defaults_first, before.defaults_first) / 0.002
    assert now.first_default_density == pytest.approx(slope, abs=1e-7)


@pytest.mark.parametrize("distance", [8, 20, 30])
def test_very_safe_twins_keep_their_digits(distance):
    """Their covariance can be had from who defaults first, too, as both = p1 + p2 − first1 − first2."""
    (point,) = law(name(distance), name(distance), 0.999, 1)
    p = point.default_probability[0]
    assert p == pytest.approx(2 * ndtr(-distance), rel=1e-12, abs=0)
    assert 0.3 < point.default_correlation == pytest.approx(2 - sum(point.defaults_first) / p, abs=1e-5)


@pytest.mark.parametrize("years", [2, 4, 6, 7.5])
def test_doomed_independent_names_stay_uncorrelated(years):
    for other in (name(1, -2.5), name(3, 0), name(15, 0)):
        assert law(name(0.5, -2.5), other, 0, years)[0].default_correlation == pytest.approx(0, abs=1e-5)


def test_correlation_matches_its_definition_on_both_sides_of_even_odds():
    for point in law(name(1, -0.1), name(2, -0.3), 0.6, 1, 2, 5, 20):
        p1, p2 = point.default_probability
        expected = (point.both_default - p1 * p2) / np.sqrt(p1 * (1 - p1) * p2 * (1 - p2))
        assert point.default_correlation == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("certain", [name(200), name(0.001, -20)])
def test_correlation_is_undefined_for_a_certain_outcome(certain):
    assert law(certain, name(2), 0.5, 1)[0].default_correlation is None
