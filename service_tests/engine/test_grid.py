"""The grid against the closed form, against independence, against finer grids and against simulation."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from app import engine
from app.engine import grid
from app.engine.market.hazard import HazardCurve
from app.engine.names.curve_law import CurveLaw
from app.engine.names.pair import settled
from app.engine.products import methods
from app.engine.products.deals import resolve
from benchmarks import curve_sweep, curve_trades
from service_tests.deals import BANK, RISING, basket, cds, codes, curve, hazards, name

TODAY = date(2026, 4, 15)
LINES = [
    (name(3.15, 0.026), name(3.7, 0.1), {"correlation": 0.5}),
    (name(1.2, -0.05), name(2, 0.3), {"correlation": 0.9, "today": TODAY, "tenor": "3Y", "spread_bp": 500}),
    (name(4, 0.2), name(0.6, 0.1), {"correlation": -0.7, "today": TODAY, "tenor": "10Y", "side": "seller"}),
]


@pytest.fixture
def on_the_grid(monkeypatch):
    """Calls a function with straight lines sent to the grid, as curves are."""

    def call(function, *arguments, **options):
        with monkeypatch.context() as patched:
            patched.setattr(methods, "wedge", grid)
            return function(*arguments, **options)

    return call


@pytest.mark.parametrize(("first", "second", "terms"), LINES)
def test_straight_lines_get_the_closed_forms_prices(on_the_grid, first, second, terms):
    for price, deal in (
        (engine.price_cds, cds(first, second, **terms)),
        (engine.price_basket, basket(first, second, **terms)),
    ):
        exact, answer = price(deal), on_the_grid(price, deal)
        assert exact.error_estimate < answer.error_estimate < 1e-6
        for leg, value in vars(exact.legs).items():
            tolerance = 1e-5 if leg == "risky_annuity" else answer.error_estimate
            assert getattr(answer.legs, leg) == pytest.approx(value, abs=tolerance), leg


@pytest.mark.parametrize(("first", "second", "terms"), LINES)
def test_straight_lines_get_the_closed_forms_law_and_exposure(on_the_grid, first, second, terms):
    """At the first horizons the counterparty's default is far too rare for the mesh."""
    deal, years = cds(first, second, **terms), [0.02, 0.3, 1.5, 2.9]
    exact, answer = (
        call(engine.cds_exposure, deal, horizons_years=years) for call in (lambda f, *a, **k: f(*a, **k), on_the_grid)
    )
    assert codes(answer) == []
    for found, expected in zip(answer.horizons, exact.horizons, strict=True):
        assert found.epe_given_default == pytest.approx(expected.epe_given_default, abs=answer.error_estimate)
        assert (found.epe, found.cumulative_cva) == pytest.approx((expected.epe, expected.cumulative_cva), abs=1e-6)
        assert found.pfe == pytest.approx(expected.pfe, abs=1e-5)

    options = {"correlation": deal.correlation, "market": deal.market, "horizons_years": years[1:]}
    exact, answer = (
        engine.joint_default(deal.names, **options),
        on_the_grid(engine.joint_default, deal.names, **options),
    )
    for found, expected in zip(answer.horizons, exact.horizons, strict=True):
        assert found.error_estimate < 1e-6
        for field in ("defaults_first", "both_survive", "both_default"):
            assert getattr(found, field) == pytest.approx(getattr(expected, field), abs=found.error_estimate)
        assert found.first_default_density == pytest.approx(expected.first_default_density, abs=1e-5)
        if abs(found.default_correlation - expected.default_correlation) > 1e-3:
            assert max(found.default_probability) < 1e-7
            assert [notice.field for notice in answer.warnings] == ["horizons.default_correlation"]


def test_a_straight_lines_own_survival_curve_gives_the_closed_forms_legs():
    """The whole method, from hazard rates on. Flat rates between n points err like 1/n², which is extrapolated away."""
    deal = resolve(cds(name(2.2, 0.05), name(2.6, 0.1), maturity_years=3))

    def legs(points):
        t = np.linspace(0, 3, points + 1)[1:]
        rates = (np.diff(-np.log(line.survival(t)), prepend=0) / t[0] for line in deal.laws)
        laws = tuple(CurveLaw(HazardCurve(tuple(t.tolist()), tuple(each.tolist()))) for each in rates)
        return np.array(settled(grid.close_out(replace(deal, laws=laws, tolerance=1e-6)), deal.spread)[:3])

    exact = settled(methods.wedge.close_out(deal), deal.spread)
    assert ((4 * legs(120) - legs(60)) / 3 - exact[:3]) * (1, 0.1, 1) == pytest.approx(np.zeros(3), abs=1e-6)


