"""Paths, limits, errors and logs, through the real nginx configuration."""

import http.client
import io
import re
import select
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import httpx
import pytest

from app.api import examples
from app.api.intake import MAX_BODY_BYTES
from service_tests.deploy.exchanges import PRICE, is_priced, problem, trade
from service_tests.deploy.gateway import gateway_to, running_replicas
from service_tests.server import ROOT, wait_until

PREFIXES = pytest.mark.parametrize("prefix", ["", "/twoname"])
JSON = {"Content-Type": "application/json"}


def connect(gateway):
    """A client that sends a path exactly as it is written."""
    return closing(http.client.HTTPConnection("127.0.0.1", gateway.port, timeout=60))


def exchange(connection, path, method="GET"):
    connection.request(method, path)
    answer = connection.getresponse()
    return httpx.Response(answer.status, headers=answer.getheaders(), content=answer.read())


@PREFIXES
def test_prices_a_trade_and_a_batch(gateway, prefix):
    assert is_priced(gateway.client.post(prefix + PRICE, json=trade()).json())
    batch = {"items": [{"id": "a", "route": PRICE, "request": trade()}]}
    assert is_priced(gateway.client.post(prefix + "/v1/batch", json=batch).json()["items"][0]["result"])


def test_a_netting_set_is_answered_as_by_a_replica(gateway, replicas):
    route, request = "/v1/netting-set/price", next(iter(examples.NETTING_SET.values()))
    assert gateway.client.post("/twoname" + route, json=request).json() == replicas[0].answer(route, request)


def test_an_uploaded_book_comes_back_as_a_download(gateway):
    # Blank lines take it past what nginx holds in memory.
    files = [("files", (path.name, path.read_bytes() + b"\n" * 30_000)) for path in ROOT.glob("examples/book/*.csv")]
    response = gateway.client.post("/twoname/v1/book", files=files, data={"correlation": "0.4", "format": "xlsx"})
    assert response.status_code == 200, response.text
    assert "results.xlsx" in response.headers["content-disposition"]
    assert zipfile.ZipFile(io.BytesIO(response.content)).testzip() is None


@PREFIXES
def test_the_services_own_errors_pass_through(gateway, prefix):
    response = gateway.client.post(prefix + PRICE, json=trade(-1))
    assert problem(response) == (422, "invalid_request")
    assert response.json()["errors"][0]["field"] == "trade.notional"


@pytest.mark.parametrize(("prefix", "servers"), [("", None), ("/twoname", [{"url": "/twoname"}])])
def test_the_schema_names_the_gateways_prefix_and_not_the_clients(gateway, prefix, servers):
    response = gateway.client.get(prefix + "/openapi.json", headers={"X-Forwarded-Prefix": "/elsewhere"})
    assert response.json().get("servers") == servers


def test_the_bare_prefix_redirects_relatively(gateway):
    response = gateway.client.get("/twoname?a=1")
    assert (response.status_code, response.headers["location"]) == (308, "twoname/?a=1")
    assert gateway.client.send(response.next_request).text == gateway.client.get("/").text


@PREFIXES
def test_metrics_are_hidden_however_spelt(gateway, replicas, prefix):
    assert "twoname_workers" in replicas[0].client.get("/metrics").text
    spellings = (
        "/metrics /metrics/ /metrics?a=1 /metrics#a /metrics;a /METRICS //metrics /./metrics /%6detrics /%256detrics "
        "/%2fmetrics /metrics%0a /metrics%20 /v1/../metrics /assets/%2e%2e/metrics /assets/..%2fmetrics "
        "/twoname/metrics /twoname//metrics /twoname/../metrics /metrics?/../docs"
    )
    with connect(gateway) as connection:
        for path in (*(prefix + spelling for spelling in spellings.split()), f"{gateway.url}{prefix}/metrics"):
            assert problem(exchange(connection, path)) == (404, "not_found"), path


def test_hidden_metrics_look_like_any_missing_path(gateway):
    assert gateway.client.get("/metrics").json() == gateway.client.get("/missing").json()


