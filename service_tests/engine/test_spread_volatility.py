"""Black's volatility of a curve name's spread."""

from statistics import NormalDist

import numpy as np
import pytest

from app.engine import Curve, Market, Quote, Quoted, calibrate
from app.engine.names.resolution import law_of
from service_tests.deals import curve, hazards

MARKET = Market(Curve.flat(0.03))


def test_a_rising_curve():
    name = curve({"6M": 38, "1Y": 49, "2Y": 74, "3Y": 101, "5Y": 152, "7Y": 178, "10Y": 196})
    assert calibrate(name, MARKET).spread_volatility == pytest.approx(1.04, abs=0.005)


def test_against_plain_differences():
    """The payoff is marched back from maturity on an even mesh, and the option from its expiry. The rate is 0."""
    name, market = hazards({5: 0.05}), Market(Curve.flat(0))
    law, y = law_of(name, market, 5), np.linspace(0, 12, 601)
    t = np.linspace(0.01, 5, 19_961)
    step, width, barrier = t[1] - t[0], y[1], law.barrier(t)
    # Protection, and an annuity at the forward spread, which is the flat hazard rate.
    value = np.zeros(len(y))
    for k in range(len(t) - 2, -1, -1):
        value[0], drift = t[k] >= 0.25 - step / 2, (barrier[k + 1] - barrier[k]) / step
        value[1:-1] += step * (np.diff(value, 2) / width**2 / 2 + drift * (value[2:] - value[:-2]) / width / 2)
        value[1:] -= step * 0.05 * value[0]
        if abs(t[k] - 0.25) < step / 2:
            value = np.maximum(value, 0)
    density = np.exp(-((y - barrier[0]) ** 2) / 0.02)
    option = value[1:] @ density[1:] / density[1:].sum() * np.exp(-0.0005)
    black = 4 * NormalDist().inv_cdf(0.5 + option / (np.exp(-0.0125) - np.exp(-0.25)) / 2)
    assert calibrate(name, market).spread_volatility == pytest.approx(black, abs=0.005)


@pytest.mark.parametrize(
    ("name", "rates"),
    [
        (hazards({1: 0}), MARKET.curve),
        (hazards({1: 1e-6}), MARKET.curve),
        (hazards({1: 100}), MARKET.curve),
        (hazards({1: 0.02}), Curve.from_discount_factors([(1, 1.9)])),
        (Quoted(quotes=(Quote(tenor="5Y", spread_bp=100),), recovery_rate=0.4), MARKET.curve),
    ],
)
def test_a_name_without_one_is_still_fitted(name, rates):
    assert calibrate(name, Market(rates)).spread_volatility is None
