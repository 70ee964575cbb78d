"""The ISDA model's curve from par rates, against its published grids and against swaps that QuantLib lays out."""

import json
import math
from datetime import date
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql

from app import engine
from app.api import examples, tasks
from app.books.joining.thinning import key_points
from service_tests.server import ROOT

GRIDS = ROOT.parent / "shared/data/par_rates.json"
REQUEST = examples.CDS["Par swap rates, and a quote by price"]
TENORS = ["1W", "3W", "1M", "2M", "6M", "1Y", "18M", "2Y", "3Y", "4Y", "7Y", "12Y", "30Y", "50Y"]
ACT_ACT, BOND_BASIS = ql.ActualActual(ql.ActualActual.ISDA), ql.Thirty360(ql.Thirty360.BondBasis)
TERMS = {
    **dict.fromkeys(("USD", "EUR", "CHF"), (2, ql.Actual360(), ql.Actual360(), 12)),
    **{name: (days, ACT_ACT, ACT_ACT, 12) for name, days in (("GBP", 0), ("AUD", 1), ("JPY", 2))},
    "USD-IBOR": (2, ql.Actual360(), BOND_BASIS, 6),
}


def answer(request, route="/v1/cds/price"):
    return json.loads(tasks.answer(route, json.dumps(request).encode()).body)


def par(*points):
    return {"discount_curve": [{"tenor": tenor, "par_rate": rate} for tenor, rate in points]}


def par_rate(curve, today, convention, tenor):
    lag, short, long, months = TERMS[convention]
    today, calendar, length = ql.Date.from_date(today), ql.WeekendsOnly(), ql.Period(tenor)
    spot = calendar.advance(today, lag, ql.Days)
    single = length.units() == ql.Weeks or length <= ql.Period("1Y")
    whole = 12 * length.length() if length.units() == ql.Years else length.length()
    periods = [length] if single else [ql.Period(m, ql.Months) for m in range(whole, 0, -months)][::-1]
    dates = [spot, *(calendar.advance(spot, period, ql.ModifiedFollowing, False) for period in periods)]
    value = {day: curve.discount((day - today) / 365) for day in dates}
    annuity = sum((short if single else long).yearFraction(start, end) * value[end] for start, end in pairwise(dates))
    return (value[spot] - value[dates[-1]]) / annuity


@pytest.mark.skipif(not GRIDS.exists(), reason="../shared/data/par_rates.json is not here")
def test_isdas_grids():
    rows = 0
    for grid in json.loads(GRIDS.read_text())["grids"]:
        for case in grid.pop("cases"):
            terms = {"maturity_date": case["maturity_date"], "spread_bp": case["coupon_bp"]}
            name = {"recovery_rate": case["recovery_rate"]}
            name["credit_curve"] = [terms | {"quoted_spread_bp": case["quoted_spread_bp"]}]
            (fit,) = answer(grid | {"name": name}, "/v1/calibrate")["fit"]
            assert fit["points_upfront"] / 100 == pytest.approx(case["points_upfront"] / 100, abs=1e-7), case
            rows += 1
    assert rows >= 70


@pytest.mark.parametrize("convention", TERMS)
@pytest.mark.parametrize("level", [-0.008, 0, 0.04])
def test_a_curve_reprices_its_own_swaps(convention, level):
    rates = [(tenor, level + 0.0004 * k * bool(level)) for k, tenor in enumerate(TENORS)]
    # Spot dates on a leap day and at month ends, and a valuation on a Saturday.
    for day in ("2024-02-27", "2024-02-28", "2024-02-29", "2025-01-29", "2025-10-31", "2026-08-27", "2026-05-30"):
        today = date.fromisoformat(day)
        curve = engine.Curve.from_par_rates(rates[::-1], rate_convention=convention, valuation_date=today)
        for tenor, rate in rates:
            assert par_rate(curve, today, convention, tenor) == pytest.approx(rate, abs=1e-12), (day, tenor)


def curve_of(request):
    rates = [(point["tenor"], point["par_rate"]) for point in request["discount_curve"]]
    today = date.fromisoformat(request["valuation_date"])
    return engine.Curve.from_par_rates(rates, rate_convention=request["rate_convention"], valuation_date=today)


