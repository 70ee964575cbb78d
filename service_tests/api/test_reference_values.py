"""Requests with known answers, over HTTP, against a real server process."""

import json
import math
from pathlib import Path

import pytest

from service_tests.server import ROOT

DATA, SHARED = Path(__file__).parent.parent / "data", ROOT.parent / "shared/data"
CASES = json.loads((DATA / "reference_values.json").read_text())
NETTING_CASES = [case for kind in ("netting", "set") for case in json.loads((DATA / f"{kind}_values.json").read_text())]
RISK_CASES = json.loads((DATA / "risk_values.json").read_text())
# The cases that quote published curves are not distributed here.
CURVE_CASES = json.loads(
    ((SHARED if (SHARED / "curve_values.json").exists() else DATA) / "curve_values.json").read_text()
)


def leaves(expected, found, path=()):
    if isinstance(expected, dict | list):
        for key in expected if isinstance(expected, dict) else range(len(expected)):
            yield from leaves(expected[key], found[key], (*path, key))
    else:
        yield path, expected, found


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_value(server, case):
    request = case["request"]
    answer = server.answer(case["route"], request)
    assert answer["warnings"] == []
    share = 1e-7 if "valuation_date" in request else 1e-8
    for path, expected, found in leaves(case["expected"], answer):
        if not isinstance(expected, float):
            tolerance = 0
        elif "horizons" in path:
            tolerance = 1e-5 if "default_correlation" in path else 1e-9
        elif "risky_annuity" in path:
            tolerance = 1e-6
        elif "fair_spread_bp" in path:
            tolerance = 1e4 * share / answer["legs"]["risky_annuity"]
        else:
            tolerance = answer["error_estimate"]
            assert tolerance <= share * request["trade"]["notional"]
        assert found == (pytest.approx(expected, abs=tolerance) if tolerance else expected), path


@pytest.mark.parametrize("case", CURVE_CASES, ids=lambda case: case["name"])
def test_curve_value(server, case):
    answer, notional = server.answer(case["route"], case["request"]), case["request"]["trade"]["notional"]
    assert answer["warnings"] == []
    assert answer["error_estimate"] <= 1e-6 * notional
    for path, expected, found in leaves(case["expected"], answer):
        if "risk_free" in path:
            tolerance = 1e-6 if "fair_spread_bp" in path else 1e-9 * notional
        else:
            tolerance = 1e-5 if "risky_annuity" in path else answer["error_estimate"] + case["uncertainty"]
        assert found == pytest.approx(expected, abs=tolerance), path


@pytest.mark.parametrize(
    ("spreads", "maturity", "isda"),
    [({"1Y": 60, "5Y": 120}, "2029-06-20", 12_082), ({"3Y": 135, "5Y": 180, "7Y": 195}, "2027-12-20", 34_615)],
)
def test_between_quotes_a_curve_gives_isdas_mark_and_two_parameters_say_that_they_do_not(
    server, spreads, maturity, isda
):
    quotes = [{"tenor": tenor, "spread_bp": spread} for tenor, spread in spreads.items()]
    request = {
        "valuation_date": "2026-12-18",
        "interest_rate": 0.03,
        "correlation": 0.5,
        "trade": {"notional": 1e7, "spread_bp": 100, "maturity_date": maturity},
        "counterparty": {"distance_to_default": 4, "recovery_rate": 0.4},
    }
    on_curve, fitted = (
        server.answer("/v1/cds/price", request | {"reference": {form: quotes, "recovery_rate": 0.4}})
        for form in ("credit_curve", "quotes")
    )
    assert (round(on_curve["fair_price"]["risk_free"]), on_curve["warnings"]) == (isda, [])
    assert [on_curve["names"][0][field] for field in ("distance_to_default", "drift")] == [None, None]
    (warning,) = (warning for warning in fitted["warnings"] if warning["code"] == "off_curve")
    for part in (f"{isda:,}", f"{fitted['fair_price']['risk_free']:,.0f}", "credit_curve"):
        assert part in warning["message"]


@pytest.mark.parametrize("case", NETTING_CASES, ids=lambda case: case["name"])
def test_netting_value(server, case):
    answer = server.answer(
        case["route"], case["request"] | {"relative_error": 0.02 if "own" in case["request"] else 0.01}
    )
    assert answer["warnings"] == []
    bias = 0.01 if "collateral" in case["request"] else 0.003
    for field, expected in case["expected"].items():
        noise = math.hypot(answer["standard_error"][field], case["standard_error"][field])
        assert answer[field] == pytest.approx(expected, abs=3 * noise + bias * expected), field
    for trade in answer["trades"] if "risk_free" in case else ():
        assert trade["risk_free"] == pytest.approx(case["risk_free"][trade["id"]], abs=0.01)


@pytest.mark.parametrize("case", RISK_CASES, ids=lambda case: case["name"])
def test_risk_value(server, case):
    answer, expected = server.answer(case["route"], case["request"]), case["expected"]
    assert answer["warnings"] == []
    pairs = [(name["cs01"], expected["cs01"][name["label"]]) for name in answer["by_name"]]
    for found, known in (*pairs, (answer["correlation01"], expected["correlation01"])):
        noise = math.hypot(found["standard_error"]["cva"], known["standard_error"]["cva"])
        assert found["cva"] == pytest.approx(known["cva"], abs=3 * noise + 0.02 * abs(known["cva"]))
    for kind in (pairs[:1], pairs[1:]):
        largest = max(abs(found["cva"]) for found, _ in kind)
        assert all(found["standard_error"]["cva"] <= 0.03 * largest for found, _ in kind)
