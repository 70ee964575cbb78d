import asyncio

import pytest

from app.api import intake
from app.api.problems import ProblemError
from app.runtime.admission import Admission


def read(*messages):
    """The body from a client that sends these and then stalls."""

    async def run():
        queue = asyncio.Queue()
        for message in messages:
            queue.put_nowait(message)
        with Admission(max_requests=1, max_batches=1).accept(batch=False) as ticket:
            return await intake.read_body(queue.get, ticket)

    return asyncio.run(run())


START = {"type": "http.request", "body": b"{", "more_body": True}


def test_chunks_are_joined():
    assert read(START, {"type": "http.request", "body": b"}"}) == b"{}"


def test_a_stalled_body_times_out(monkeypatch):
    monkeypatch.setattr(intake, "_BODY_SECONDS", 0)
    with pytest.raises(ProblemError, match="request_timeout"):
        read(START)


def test_half_a_body_is_never_priced():
    with pytest.raises(intake.ClientGoneError):
        read(START, {"type": "http.disconnect"})
