"""Published figures, read from beside the checkout where they are present."""

import json
from datetime import date

import pytest

from app.engine import Curve, CurveName, Market, Quote, Quoted, calibrate, price_cds
from service_tests.deals import SAFE, cds, codes
from service_tests.server import ROOT

SOURCE = ROOT.parent / "shared/data/market.json"
pytestmark = pytest.mark.skipif(not SOURCE.exists(), reason="../shared/data/market.json is not here")


@pytest.fixture(scope="module")
def published():
    return json.loads(SOURCE.read_text())


def fitted(curve):
    name = Quoted(quotes=tuple(Quote(**quote) for quote in curve["quotes"]), recovery_rate=curve["recovery_rate"])
    return calibrate(name, Market(Curve.flat(0.02), date.fromisoformat(curve["date"])))


def test_markits_upfronts(published):
    table = published["markit_upfronts"]
    today = date.fromisoformat(table["valuation_date"])
    points = [
        ((date.fromisoformat(p["date"]) - today).days / 365, p["discount_factor"]) for p in table["discount_curve"]
    ]
    assert len(table["cases"]) == 20
    for case in table["cases"]:
        quote = Quote(tenor=case["tenor"], spread_bp=table["coupon_bp"], quoted_spread_bp=case["quoted_spread_bp"])
        name = Quoted(quotes=(quote,), recovery_rate=case["recovery_rate"])
        terms = {"tenor": case["tenor"], "spread_bp": table["coupon_bp"], "curve": Curve.from_discount_factors(points)}
        answer = price_cds(cds(name, SAFE, today=today, **terms))
        assert str(answer.contract.maturity_date) == case["maturity_date"]
        for upfront in (answer.names[0].fit[0].points_upfront, answer.contract.points_upfront):
            assert upfront / 100 == pytest.approx(case["upfront"] / table["notional"], abs=1e-7)


def test_isdas_accrued_amounts(published):
    table = published["isda_accrued"]
    terms = {"maturity_date": date.fromisoformat(table["maturity_date"]), "notional": table["notional"]}
    for day, accrued in table["by_valuation_date"].items():
        contract = price_cds(cds(today=date.fromisoformat(day), spread_bp=table["coupon_bp"], **terms)).contract
        assert round(contract.accrued_premium, 2) == accrued


def test_isdas_grids():
    rows = 0
    for grid in json.loads(SOURCE.with_name("isda_grids.json").read_text())["grids"]:
        today, notional = date.fromisoformat(grid["valuation_date"]), grid["notional"]
        points = [
            ((date.fromisoformat(p["date"]) - today).days / 365, p["discount_factor"]) for p in grid["discount_curve"]
        ]
        market = {"today": today, "curve": Curve.from_discount_factors(points), "notional": notional}
        market["holidays"] = [date.fromisoformat(day) for day in grid["holidays"]]
        for case in grid["cases"]:
            terms = {"maturity_date": date.fromisoformat(case["maturity_date"]), "spread_bp": case["coupon_bp"]}
            quotes, recovery = (Quote(quoted_spread_bp=case["quoted_spread_bp"], **terms),), case["recovery_rate"]
            for name in (
                CurveName(credit_curve=quotes, recovery_rate=recovery),
                Quoted(quotes=quotes, recovery_rate=recovery),
            ):
                contract = price_cds(cds(name, SAFE, correlation=0, **market, **terms)).contract
                assert contract.cash_settlement == pytest.approx(case["cash_settlement"], abs=1e-7 * notional), case
                assert contract.accrued_premium == pytest.approx(case["accrued_premium"], abs=0.01), case
            rows += 1
    assert rows >= 40


def test_every_published_curve_is_repriced_whole(published):
    for curve in published["cds_curves"]:
        name = CurveName(credit_curve=tuple(Quote(**quote) for quote in curve["quotes"]), recovery_rate=0.4)
        fit = calibrate(name, Market(Curve.flat(0.02), date.fromisoformat(curve["date"]), roll="quarterly"))
        assert (codes(fit), len(fit.fit)) == ([], len(curve["quotes"]))
        assert max(abs(quote.residual_bp) for quote in fit.fit) < 1e-7


def test_every_curve_is_fitted_with_its_anchor_repriced(published):
    for curve in published["cds_curves"]:
        (anchor,) = (quote for quote in fitted(curve).fit if quote.tenor == "5Y")
        assert abs(anchor.residual_bp) < 0.001


def test_unicredits_short_end_is_missed_and_says_so(published):
    fit = fitted(next(curve for curve in published["cds_curves"] if curve["label"] == "UniCredit"))
    assert fit.fit[1].model_spread_bp < 15 < fit.fit[1].market_spread_bp
    assert codes(fit) == ["poor_fit"]
