"""Requests with known answers, over HTTP, against a real server process."""

import json
from pathlib import Path

import pytest

CASES = json.loads((Path(__file__).parent.parent / "data/reference_values.json").read_text())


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
