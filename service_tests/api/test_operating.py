"""Keys, request ids, logs and metrics."""

import pytest

from app import __version__
from app.api import examples
from service_tests.api.problems import problem
from service_tests.server import rigged_server, wait_until

PRICE, REQUEST = "/v1/cds/price", examples.CDS["The paper's contract and firms"]


@pytest.fixture(scope="module")
def locked():
    with rigged_server(api_keys="first-key, second-key", wrokers=3) as server:
        yield server


@pytest.mark.parametrize("route", [PRICE, "/v1/batch"])
@pytest.mark.parametrize("key", [None, b"", b"first", b"first-key, second-key", "clé".encode()])
def test_a_wrong_key_is_refused(locked, route, key):
    problem(locked.post(route, REQUEST, headers={} if key is None else {"x-api-key": key}), 401, "unauthorized")


def test_any_configured_key_is_accepted_and_never_logged(locked):
    for key in ("first-key", "second-key"):
        assert locked.post(PRICE, REQUEST, headers={"x-api-key": key}).status_code == 200
    assert "-key" not in locked.log_text()


@pytest.mark.parametrize("path", ["/", "/docs", "/openapi.json", "/health/live", "/health/ready", "/metrics"])
def test_pages_and_probes_need_no_key_and_name_the_engine(locked, path):
    response = locked.client.get(path)
    assert (response.status_code, response.headers["x-engine-version"]) == (200, __version__)


def test_a_misspelt_setting_is_pointed_out(locked):
    assert "TWONAME_WROKERS is not a setting" in locked.log_text()


def test_a_request_id_is_passed_through_and_no_trade_data_is_logged(server):
    request = REQUEST | {"reference": REQUEST["reference"] | {"label": "Confidential", "firm_value": 98.765432}}
    server.post(PRICE, request | {"Confidential": 1})
    server.client.get("/Confidential?Confidential")
    assert server.post(PRICE, request, headers={"x-request-id": "desk-42"}).headers["x-request-id"] == "desk-42"
    (line,) = wait_until(lambda: [line for line in server.logs() if line.get("request_id") == "desk-42"])
    assert (line["route"], line["method"], line["status"]) == (PRICE, "POST", 200)
    assert "Confidential" not in server.log_text() and "98.765432" not in server.log_text()


@pytest.mark.parametrize("offered", [None, "x" * 200, '"><script>'])
def test_an_id_is_made_when_none_is_fit_to_echo(server, offered):
    ids = {
        server.client.get("/health/live", headers={"x-request-id": offered} if offered else {}).headers["x-request-id"]
        for _ in range(2)
    }
    assert [len(made) for made in ids] == [32, 32]


def test_metrics(server):
    counter = f'twoname_requests_total{{route="{PRICE}",status="200"}}'
    server.answer(PRICE, REQUEST)
    before = server.metric(counter)
    server.answer(PRICE, REQUEST)
    assert server.metric(counter) == before + 1
    assert server.metric(f'twoname_request_duration_seconds_count{{route="{PRICE}"}}') > before
    assert [server.metric(f"twoname_{name}") for name in ("queue_depth", "workers", "worker_restarts_total")] == [
        0,
        2,
        0,
    ]