@PREFIXES
def test_the_body_limit_is_the_services(gateway, prefix):
    largest = httpx.Request("POST", "/", json=trade()).content.ljust(MAX_BODY_BYTES)
    assert is_priced(gateway.client.post(prefix + PRICE, content=largest, headers=JSON).json())
    for declared_or_chunked in (largest + b" ", iter([largest, b" "])):
        response = gateway.client.post(prefix + PRICE, content=declared_or_chunked, headers=JSON)
        assert problem(response) == (413, "body_too_large")
        assert not gateway.log_of(response)["replicas"]


@pytest.mark.parametrize(
    ("method", "path", "expected"),
    [
        ("GET", "/%zz", (400, "bad_request")),
        ("GET", "/" + "a" * 10_000, (414, "bad_request")),
        ("TRACE", "/", (405, "method_not_allowed")),
        ("GET", "/%2fproblem", (404, "not_found")),
    ],
    ids=["bad escape", "long path", "trace", "internal path"],
)
def test_malformed_requests_get_problems(gateway, method, path, expected):
    with connect(gateway) as connection:
        assert problem(exchange(connection, path, method)) == expected


def test_long_headers_get_a_problem(gateway):
    assert problem(gateway.client.get("/", headers={"Cookie": "a" * 10_000})) == (400, "bad_request")


def test_the_rate_limit_allows_a_burst_and_then_refuses_that_client_alone(gateway):
    def until_refused(_):
        with connect(gateway) as connection:
            for count in range(2000):
                if (response := exchange(connection, "/health/live")).status_code != 200:
                    return count, response
        pytest.fail("never refused")

    with ThreadPoolExecutor(8) as clients:
        counts, refusals = zip(*clients.map(until_refused, range(8)), strict=True)
    assert sum(counts) >= 400
    assert {(*problem(response), response.headers["retry-after"]) for response in refusals} == {
        (429, "rate_limited", "1")
    }
    with httpx.Client(transport=httpx.HTTPTransport(local_address="127.0.0.9"), trust_env=False) as other:
        assert other.get(gateway.url + "/health/live").status_code == 200


def test_one_client_may_have_only_so_many_requests_in_progress(gateway):
    with ExitStack() as stack:
        connections = [stack.enter_context(connect(gateway)) for _ in range(257)]
        for connection in connections:
            connection.request("POST", PRICE, headers={"Content-Length": "1"})
        # Every body is still awaited, so the only answer is the one refusal.
        (refused,), _, _ = select.select([connection.sock for connection in connections], [], [], 60)
        assert refused.recv(12) == b"HTTP/1.1 429"


@pytest.mark.parametrize(("offered", "kept"), [("desk-7/42", True), ('not "valid"', False), ("", False)])
def test_the_client_the_gateway_and_the_replica_share_one_request_id(gateway, replicas, offered, kept):
    response = gateway.client.post(PRICE, json=trade(), headers={"X-Request-ID": offered})
    (request_id,) = response.headers.get_list("x-request-id")
    assert request_id == offered if kept else re.fullmatch("[0-9a-f]{32}", request_id)
    assert gateway.log_of(response)["status"] == "200"
    assert wait_until(lambda: any(request_id in replica.log_text() for replica in replicas))


def test_logs_hold_no_body_key_or_query(gateway):
    def send(path):
        options = {"json": {"label": "SECRET"}, "headers": {"X-API-Key": "SECRET"}, "params": {"key": "SECRET"}}
        return gateway.log_of(gateway.client.post(path, **options))

    gateway.dns.hosts = ["127.0.0.9", gateway.dns.hosts[0]]
    for path in ("/metrics", *[PRICE, "/twoname" + PRICE] * 10):
        assert send(path)["path"] == path
    assert "127.0.0.9" in gateway.log_text(), "a failed connection is what nginx would quote the request for"
    assert "SECRET" not in gateway.log_text()


@pytest.mark.usefixtures("replicas")
def test_api_keys_reach_the_service_and_its_refusal_survives_a_large_body():
    with running_replicas(1, api_keys="open-sesame") as guarded, gateway_to(guarded) as gateway:
        assert is_priced(gateway.client.post(PRICE, json=trade(), headers={"X-API-Key": "open-sesame"}).json())
        for size in (2, *[2**23] * 5):
            assert problem(gateway.client.post(PRICE, content=b" " * size, headers=JSON)) == (401, "unauthorized")