def test_a_curve_is_built_once():
    assert curve_of(REQUEST) is curve_of(json.loads(json.dumps(REQUEST)))


def test_prices_and_ir01_are_those_of_its_discount_factors():
    curve = curve_of(REQUEST)
    factors = [{"years": t, "discount_factor": curve.discount(t)} for t in (*curve.times[1:], 10)]
    plain = answer(REQUEST | {"discount_curve": factors, "rate_convention": None}, "/v1/cds/risk")
    found = answer(REQUEST | {"rate_convention": "usd"}, "/v1/cds/risk")
    assert found["ir01"] == pytest.approx(plain["ir01"], rel=1e-6)


def test_a_zero_rate_may_be_at_weeks():
    def priced(**time):
        points = [time | {"zero_rate": 0.01}, {"tenor": "1Y", "zero_rate": 0.03}]
        return answer(REQUEST | {"discount_curve": points, "rate_convention": None})["fair_price"]

    assert priced(tenor="2w") == priced(date="2027-01-01")


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        (par(("30Y", 0.4), ("1Y", 0.01), ("20Y", 0.01)), "discount_curve[0].par_rate", "far above the shorter"),
        (par(("10Y", 0.3), ("11Y", -0.1)), "discount_curve[1].par_rate", "far below the shorter"),
        (par(("5Y", 0.03), ("30Y", 3.2)), "discount_curve[1].par_rate", "3.2% is 0.032"),
        (par(("1Y", 0.03), ("12M", 0.03)), "discount_curve[1].tenor", "matures with discount_curve[0]"),
        (par(("0M", 0.03)), "discount_curve[0].tenor", "at least 1W"),
        (par(("ON", 0.03)), "discount_curve[0].tenor", "like 1W"),
        (par((None, 0.03)), "discount_curve[0].tenor", "is required"),
        (par(("1Y", 0.03), ("2Y", None)), "discount_curve[1].par_rate", "one kind"),
        ({"discount_curve": [{"years": 1, "par_rate": 0.03}]}, "discount_curve[0].years", "only a tenor"),
        ({"discount_curve": [{"years": 1, "zero_rate": 0.03}]}, "rate_convention", "only with"),
        ({"rate_convention": None}, "rate_convention", "USD-IBOR"),
        ({"rate_convention": "CAD"}, "rate_convention", "USD-IBOR"),
        ({"valuation_date": None}, "valuation_date", "is required"),
    ],
)
def test_bad_par_rates_name_their_field(change, field, words):
    (error,) = answer(REQUEST | change)["errors"]
    assert error["field"] == field
    assert words in error["message"]


@pytest.mark.parametrize("form", ["credit_curve", "quotes"])
def test_a_price_is_100_less_the_upfront(form):
    def risk(**value):
        name = {"recovery_rate": 0.3, form: [{"tenor": "5Y", "spread_bp": 500} | value]}
        return answer(REQUEST | {"reference": name}, "/v1/cds/risk")

    by_price, by_upfront = risk(price=104.25), risk(points_upfront=-4.25)
    assert by_price["names"] == by_upfront["names"]
    assert by_price["cs01"][0] == pytest.approx(by_upfront["cs01"][0], rel=1e-7)
    assert {warning["code"] for warning in risk(price=99.95)["warnings"]} <= {"off_curve"}
    for value, words in (({"price": 1.0425}, "(default now) to 12"), ({"price": 99, "points_upfront": 1}, "only one")):
        (error,) = risk(**value)["errors"]
        assert error["field"] == f"reference.{form}[0].price"
        assert words in error["message"]


def test_a_long_curve_is_thinned_within_its_stated_error():
    days = np.random.default_rng(0).permutation(np.arange(1, 3651)) / 365
    points = [(t, math.exp(-t * (0.04 - 0.02 * math.exp(-t / 3)))) for t in days.tolist()]
    kept, error = key_points(points)
    whole, thin = (engine.Curve.from_discount_factors(each) for each in (points, [points[k] for k in kept]))
    times = np.linspace(0, 15, 20_000)
    assert len(kept) == 200
    assert 0.9 * error < np.abs(thin.discounts(times) / whole.discounts(times) - 1).max() <= error < 2e-6
