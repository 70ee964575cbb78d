"""Every leg and exposure against simulated firm values. Nothing on the simulated side comes from the engine."""

import math
from datetime import date
from functools import cache

import numpy as np
import pytest

from app import engine
from service_tests import monte_carlo, quantlib
from service_tests.deals import basket, cds

RATE, SPREAD, CORRELATION = 0.04, 0.05, 0.6
TODAY, OBSERVED = date(2026, 11, 3), (0.6, 2.1)
FIRMS = (monte_carlo.Firm(100, 62, 0.28, payout=0.01), monte_carlo.Firm(100, 70, 0.2, growth=0.02))
LOSSES = (0.7, 0.55)
NAMES = tuple(
    engine.Firm(
        firm_value=f.value,
        barrier=f.barrier,
        volatility=f.volatility,
        payout_ratio=f.payout,
        barrier_growth=f.growth,
        recovery_rate=1 - loss,
    )
    for f, loss in zip(FIRMS, LOSSES, strict=True)
)
DRIFT = (RATE - 0.01 - 0.28**2 / 2) / 0.28


class Continuous:
    """`paid` is today's value of the premium paid in all if default comes at t; `settled`, of that paid before t."""

    terms, maturity, rebate = {"maturity_years": 3}, 3, 0

    def paid(self, t):
        return -np.expm1(-RATE * np.minimum(t, self.maturity)) / RATE

    settled = paid


class Standard:
    """The coupons of QuantLib's schedule."""

    terms = {"today": TODAY, "tenor": "3Y"}  # noqa: RUF012

    def __init__(self):
        swap = quantlib.standard_cds(TODAY, "3Y", 1)
        rows = [[*((day - TODAY).days / 365 for day in row[:3]), row[3]] for row in quantlib.coupons(swap)]
        self._start, end, self._payment, self._amount = np.array(rows).T
        self.maturity = end[-1]
        self.rebate = swap.accrualRebate().amount() * math.exp(-RATE * 3 / 365)

    def settled(self, t):
        coupons = np.concatenate(([0], np.cumsum(self._amount * np.exp(-RATE * self._payment))))
        return coupons[np.searchsorted(self._payment - 1 / 365, t)]

    def paid(self, t):
        period = np.searchsorted(self._payment - 1 / 365, t)
        t = np.minimum(t, self.maturity)
        accrued = (t - self._start[np.minimum(period, len(self._start) - 1)] + 1.5 / 365) * 365 / 360
        return self.settled(np.where(period < len(self._start), t, np.inf)) + (
            period < len(self._start)
        ) * accrued * np.exp(-RATE * t)


def buyer_value(contract, t, distance):
    """Today's value of what remains at t, summed over when the reference might default."""
    t = np.broadcast_to(t, distance.shape)[:, None]
    ahead = (contract.maturity - t) * np.linspace(0, 1, 61) ** 2
    default = quantlib.default_probability(distance[:, None], DRIFT, ahead)
    when = t + (ahead[:, 1:] + ahead[:, :-1]) / 2
    on_default = (LOSSES[0] * np.exp(-RATE * when) - SPREAD * contract.paid(when)) * np.diff(default)
    on_survival = -SPREAD * contract.paid(np.inf) * (1 - default[:, -1])
    return on_default.sum(axis=1) + on_survival + SPREAD * contract.settled(t[:, 0])


def assert_mean(samples, expected):
    assert samples.mean() == pytest.approx(expected, abs=4 * samples.std() / math.sqrt(len(samples)))


@pytest.fixture(scope="module")
def paths():
    return monte_carlo.simulate(FIRMS, CORRELATION, RATE, 3.2, paths=300_000, seed=11, observe=OBSERVED)


@pytest.fixture(scope="module", params=[Continuous, Standard])
def contract(request):
    return request.param()


def terms(contract, **more):
    return {"correlation": CORRELATION, "rate": RATE, "spread_bp": 1e4 * SPREAD, **contract.terms, **more}


