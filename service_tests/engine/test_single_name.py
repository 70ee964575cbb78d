"""The closed forms against the first-passage density, integrated in high precision."""

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import trapezoid

from app.engine import Curve, price_cds
from app.engine.names.line_law import Line
from app.engine.names.line_legs import moments
from service_tests.deals import SAFE, cds, name

CASES = [
    # distance, drift, years, rate
    (3.15, 0.026, 5, 0.03),
    (3, 0, 5, 0),
    (3, 0.2, 30, 0),
    (2, 0, 50, 1e-9),
    (2, 0, 50, -1e-9),
    (2, 0.001, 49, 1e-4),
    (2, 0.001, 49, 1.1e-4),
    (2.5, 0.02, 5, -0.006),
    (1, 0.2, 10, -0.02),
    (1, 0.2, 10, -0.0200001),
    (0.05, -2.5, 50, 0.4),
    (15, -2.5, 7, -0.04),
    (200, -20, 10, 0.05),
    (0.001, 20, 0.001, 0.5),
]


def expectation(payoff, x, m, years):
    """E[payoff(τ); τ ≤ years]."""
    x, m = mp.mpf(x), mp.mpf(m)
    cuts = {years * mp.mpf(2) ** -k for k in range(0, 36, 2)}
    if m:
        cuts |= {t for k in range(-8, 9, 2) if 0 < (t := (x + k * mp.sqrt(x / abs(m))) / abs(m)) < years}
    with mp.workdps(25):
        return mp.quad(
            lambda t: payoff(t) * x / mp.sqrt(2 * mp.pi * t**3) * mp.exp(-((x + m * t) ** 2) / (2 * t)),
            [0, *sorted(cuts)],
        )


@pytest.mark.parametrize(("x", "m", "years", "rate"), CASES)
def test_law_and_legs(x, m, years, rate):
    def annuity_to(t):
        return -mp.expm1(-mp.mpf(rate) * t) / rate if rate else t

    probability = expectation(lambda t: 1, x, m, years)
    protection = expectation(lambda t: mp.exp(-rate * t), x, m, years)
    timed = expectation(lambda t: t * mp.exp(-rate * t), x, m, years)
    annuity = expectation(annuity_to, x, m, years) + (1 - probability) * annuity_to(years)

    line, horizon, found = Line(float(x), float(m)), np.array([float(years)]), np.empty((2, 1))
    assert line.default_probability(horizon).item() == pytest.approx(float(probability), abs=1e-13)
    assert line.survival(horizon).item() == pytest.approx(float(1 - probability), abs=1e-13)
    moments(np.array([line.distance]), line.drift, float(rate), 0.0, float(years), found)
    assert found[:, 0] == pytest.approx([float(protection), float(timed)], abs=1e-11)
    legs = price_cds(cds(name(x, m, recovery=0), SAFE, rate=rate, maturity_years=years)).legs
    assert legs.standard_default == pytest.approx(float(protection), abs=1e-12)
    assert legs.risky_annuity == pytest.approx(float(annuity), abs=5e-11)


def test_legs_on_a_curve_with_zero_and_negative_forwards():
    points = [(1, 1.0), (2, 1.02), (3.5, 0.93)]

    def discount(t):
        logs = np.log([1, 1, 1.02, 0.93])
        return np.exp(np.interp(t, [0, 1, 2, 3.5, 8], [*logs, logs[3] + 3 * (logs[3] - logs[2])]))

    t = np.linspace(0, 5, 500_001)
    middle = (t[1:] + t[:-1]) / 2
    default = Line(2.0, 0.05).default_probability(np.maximum(t, 1e-12))
    legs = price_cds(cds(name(2, 0.05, recovery=0), SAFE, curve=Curve.from_discount_factors(points))).legs
    assert legs.standard_default == pytest.approx(discount(middle) @ np.diff(default), abs=1e-10)
    assert legs.risky_annuity == pytest.approx(trapezoid(discount(t) * (1 - default), t), abs=1e-10)
