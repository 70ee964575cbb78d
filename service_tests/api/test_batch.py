import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from app.api import examples, tasks
from app.api.operations import OPERATIONS
from benchmarks.mix import BASKET, CDS, Mix
from service_tests.api.problems import problem
from service_tests.server import wait_until

BATCH = "/v1/batch"
GOOD = {"id": "good", "route": CDS, "request": examples.CDS["The paper's contract and firms"]}


def test_items_keep_their_order_and_equal_their_routes_answers(server):
    mix = Mix(seed=3)
    items = [(path, request) for path, operation in OPERATIONS.items() for request in operation.examples.values()]
    items += [(CDS, mix.cds()) if k % 2 else (BASKET, mix.basket()) for k in range(250)]
    request = {"items": [{"id": k, "route": path, "request": request} for k, (path, request) in enumerate(items)]}
    expected = [{"id": k, "result": server.answer(*item)} for k, item in enumerate(items)]
    assert server.answer(BATCH, request)["items"] == expected


@pytest.mark.parametrize(
    ("bad", "given_id", "field"),
    [
        (json.dumps(GOOD).replace("0.22", "NaN"), "good", "reference.volatility"),
        (json.dumps(GOOD).replace('"barrier": 50', '"barrier": 500'), "good", "reference.firm_value"),
        (json.dumps(GOOD).replace('"barrier": 50', '"barrier": 5, "barrier": 5'), "good", "reference.barrier"),
        (json.dumps(GOOD | {"route": BATCH}), "good", "route"),
        (json.dumps(GOOD | {"id": 1.5}), None, "id"),
        (json.dumps(GOOD | {"id": '"},{"'} | {"request": 3}), '"},{"', "request"),
        ('{"id": 7, "route": "/v1/cds/price"}', 7, "request"),
        *[
            ('{"id": 7, "request": ' + "[" * depth + "]" * depth + ', "route": "/v1/cds/price"}', 7, "request")
            for depth in (800, 1100, 2_000_000)
        ],
        (json.dumps(GOOD).replace("0.22", '{"a":' * 1100 + '"]}"' + "}" * 1100), "good", "reference.volatility"),
        (json.dumps(GOOD | {"id": "\\" + '"[' * 99 + "\\", "request": 3}), "\\" + '"[' * 99 + "\\", "request"),
        ("null", None, "body"),
    ],
    ids=range(13),
)
def test_a_bad_item_fails_alone(server, bad, given_id, field):
    body = f'{{"items": [{json.dumps(GOOD)}, {bad}, {json.dumps(GOOD)}]}}'
    first, failed, last = server.client.post(BATCH, content=body).json()["items"]
    assert first == last == {"id": "good", "result": server.answer(CDS, GOOD["request"])}
    assert (failed["id"], failed["error"]["status"], "result" in failed) == (given_id, 422, False)
    assert field == failed["error"]["errors"][0]["field"]


def test_sizes(server):
    assert server.answer(BATCH, {"items": []}) == {"items": []}
    assert "at most 10000" in problem(server.post(BATCH, {"items": [{}] * 10_001}), 422, "invalid_request")["items"]


def test_a_large_batch_uses_every_worker_and_lets_others_through(server):
    def busy_seconds():
        return [sum(worker.cpu_times()[:2]) for worker in server.workers()]

    before = busy_seconds()
    with ThreadPoolExecutor(1) as threads:
        batch = threads.submit(server.answer, BATCH, Mix(seed=4).batch(CDS, 10_000))
        wait_until(lambda: all(now > then + 0.3 for now, then in zip(busy_seconds(), before, strict=True)))
        server.answer(CDS, GOOD["request"])
        assert server.client.get("/health/ready").status_code == 200
        assert not batch.done()
        assert [item["id"] for item in batch.result()["items"] if "result" in item] == list(range(10_000))


def test_a_nan_from_the_engine_is_an_error_for_its_item_alone(monkeypatch, caplog):
    real = OPERATIONS[CDS]

    def poisoned(request):
        return replace(real.run(request), cva=float("nan")) if request.correlation else real.run(request)

    monkeypatch.setitem(OPERATIONS, CDS, replace(real, run=poisoned))
    sound = GOOD | {"request": GOOD["request"] | {"correlation": 0}}
    answers = [tasks.answer_item(pickle.dumps(item)) for item in (sound, GOOD)]
    assert [answer.status for answer in answers] == [200, 500]
    assert json.loads(answers[1].body)["code"] == "internal_error"
    assert "a request failed" in caplog.text