def test_independent_names_follow_from_their_curves_alone():
    first, second = hazards({1: 0.01, 3: 0.05, 5: 0}), hazards({0.2: 0.3, 4: 0.02}, recovery=0.2)
    t = np.linspace(0, 5, 200_001)
    middle = (t[1:] + t[:-1]) / 2
    rates = np.array((np.select([middle < 1, middle < 3], [0.01, 0.05]), np.where(middle < 0.2, 0.3, 0.02)))
    survival = np.exp(-(rates.cumsum(axis=1) - rates / 2) * t[1])
    alive = survival.prod(axis=0) * t[1]
    protection, annuity = rates @ (alive * np.exp(-0.03 * middle)), alive @ np.exp(-0.03 * middle)

    swap, either = (
        engine.price_cds(cds(first, second, correlation=0)),
        engine.price_basket(basket(first, second, correlation=0)),
    )
    assert swap.legs.standard_default == pytest.approx(0.6 * protection[0], abs=swap.error_estimate)
    assert either.legs.default == pytest.approx(protection @ (0.6, 0.8), abs=either.error_estimate)
    assert (swap.legs.risky_annuity, either.legs.risky_annuity) == pytest.approx((annuity, annuity), abs=1e-5)
    (law,) = engine.joint_default((first, second), correlation=0, market=cds().market, horizons_years=[5]).horizons
    assert law.defaults_first == pytest.approx(rates @ alive, abs=law.error_estimate)
    assert law.both_default == pytest.approx(np.prod(law.default_probability), abs=law.error_estimate)


def test_simulating_against_the_barriers_gives_the_curves_and_the_legs():
    deal = cds(
        hazards({1: 0.05, 3: 0.15}),
        hazards({0.5: 0.3, 3: 0.08}),
        maturity_years=3,
        correlation=0.4,
        spread_bp=0,
        rate=0,
    )
    laws, random, paths = resolve(deal).laws, np.random.default_rng(3), 100_000
    t = 3 * np.linspace(0.01, 1, 150) ** 2
    barriers = np.array([law.barrier(t) for law in laws])[:, :, None]
    mixing = np.linalg.cholesky([[1, 0.4], [0.4, 1]])
    distance = barriers[:, 0] + np.sqrt(t[0]) * mixing @ random.standard_normal((2, paths))
    gone = np.where(distance <= 0, t[0], np.inf)
    for k, step in enumerate(np.diff(t)):
        after = (
            distance + barriers[:, k + 1] - barriers[:, k] + np.sqrt(step) * mixing @ random.standard_normal((2, paths))
        )
        crossed = np.isinf(gone) & (2 * distance * after < step * random.standard_exponential((2, paths)))
        gone[crossed], distance = t[k] + step * random.random(crossed.sum()), after

    def close(samples, expected):
        return abs(samples.mean() - expected) < 3.5 * samples.std() / np.sqrt(paths)

    for law, times in zip(laws, gone, strict=True):
        assert all(close(times <= end, law.default_probability(np.array([end]))[0]) for end in (0.5, 1.5, 3.0))
    legs = engine.price_cds(deal).legs
    assert close(0.6 * (gone[0] < gone[1]), legs.standard_default)
    assert close(np.minimum(gone.min(axis=0), 3), legs.risky_annuity)
    # With no premium the value is never negative, so its expectation may be taken along the path.
    assert close(0.36 * ((gone[1] < gone[0]) & (gone[0] <= 3)), legs.counterparty_default)


@pytest.mark.parametrize("index", range(len(curve_trades.SHAPES)))
def test_a_slice_of_the_sweep(index):
    *_, (_, deal) = curve_trades.trades(seed=7, count=index + 1, most_correlation=0.7)
    for miss in curve_sweep.cds_misses(deal):
        assert not miss.warned
        assert (
            miss.error <= (miss.estimate or curve_sweep.TOLERANCES[miss.answer]) <= curve_sweep.TOLERANCES[miss.answer]
        )


