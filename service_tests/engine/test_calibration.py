from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from app.engine import Curve, InputError, Market, Quote, Quoted, calibrate, price_cds, price_cds_many
from app.engine.names import line_fit
from service_tests.deals import SAFE, cds, codes, name, quoted
from service_tests.quantlib import default_probability

TODAY = date(2026, 12, 18)
MARKET = Market(Curve.flat(0.03), TODAY)
CURVE = {"1Y": 60, "3Y": 130, "5Y": 170, "10Y": 185}


def risk_free(reference, today, years, spread_bp=100):
    length = {"tenor": f"{years}Y"} if today else {"maturity_years": years}
    return price_cds(cds(reference, SAFE, today=today, spread_bp=spread_bp, **length))


def squared_misses(fit):
    return sum(quote.residual_bp**2 for quote in fit.fit)


@pytest.mark.parametrize("today", [None, TODAY])
@pytest.mark.parametrize(("distance", "drift"), [(3, 0.1), (0.6, -0.4), (1, 0.9), (9, -1.2), (5.5, 0)])
def test_the_models_own_spreads_give_back_its_parameters(today, distance, drift):
    spreads = {f"{y}Y": risk_free(name(distance, drift), today, y).fair_spread_bp.risk_free for y in (1, 3, 5, 10)}
    fit = calibrate(quoted(spreads), Market(Curve.flat(0.03), today))
    assert (fit.distance_to_default, fit.drift) == pytest.approx((distance, drift), abs=1e-7)
    assert "poor_fit" not in codes(fit)


def test_the_models_own_upfronts_give_back_its_parameters():
    points = {y: risk_free(name(1.4, 0.05), TODAY, y, 500).contract.points_upfront for y in (1, 3, 5)}
    quotes = tuple(Quote(tenor=f"{y}Y", spread_bp=500, points_upfront=p) for y, p in points.items())
    fit = calibrate(Quoted(quotes=quotes, recovery_rate=0.4), MARKET)
    assert (fit.distance_to_default, fit.drift) == pytest.approx((1.4, 0.05), abs=1e-8)
    assert [quote.points_upfront for quote in fit.fit] == list(points.values())
    assert fit.fit[2].market_spread_bp == pytest.approx(risk_free(name(1.4, 0.05), TODAY, 5).fair_spread_bp.risk_free)


def test_no_other_drift_fits_better():
    best = calibrate(quoted(CURVE), MARKET)
    for drift in (*np.linspace(-3, 3, 13), best.drift - 1e-4, best.drift + 1e-4):
        held = calibrate(quoted(CURVE, drift=drift), MARKET)
        assert held.drift == drift
        assert held.fit[2].residual_bp == pytest.approx(0, abs=1e-8)
        assert squared_misses(held) > squared_misses(best)


def test_a_single_quote_has_no_drift():
    assert calibrate(quoted({"5Y": 100}), MARKET).drift == 0


@pytest.mark.parametrize(("tenor", "anchor"), [("1Y", 0), ("3Y", 1), ("7Y", 2), ("9Y", 3)])
def test_the_quote_nearest_the_trade_is_repriced(tenor, anchor):
    fit = price_cds(cds(quoted(CURVE), today=TODAY, tenor=tenor)).names[0].fit
    assert [abs(quote.residual_bp) < 1e-8 for quote in fit] == [k == anchor for k in range(4)]


def test_the_order_of_quotes_and_of_requests_changes_nothing():
    earlier = Market(Curve.flat(0.03), date(2020, 3, 2))
    alone = calibrate(quoted(CURVE), earlier)
    line_fit._remembered_fit.cache_clear()
    calibrate(quoted(CURVE), MARKET)
    assert calibrate(quoted({tenor: CURVE[tenor] for tenor in ("10Y", "1Y", "5Y", "3Y")}), earlier) == alone


def test_a_repeated_name_is_fitted_once():
    line_fit._remembered_fit.cache_clear()
    deals = [cds(quoted(CURVE, label=f"copy {k}"), spread_bp=100 + k) for k in range(20)]
    assert [answer.names[0].label for answer in price_cds_many(deals)] == [f"copy {k}" for k in range(20)]
    assert line_fit._remembered_fit.cache_info().misses == 1


def test_quotes_near_30000_bp_are_fitted_with_their_misses():
    fit = calibrate(quoted({"6M": 36_000, "1Y": 33_000, "3Y": 30_000, "5Y": 29_000}, recovery=0.035), MARKET)
    assert fit.fit[3].model_spread_bp == pytest.approx(29_000, abs=1e-6)
    assert all(q.residual_bp == q.model_spread_bp - q.market_spread_bp != 0 for q in fit.fit[:3])


def test_a_flat_distressed_curve_moves_smoothly():
    """Any steep drift fits it, so without the tie-break rounding would choose."""
    flat = [quoted(dict.fromkeys(("1Y", "3Y", "5Y"), 30_000 + k), recovery=0.035) for k in range(4)]
    assert np.ptp([calibrate(each, MARKET).drift for each in flat]) < 0.01


def test_a_higher_recovery_means_a_higher_default_probability():
    fits = [calibrate(quoted(CURVE, recovery), MARKET) for recovery in (0, 0.4, 0.8, 0.95)]
    probabilities = [default_probability(fit.distance_to_default, fit.drift, 5) for fit in fits]
    assert probabilities == sorted(set(probabilities))


def test_the_fit_is_smooth_in_the_quotes():
    drifts = [calibrate(quoted(CURVE | {"10Y": 185 + k / 10}), MARKET).drift for k in range(30)]
    assert np.abs(np.diff(drifts, 4)).max() < 1e-7 < np.abs(np.diff(drifts)).min() / 1000


def test_a_quoted_spread_equal_to_the_coupon_needs_no_upfront():
    quote = Quote(tenor="5Y", spread_bp=100, quoted_spread_bp=100)
    assert calibrate(Quoted(quotes=(quote,), recovery_rate=0.4), MARKET).fit[0].points_upfront == pytest.approx(
        0, abs=1e-12
    )


@pytest.mark.parametrize(
    ("quote", "path"),
    [
        (Quote(tenor="5Y", spread_bp=0), ()),
        (Quote(tenor="5Y", spread_bp=100, points_upfront=70), ("points_upfront",)),
        (Quote(tenor="5Y", spread_bp=100, points_upfront=-6), ("points_upfront",)),
    ],
)
def test_a_quote_that_cannot_be_met(quote, path):
    other = Quote(tenor="1Y", spread_bp=50)
    with pytest.raises(InputError, match="cannot be met") as caught:
        calibrate(replace(quoted(CURVE), quotes=(other, quote)), MARKET)
    assert caught.value.path == ("name", "quotes", 1, *path)


@pytest.mark.parametrize("today", [None, TODAY, date(2028, 9, 12), date(2028, 9, 19)])
def test_a_short_quote_that_bends_the_curve_says_so(today):
    """Both quotes are met, by a name that either defaults within months or never does."""
    market = Market(Curve.flat(0.03), today)
    assert codes(calibrate(quoted({"3M": 50, "5Y": 100}), market)) == ["humped_fit"]
    assert codes(calibrate(quoted({"1Y": 50, "5Y": 100}), market)) == []


@pytest.mark.parametrize("spreads", [{"30Y": 5}, {"20Y": 10, "30Y": 30}])
@pytest.mark.parametrize("rate", [0.1, 0.15])
def test_heavy_discounting_is_not_taken_for_a_hump(spreads, rate):
    assert codes(calibrate(quoted(spreads), Market(Curve.flat(rate)))) == []
