import asyncio

import pytest
from starlette.requests import ClientDisconnect, Request

from app.api import intake
from app.api.problems import ProblemError
from app.runtime.admission import Admission, Ticket
from app.runtime.settings import Settings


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