@pytest.mark.parametrize("index", [0, 3, 4])
def test_a_slice_of_the_sweep_of_exposures(index):
    *_, (_, deal) = curve_trades.trades(seed=7, count=index + 1, most_correlation=0.6)
    for miss in curve_sweep.exposure_misses(index, deal):
        assert not miss.warned
        assert miss.error <= min(miss.estimate, curve_sweep.TOLERANCES[miss.answer])


@pytest.mark.parametrize("correlation", [-0.999, 0.98, 0.999])
def test_past_the_promised_correlations_the_estimate_still_covers_the_error(on_the_grid, correlation):
    deal = cds(name(2.5, 0.05), name(2.2, 0.1), correlation=correlation, maturity_years=3)
    exact, answer = engine.price_cds(deal), on_the_grid(engine.price_cds, deal)
    assert answer.fair_price.blanchet_patras == pytest.approx(
        exact.fair_price.blanchet_patras, abs=answer.error_estimate
    )
    assert answer.cva == pytest.approx(exact.cva, abs=answer.error_estimate)
    assert (answer.error_estimate > 1e-6) == ("accuracy_not_reached" in codes(answer))


def test_a_curve_trade_struck_at_a_fair_spread_is_worth_zero():
    names = curve(RISING), curve(BANK)
    for convention, spread_bp in vars(engine.price_cds(cds(*names, today=TODAY)).fair_spread_bp).items():
        price = engine.price_cds(cds(*names, today=TODAY, spread_bp=spread_bp)).fair_price
        assert getattr(price, convention) == pytest.approx(0, abs=1e-8)


def test_a_basket_on_curves_ignores_the_order_and_gives_back_its_correlation():
    names = curve(RISING), curve(BANK, recovery=0.25)
    forward, backward = (
        engine.price_basket(basket(*pair, today=TODAY, correlation=0.35)) for pair in (names, names[::-1])
    )
    assert vars(forward.legs) == pytest.approx(vars(backward.legs), abs=1e-9)
    deal = basket(*names, today=TODAY, spread_bp=forward.fair_spread_bp)
    implied = engine.implied_correlation(deal.trade, names, deal.market)
    assert (implied.correlation, codes(implied)) == (pytest.approx(0.35, abs=1e-5), [])


def test_exposure_on_curves_adds_up_to_the_cva():
    """CVA = loss × ∫ discount × default density × exposure given default, whose three parts are found apart."""
    deal = cds(hazards({1: 0.02, 2: 0.05}), hazards({5: 0.04}), maturity_years=2)
    points, weights = np.polynomial.legendre.leggauss(10)
    roots, weights = (points + 1) / 2, np.tile(weights * (points + 1) / 2, 2)
    t = np.concatenate((roots**2, 1 + roots**2))
    answer = engine.cds_exposure(deal, horizons_years=[*t, 2])
    given = np.array([horizon.epe_given_default for horizon in answer.horizons[:-1]])
    assert 0.6 * (weights * 0.04 * np.exp(-0.07 * t)) @ given == pytest.approx(
        answer.horizons[-1].cumulative_cva, rel=1e-3
    )
    assert all(h.epe < h.epe_given_default for h in answer.horizons[:-1])
    independent = engine.cds_exposure(replace(deal, correlation=1e-9), horizons_years=[0.001, 0.7, 1.9])
    assert [h.epe_given_default for h in independent.horizons] == pytest.approx(
        [h.epe for h in independent.horizons], abs=2e-6
    )


def test_no_correlation_is_implied_below_the_riskier_names_own_spread():
    names = curve({"5Y": 100}), curve({"5Y": 500})
    deal = basket(*names, today=TODAY, spread_bp=501)
    implied = engine.implied_correlation(deal.trade, names, deal.market)
    assert 500 - 0.1 < implied.attainable_spread_bp[0] < 501
    assert engine.price_basket(replace(deal, correlation=implied.correlation)).fair_price == pytest.approx(0, abs=1e-6)
    with pytest.raises(engine.InputError, match="no correlation makes 499 bp fair"):
        engine.implied_correlation(replace(deal.trade, spread_bp=499), names, deal.market)
