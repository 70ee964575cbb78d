"""Anywhere that the contract accepts: an answer in range, or a 422; never a NaN or a 500."""

import jsonschema
import pytest

from app.api import openapi
from app.api.operations import OPERATIONS
from service_tests.random_requests import RandomRequests

SIGNED = {"drift", "residual_bp", "points_upfront", "cash_settlement", "correlation", "default_correlation"}
PROBABILITIES = {"default_probability", "defaults_first", "both_survive", "both_default"}


def numbers(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers(item, (*path, key))
    elif isinstance(value, float):
        yield set(path), value


@pytest.mark.parametrize("route", OPERATIONS)
def test_extreme_requests(server, route):
    requests = RandomRequests(seed=7, tenors=["3M", "6M", "1Y", "2Y", "3Y"])
    items = [{"route": route, "request": requests.request(route)} for _ in range(100 if "price" in route else 30)]
    answers = server.answer("/v1/batch", {"items": items})["items"]
    schema = {"$ref": f"#/components/schemas/{OPERATIONS[route].result.__name__}"}
    validator = jsonschema.Draft202012Validator(schema | {"components": openapi.schema()["components"]})
    assert any("result" in answer for answer in answers)
    for item, answer in zip(items, answers, strict=True):
        if "error" in answer:
            assert answer["error"]["status"] == 422, item
            continue
        validator.validate(answer["result"])
        for path, value in numbers(answer["result"]):
            signed = path & (SIGNED | {"fair_price", "market_spread_bp"}) or route.endswith("risk")
            assert signed or 0 <= value <= (1 if path & PROBABILITIES else 1e300), (path, item)
