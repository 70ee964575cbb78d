"""A trade to send, and what every error must look like."""

from app.api import examples
from app.api.problems import CODES, MEDIA_TYPE

PRICE = "/v1/cds/price"


def trade(notional=10_000_000):
    request = examples.CDS["The paper's contract and firms"]
    return request | {"trade": request["trade"] | {"notional": notional}}


def is_priced(answer, notional=10_000_000):
    return abs(answer["cva"] / notional - 0.003175792) < 1e-8


def problem(response):
    """The status and code of a well-formed problem."""
    assert response.headers["content-type"] == MEDIA_TYPE, response.text
    assert len(response.headers.get_list("x-request-id")) == 1
    body = response.json()
    assert list(body) == ["type", "title", "status", "code", "detail", "errors"]
    assert body["status"] == response.status_code
    if body["code"] in CODES:
        assert CODES[body["code"]][0] == response.status_code
    return response.status_code, body["code"]
