"""Pricing on a service that is away for a while. The clock jumps over every wait."""

import asyncio
import json
from functools import partial
from types import SimpleNamespace

import httpx
import pytest

from app.books import remote
from service_tests.clock import now, run_without_waiting

GATEWAY = {"Retry-After": "1"}
OUTAGES = {
    "no replica": lambda: httpx.Response(502, headers=GATEWAY),
    "a replica that does not connect": lambda: httpx.Response(504),
    "replicas that are stopping": lambda: httpx.Response(503, headers=GATEWAY | {"X-Engine-Version": "1"}),
    "no gateway": lambda: httpx.ConnectError("refused"),
}


@pytest.fixture
def send(monkeypatch):
    """Sends each lane's batches in turn. `fault(batch, now)` is what comes in place of an answer, if anything."""

    def run(fault, *lanes, seconds_each=1):
        tries = []

        async def handle(request):
            items = json.loads(request.content)["items"]
            for item in items:
                tries.append(item["request"])
                if isinstance(found := fault(item["request"], now()), Exception):
                    raise found
                if found:
                    return found
                await asyncio.sleep(seconds_each)
            return httpx.Response(200, json={"items": [{"result": item["request"]} for item in items]})

        async def lane(service, batches):
            calls = (SimpleNamespace(route="/", body=partial(bytes, str(batch), "ascii")) for batch in batches)
            return [(await service([call]))[0].get("result") for call in calls]

        async def scenario():
            async with remote.Service("http://127.0.0.1") as service:
                results = await asyncio.gather(*(lane(service, batches) for batches in lanes))
            return SimpleNamespace(results=results, tries=tries, seconds=now())

        monkeypatch.setattr(httpx, "AsyncClient", partial(httpx.AsyncClient, transport=httpx.MockTransport(handle)))
        return run_without_waiting(scenario())

    return run


@pytest.mark.parametrize("outage", OUTAGES)
def test_a_book_rides_out_a_minute_without_a_replica_again_and_again(send, caplog, outage):
    lanes = [list(range(start, start + 30)) for start in (100, 200, 300, 400)]
    run = send(lambda _, now: OUTAGES[outage]() if 10 < now < 70 or 85 < now < 145 else None, *lanes)
    assert run.results == lanes
    assert run.seconds < 2 * (60 + 5) + 30
    assert [message.startswith("Waiting up to 120 s for http://127.0.0.1") for message in caplog.messages] == [True] * 2


def test_the_wait_does_not_count_the_time_that_a_long_batch_took(send):
    run = send(lambda _, now: OUTAGES["no replica"]() if 299 < now < 360 else None, [1, 2], seconds_each=300)
    assert run.results == [[1, 2]]


def test_a_service_that_never_returns_is_given_up_once_and_is_not_hammered(send):
    run = send(lambda *_: OUTAGES["no replica"](), [1, 2, 3])
    assert run.results == [[None] * 3]
    assert remote.PATIENCE_SECONDS < run.seconds < remote.PATIENCE_SECONDS + 10
    assert set(run.tries) == {1} and len(run.tries) < 30


@pytest.mark.parametrize(("status", "most_tries"), [(502, 9), (500, 7), (504, 1), (413, 1)])
def test_a_batch_that_always_fails_is_soon_left_and_costs_no_other_its_answer(send, status, most_tries):
    failure = httpx.Response(status, headers=GATEWAY | {"X-Engine-Version": "1"})
    run = send(lambda batch, _: failure if batch == 0 else None, [0], range(1, 500))
    assert run.results == [[None], list(range(1, 500))]
    assert run.tries.count(0) == most_tries
