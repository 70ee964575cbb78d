"""A name that is quoted in another currency than the trade has one default, found on its own currency's rates."""

import json

import pytest

from app.api import examples, tasks

ROLES = ("reference", "counterparty")
REQUEST = examples.CDS["Standard contract on credit curves"]
ABROAD = REQUEST | {"reference_rates": {"interest_rate": 0.09}, "counterparty_rates": {"interest_rate": -0.01}}


def answer(request, route="/v1/cds/price"):
    return json.loads(tasks.answer(route, json.dumps(request).encode()).body)


def test_the_price_is_that_of_the_hazard_rates_found_there():
    names = {}
    for role in ROLES:
        fit = {"valuation_date": REQUEST["valuation_date"], "name": REQUEST[role]} | ABROAD[f"{role}_rates"]
        nodes = answer(fit, "/v1/calibrate")["credit_curve"]
        names[role] = REQUEST[role] | {"credit_curve": [node | {"survival_probability": None} for node in nodes]}
    assert answer(ABROAD)["fair_price"] == answer(REQUEST | names)["fair_price"] != answer(REQUEST)["fair_price"]


def test_risk_moves_the_quotes_there_and_every_rate():
    risk, base = answer(ABROAD, "/v1/cds/risk"), answer(ABROAD)["fair_price"]["close_out"]
    higher = {"interest_rate": 0.0301, "reference_rates": {"interest_rate": 0.0901}}
    moves = [(risk["ir01"], higher | {"counterparty_rates": {"interest_rate": -0.0099}})]
    for k, role in enumerate(ROLES):
        wider = [quote | {"spread_bp": quote["spread_bp"] + 1} for quote in REQUEST[role]["credit_curve"]]
        moves.append((risk["cs01"][k], {role: REQUEST[role] | {"credit_curve": wider}}))
    for change, move in moves:
        assert change["price"] == pytest.approx(answer(ABROAD | move)["fair_price"]["close_out"] - base, abs=0.1)


def test_errors_and_warnings_point_at_those_rates():
    (warning,) = answer(REQUEST | {"counterparty_rates": {"interest_rate": 0.3}})["warnings"]
    assert (warning["code"], warning["field"]) == ("rate_looks_percentage", "counterparty_rates.interest_rate")
    for points, field in (
        ([{"tenor": "1Y", "par_rate": 0.03}], "rate_convention"),
        ([{"years": 1, "discount_factor": 1.9}], "discount_curve"),
    ):
        (error,) = answer(REQUEST | {"reference_rates": {"discount_curve": points}})["errors"]
        assert error["field"] == f"reference_rates.{field}"