def protection(paths, contract, k):
    own, other = paths.default_time[k], paths.default_time[1 - k]
    return LOSSES[k] * np.exp(-RATE * own) * ((own < other) & (own <= contract.maturity))


def exposure_at_default(paths, contract, sign):
    """Today's value of what the survivor is owed when the counterparty defaults."""
    return np.maximum(sign * _value_at_default(paths, contract), 0)


@cache
def _value_at_default(paths, contract):
    when, distance = paths.default_time[1], paths.distance_at_other_default[0]
    exposed = np.isfinite(distance) & (when < contract.maturity)
    value = np.zeros(len(when))
    value[exposed] = buyer_value(contract, when[exposed], distance[exposed])
    return value


@cache
def _value_at(paths, contract, years):
    distance = paths.distance_at[OBSERVED.index(years), 0, :60_000]
    return math.exp(RATE * years) * buyer_value(contract, years, np.maximum(distance, 1e-9)) * (distance > 0)


@pytest.mark.parametrize(("side", "sign"), [("buyer", 1), ("seller", -1)])
def test_cds_legs(paths, contract, side, sign):
    answer = engine.price_cds(cds(*NAMES, **terms(contract, side=side)))
    reference = paths.default_time[0]
    alone = LOSSES[0] * np.exp(-RATE * reference) * (reference <= contract.maturity)
    assert_mean(sign * (alone - SPREAD * (contract.paid(reference) - contract.rebate)), answer.fair_price.risk_free)
    assert_mean(protection(paths, contract, 0), answer.legs.standard_default)
    assert_mean(SPREAD * (contract.paid(paths.default_time.min(axis=0)) - contract.rebate), answer.legs.fee)
    assert_mean(LOSSES[1] * exposure_at_default(paths, contract, sign), answer.cva)


def test_basket_legs(paths, contract):
    legs = engine.price_basket(basket(*NAMES, **terms(contract))).legs
    assert_mean(protection(paths, contract, 0) + protection(paths, contract, 1), legs.default)
    assert_mean(contract.paid(paths.default_time.min(axis=0)) - contract.rebate, legs.risky_annuity)


def test_joint_law(paths):
    market = engine.Market(engine.Curve.flat(RATE))
    for law in engine.joint_default(NAMES, correlation=CORRELATION, market=market, horizons_years=[1, 3]).horizons:
        dead = paths.default_time <= law.years
        for k in (0, 1):
            assert_mean(dead[k], law.default_probability[k])
            assert_mean(dead[k] & (paths.default_time[k] < paths.default_time[1 - k]), law.defaults_first[k])
        assert_mean(dead.all(axis=0), law.both_default)
        assert_mean(~dead.any(axis=0), law.both_survive)


@pytest.mark.parametrize(("side", "sign"), [("buyer", 1), ("seller", -1)])
def test_exposure(paths, contract, side, sign):
    deal = cds(*NAMES, **terms(contract, side=side))
    owed, when = exposure_at_default(paths, contract, sign), paths.default_time[1]
    profile = engine.cds_exposure(deal, horizons_years=OBSERVED, confidence=0.9).horizons
    for point in profile:
        exposure = np.maximum(sign * _value_at(paths, contract, point.years), 0)
        assert_mean(exposure, point.epe)
        assert_mean(exposure <= point.pfe, 0.9)
        assert_mean(LOSSES[1] * owed * (when <= point.years), point.cumulative_cva)

        # Defaults within a month of the horizon, each against the engine's exposure at its own time.
        near = np.abs(when - point.years) < 0.04
        times = np.linspace(point.years - 0.04, point.years + 0.04, 9)
        given = [p.epe_given_default for p in engine.cds_exposure(deal, horizons_years=times.tolist()).horizons]
        assert_mean(owed[near] * np.exp(RATE * when[near]) - np.interp(when[near], times, given), 0)
