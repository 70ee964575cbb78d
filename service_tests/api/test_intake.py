import asyncio
import http.client
import json
import socket
from contextlib import closing

import httpx
import pytest
from starlette.requests import ClientDisconnect, Request

from app.api import examples, intake
from app.api.application import create_app
from app.api.operations import OPERATIONS
from app.api.problems import ProblemError
from app.runtime.admission import Admission, Ticket
from app.runtime.settings import Settings

PRICE, REQUEST = "/v1/cds/price", examples.CDS["The paper's contract and firms"]


def read(*messages):
    """The body from a client that sends these and then stalls."""

    async def run():
        queue = asyncio.Queue()
        for message in messages:
            queue.put_nowait(message)
        request = Request({"type": "http", "headers": []}, queue.get)
        ticket = Ticket(Admission(max_requests=1, max_batches=1))
        return await intake.Caller(request, ticket=ticket, pool=None, settings=Settings()).read_body(batch=False)

    return asyncio.run(run())


START = {"type": "http.request", "body": b"{", "more_body": True}


def test_chunks_are_joined():
    assert read(START, {"type": "http.request", "body": b"}"}) == b"{}"


def test_a_stalled_body_times_out(monkeypatch):
    monkeypatch.setattr(intake, "BODY_SECONDS", 0)
    with pytest.raises(ProblemError, match="request_timeout"):
        read(START)


def test_half_a_body_is_never_priced():
    with pytest.raises(ClientDisconnect):
        read(START, {"type": "http.disconnect"})


def post(connection, body, headers):
    connection.request("POST", PRICE, body, headers)
    response = connection.getresponse()
    return response.status, response.read()


@pytest.mark.parametrize("upgrade", ["h2c", "websocket"])
def test_an_offer_to_upgrade_is_declined_and_the_trade_priced(server, upgrade):
    offer = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": upgrade, "HTTP2-Settings": "AAMAAABkAAQCAAAAAAIAAAAA"}
    body, expected = json.dumps(REQUEST).encode(), server.post(PRICE, REQUEST).content
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        for form in (body, body.ljust(2**20), iter([body[:9], body[9:]])):
            assert post(connection, form, offer) == (200, expected)
    assert "upgrade" not in server.log_text()


@pytest.mark.parametrize(
    ("length", "status"),
    [("0" * 5000, 400), ("0" * 5000 + "2", 400), ("9" * 5000, 400), ("9" * 19, 413), ("-2", 400), ("2.0", 400)],
    ids=range(6),
)
def test_a_senseless_content_length_is_the_clients_fault(server, length, status):
    # In one packet: a body that arrived after the refusal would reset the connection.
    head = f"POST {PRICE} HTTP/1.1\r\nHost: twoname\r\nContent-Type: application/json\r\nContent-Length: {length}"
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection:
        connection.sendall(f"{head}\r\n\r\n{{}}".encode())
        assert connection.recv(12) == b"HTTP/1.1 %d" % status


def test_added_middleware_sees_every_pricing_route():
    app, seen = create_app(Settings(api_keys="key"), Admission(max_requests=1, max_batches=1)), []
    paths = [*OPERATIONS, "/v1/batch"]

    @app.middleware("http")
    async def note(request, call_next):
        response = await call_next(request)
        seen.append((request.scope["route"].path, response.status_code))
        return response

    async def call_each():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://twoname") as client:
            for path in paths:
                await client.post(path, json={})

    asyncio.run(call_each())
    assert seen == [(path, 401) for path in paths]


def test_a_flood_of_refusals_leaves_the_event_loop_to_other_work():
    app, refused_in = create_app(Settings(), Admission(max_requests=0, max_batches=1)), []

    async def flood():
        passes = 0

        async def call(client):
            assert (await client.post(PRICE, json={})).status_code == 503
            refused_in.append(passes)

        async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://twoname") as client:
            calls = asyncio.gather(*(call(client) for _ in range(50)))
            while not calls.done():
                passes += 1
                await asyncio.sleep(0)
            await calls

    asyncio.run(flood())
    assert len(set(refused_in)) == 50
