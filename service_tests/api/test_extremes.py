"""Anywhere that the contract accepts: an answer in range, or a 422; never a NaN, a 500 or a wait for a kernel."""

import jsonschema
import pytest

from app.api import openapi, tasks
from app.api.operations import OPERATIONS
from service_tests.api.varied import NETTING, NETTING_RISK, VariedRequests
from service_tests.random_requests import RandomRequests

TENORS = ["3M", "6M", "1Y", "2Y", "3Y"]
SIGNED = {"drift", "residual_bp", "points_upfront", "cash_settlement", "correlation", "default_correlation"}
SIGNED |= {"correlations_searched"}
SIGNED_IN_A_SET = {"risk_free", "close_out", "allocated_cva", "incremental_cva", "basis_bp"}
PROBABILITIES = {"default_probability", "defaults_first", "both_survive", "both_default"}


def numbers(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers(item, (*path, key))
    elif isinstance(value, float):
        yield set(path), value


def check_answers(server, route, requests, count):
    items = [{"route": route, "request": requests.request(route)} for _ in range(count)]
    answers = server.answer("/v1/batch", {"items": items})["items"]
    schema = {"$ref": f"#/components/schemas/{OPERATIONS[route].result.__name__}"}
    validator = jsonschema.Draft202012Validator(schema | {"components": openapi.schema()["components"]})
    assert [line["kernel"] for line in server.logs() if line["message"] == tasks.LATE_KERNEL] == []
    assert any("result" in answer for answer in answers)
    for item, answer in zip(items, answers, strict=True):
        if "error" in answer:
            assert answer["error"]["status"] == 422, item
            continue
        validator.validate(answer["result"])
        for path, value in numbers(answer["result"]):
            signed = path & (SIGNED | {"fair_price", "market_spread_bp"}) or route.endswith("risk")
            signed = signed or (route == NETTING and path & SIGNED_IN_A_SET)
            assert signed or 0 <= value <= (1 if path & PROBABILITIES else 1e300), (path, item)


@pytest.mark.parametrize("route", [route for route in OPERATIONS if route not in (NETTING, NETTING_RISK)])
def test_extreme_requests(server, route):
    check_answers(server, route, RandomRequests(seed=7, tenors=TENORS), 100 if "price" in route else 30)


# Few random spreads have an implied correlation, and the search for one only prices baskets.
@pytest.mark.parametrize("route", [route for route in OPERATIONS if "implied" not in route])
def test_ordinary_requests_of_every_kind(server, route):
    check_answers(server, route, VariedRequests(seed=7, tenors=TENORS), 20 if "price" in route else 6)
