"""What release 0.1.0 answered to its own examples. Later releases may add fields and warnings, and nothing else."""

import json
from dataclasses import asdict
from datetime import date
from pathlib import Path

import pytest

from app import engine

CASES = json.loads((Path(__file__).parent / "data/released_answers.json").read_text())
cases = pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['route']} {case['name']}")
MONEY = {"fair_price", "legs", "cva", "price", "epe", "epe_given_default", "pfe", "cumulative_cva"}


def tolerance(path, request):
    """The released manual's, for the field at `path`."""
    share = 1e-7 if "valuation_date" in request else 1e-8
    if "risky_annuity" in path:
        return 1e-6
    if MONEY & set(path):
        return share * request["trade"]["notional"]
    if {"fair_spread_bp", "attainable_spread_bp"} & set(path):
        return 1e4 * share / 5
    if "horizons" in path:
        return 1e-5 if "default_correlation" in path else 1e-9
    return 1e-6


def assert_kept(released, found, request, path=()):
    if path[-1:] == ("warnings",):
        kept = {(warning["code"], warning["field"]) for warning in found}
        assert all((warning["code"], warning["field"]) in kept for warning in released)
    elif path[-1:] == ("error_estimate",):
        assert 0 <= found <= tolerance(("cva",) if "trade" in request else path, request) * 2
    elif isinstance(released, dict):
        for key in released:
            assert_kept(released[key], found[key], request, (*path, key))
    elif isinstance(released, list):
        for before, now in zip(released, found, strict=True):
            assert_kept(before, now, request, path)
    elif isinstance(released, float):
        assert found == pytest.approx(released, abs=tolerance(path, request)), path
    else:
        assert (str(found) if isinstance(found, date) else found) == released, path


def name_of(given):
    if "quotes" in given:
        return engine.Quoted(**given | {"quotes": tuple(engine.Quote(**quote) for quote in given["quotes"])})
    return (engine.Firm if "barrier" in given else engine.Reduced)(**{"recovery_rate": 0} | given)


def market_of(request):
    today = date.fromisoformat(request["valuation_date"]) if "valuation_date" in request else None
    if "interest_rate" in request:
        return engine.Market(engine.Curve.flat(request["interest_rate"]), today)
    points = [
        (point.get("years") or (date.fromisoformat(point["date"]) - today).days / 365, point["discount_factor"])
        for point in request["discount_curve"]
    ]
    return engine.Market(engine.Curve.from_discount_factors(points), today)


def from_python(route, request):
    """The call that a program written against the released manual makes."""
    market, terms = market_of(request), dict(request.get("trade", {}))
    if route == "/v1/calibrate":
        return engine.calibrate(name_of(request["name"]), market)
    names = tuple(map(name_of, request.get("names") or (request["reference"], request["counterparty"])))
    options = {key: request[key] for key in ("horizons_years", "confidence") if key in request}
    if route == "/v1/joint-default":
        return engine.joint_default(names, correlation=request["correlation"], market=market, **options)
    if "maturity_date" in terms:
        terms["maturity_date"] = date.fromisoformat(terms["maturity_date"])
    trade = engine.Trade(**terms)
    if route.endswith("implied-correlation"):
        return engine.implied_correlation(trade, names, market)
    shared, measure = {"trade": trade, "correlation": request["correlation"], "market": market}, route.split("/")[-1]
    if route.startswith("/v1/cds"):
        function = {"price": engine.price_cds, "risk": engine.cds_risk, "exposure": engine.cds_exposure}[measure]
        return function(engine.Cds(reference=names[0], counterparty=names[1], **shared), **options)
    return {"price": engine.price_basket, "risk": engine.basket_risk}[measure](engine.Basket(names=names, **shared))


@cases
def test_over_http(server, case):
    assert_kept(case["answer"], server.answer(case["route"], case["request"]), case["request"])


@cases
def test_from_python(case):
    assert_kept(case["answer"], asdict(from_python(case["route"], case["request"])), case["request"])
