"""The netting route: its bad input, and one answer on any worker."""

import pytest

from app.api import examples
from service_tests.api.problems import problem
from service_tests.api.test_input import ABSENT, changed, send

ROUTE, RISK = "/v1/netting-set/price", "/v1/netting-set/risk"
MARGINED = examples.NETTING_SET["With daily margin and the caller's own default"]
WHOLE = examples.NETTING_SET["Two currencies, an index, sectors and a payment"]
BY_NAME = {key: value for key, value in WHOLE["indices"][0].items() if key != "size"}


@pytest.mark.parametrize(
    ("path", "value", "field", "says"),
    [
        ("trades[1].reference", "Miner", None, '"Miner" is no label'),
        ("trades[1].reference", "Bank", None, "protection on either party"),
        ("trades[1].reference", "Us", None, "protection on either party"),
        ("trades[2].id", "T1", None, "repeats the id of trades[0]"),
        ("trades[2].id", 1.5, None, "whole number, or text"),
        ("trades[2].maturity_date", "2020-06-20", None, "has matured"),
        ("trades[0].tenor", "4M", None, "multiple of 3 months"),
        ("trades", [], None, "at least 1"),
        ("trades", MARGINED["trades"] * 667, None, "at most 2000"),
        ("references[1].label", "Retailer", None, "repeats the label of references[0]"),
        ("references[1].label", "Bank", None, "repeats the label of counterparty"),
        ("own.label", ABSENT, None, "is required"),
        ("references[0].credit_curve[2].spread_bp", 1, "references[0].credit_curve[2]", "negative hazard"),
        ("correlations[0].names[1]", "Them", None, "no name's label"),
        ("correlations[0].names[1]", "Bank", "correlations[0].names", "two different names"),
        ("correlations", MARGINED["correlations"] * 2, "correlations[1].names", "repeats the pair"),
        ("correlations[0].correlation", -0.9, "correlations", "not positive definite"),
        ("collateral.margin_period_days", ABSENT, None, "is required"),
        ("collateral.margin_period_days", 91, None, "from 0 to 90"),
        ("collateral.threshold", -1, None, "must be from 0"),
        ("relative_error", 1, None, "1% is 0.01"),
        ("seed", -1, None, "must be from 0"),
        ("seed", 1.5, None, "whole number"),
        ("seed", True, None, "whole number"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_bad_input_names_its_field(server, path, value, field, says):
    assert says in problem(send(server, changed(MARGINED, path, value), ROUTE), 422, "invalid_request")[field or path]


@pytest.mark.parametrize(
    ("path", "value", "field", "says"),
    [
        ("foreign", ABSENT, "indices[0].currency", "has no exchange rate"),
        ("trades[0].currency", "GBP", None, "add it to foreign"),
        ("payments[0].currency", "GBP", None, "add it to foreign"),
        ("trades[0].currency", "dollars", None, "three letters"),
        ("foreign[0].fx_rate", ABSENT, None, "is required"),
        ("foreign[0].fx_rate", 0, None, "must be from"),
        ("foreign[0].interest_rate", ABSENT, None, "is required"),
        ("foreign[0].currency", "usd", None, "the set's own currency"),
        ("foreign", WHOLE["foreign"] * 2, "foreign[1].currency", "repeats an earlier entry"),
        ("indices[0].size", ABSENT, None, "is required"),
        ("indices[0].size", 1000, "indices", "1,001 names"),
        ("indices[0].size", 2.5, None, "whole number"),
        ("indices[0].factor", 98, None, "98% is 0.98"),
        ("indices[0].constituents", ["Retailer"], None, "not both"),
        ("indices[0].label", "Retailer", None, "repeats the label of references[0]"),
        ("indices[0].credit_curve[1].spread_bp", 1, "indices[0].credit_curve[1]", "negative hazard"),
        ("indices", [BY_NAME | {"constituents": ["Retailer", "Miner"]}], "indices[0].constituents[1]", "no label"),
        ("indices", [BY_NAME | {"constituents": ["Retailer"] * 2}], "indices[0].constituents[1]", "repeats"),
        ("indices", [BY_NAME | {"constituents": ["Bank"]}], "indices[0].constituents[0]", "either party"),
        ("indices", [BY_NAME | {"constituents": ["Financials"]}], "indices[0].constituents[0]", "is an index"),
        ("payments[0].date", "2026-12-18", None, "after the valuation date"),
        ("payments", WHOLE["payments"] * 2, "payments[1].id", "repeats the id"),
        ("sector_correlation", -0.5, None, "not positive definite"),
    ],
    ids=lambda value: ascii(value)[:30],
)
@pytest.mark.parametrize("route", [ROUTE, RISK])
def test_bad_markets_name_their_fields(server, route, path, value, field, says):
    assert says in problem(send(server, changed(WHOLE, path, value), route), 422, "invalid_request")[field or path]


def test_risk_has_the_prices_own_figures_alone_and_in_a_batch(server):
    request = WHOLE | {"own": MARGINED["own"], "collateral": MARGINED["collateral"], "relative_error": 0.1}
    price, risk = server.answer(ROUTE, request), server.answer(RISK, request)
    for field in ("risk_free", "cva", "dva", "close_out", "standard_error", "currency"):
        assert risk[field] == price[field]
    assert [(name["label"], name["role"]) for name in risk["by_name"]] == [
        ("Bank", "counterparty"),
        ("Us", "own"),
        ("Retailer", "reference"),
        ("Financials", "index"),
    ]
    assert (risk["by_name"][3]["jump_to_default"], risk["fx01"][0]["currency"]) == (None, "EUR")
    assert server.answer("/v1/batch", {"items": [{"route": RISK, "request": request}]})["items"][0]["result"] == risk


def test_a_common_correlation_that_cannot_be_says_how_low_it_may_go(server):
    request = changed(MARGINED, "correlations", ABSENT) | {"correlation": -0.5}
    assert "above -0.3333" in problem(send(server, request, ROUTE), 422, "invalid_request")["correlation"]


def test_the_same_request_gives_the_same_answer_on_every_worker(server):
    request = MARGINED | {"relative_error": 0.1}
    items = [{"route": ROUTE, "request": request | {"seed": seed}} for seed in (0, 0, 0, 1)]
    *same, other = (item["result"] for item in server.answer("/v1/batch", {"items": items})["items"])
    assert same == [server.answer(ROUTE, request)] * 3
    assert other["cva"] != same[0]["cva"]
    assert [name["label"] for name in other["names"]] == ["Bank", "Us", "Retailer", "Airline"]
