"""Faults, each against a real server process. Workers are paused or given long work to fix the order of events."""

import json
import math
import signal
import socket
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress

import psutil
import pytest

from app.api import examples
from benchmarks.client import encode_request
from benchmarks.mix import CDS, Mix
from service_tests.api.problems import problem
from service_tests.server import paused, running_server, wait_until

QUICK = examples.CDS["The paper's contract and firms"]
RISK = "/v1/cds/risk"
# About a second of work; and far more than any test waits for.
SLOW = examples.CDS["Standard contract from quotes"] | {"trade": {"notional": 1e7, "tenor": "20Y", "spread_bp": 100}}
ENDLESS = {key: value for key, value in SLOW.items() if key != "interest_rate"} | {
    "trade": SLOW["trade"] | {"tenor": "50Y"},
    "discount_curve": [
        {"years": k / 4, "discount_factor": math.exp(-k / 150 + math.sin(k) / 999)} for k in range(1, 201)
    ],
}


@pytest.fixture
def threads():
    with ThreadPoolExecutor(24) as pool:
        yield pool


def cpu(worker):
    return sum(worker.cpu_times()[:2])


def when_busy(server, start):
    """Run `start`, and return its result and a worker that has since been computing."""
    before = {worker: cpu(worker) for worker in server.workers()}
    started = start()
    return started, wait_until(lambda: next((w for w, then in before.items() if cpu(w) > then + 0.05), None))


def gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def open_request(server, route, request):
    connection = socket.create_connection(("127.0.0.1", server.port))
    connection.sendall(encode_request(route, json.dumps(request).encode()))
    return connection


def wait_for_replacement(server, restarts, workers):
    wait_until(lambda: server.metric("twoname_worker_restarts_total") == restarts)
    wait_until(lambda: server.metric("twoname_workers") == workers)
    assert len(server.workers()) == workers


@pytest.mark.parametrize("victims", ["the busy one", "all"])
def test_a_killed_workers_request_is_tried_again(threads, victims):
    with running_server(workers=2) as server:
        expected = server.answer(RISK, SLOW), server.answer(CDS, QUICK)
        slow, busy = when_busy(server, lambda: threads.submit(server.answer, RISK, SLOW))
        killed = server.workers() if victims == "all" else [busy]
        for worker in killed:
            worker.kill()
        others = [threads.submit(server.answer, CDS, QUICK) for _ in range(20)]
        assert slow.result() == expected[0]
        assert all(other.result() == expected[1] for other in others)
        wait_for_replacement(server, len(killed), 2)


def test_a_request_that_loses_two_workers_is_not_tried_a_third_time(threads):
    with running_server() as server:
        slow, busy = when_busy(server, lambda: threads.submit(server.post, RISK, ENDLESS))
        busy.kill()
        wait_for_replacement(server, 1, 1)
        when_busy(server, lambda: None)[1].kill()
        problem(slow.result(), 500, "worker_lost")


def test_an_idle_worker_is_replaced_before_it_is_needed():
    with running_server() as server:
        server.workers()[0].kill()
        wait_for_replacement(server, 1, 1)
        assert server.client.get("/health/ready").status_code == 200


def test_a_batch_survives_a_killed_worker(threads):
    request = Mix(seed=5).batch(CDS, 1500)
    with running_server(workers=2) as server:
        expected = server.answer("/v1/batch", request)
        batch, busy = when_busy(server, lambda: threads.submit(server.answer, "/v1/batch", request))
        busy.kill()
        assert batch.result() == expected


def test_an_overdue_task_gets_504_and_its_process_stops(threads):
    with running_server(workers=2, time_limit_seconds=2) as server:
        slow, busy = when_busy(server, lambda: threads.submit(server.post, RISK, ENDLESS))
        assert server.answer(CDS, QUICK)["cva"] > 0
        problem(slow.result(), 504, "time_limit")
        wait_until(lambda: gone(busy))
        wait_for_replacement(server, 1, 2)


def test_an_overdue_item_fails_alone():
    items = [{"route": CDS, "request": QUICK}] * 7
    items[1] = {"route": RISK, "request": ENDLESS}
    with running_server(workers=2, time_limit_seconds=3) as server:
        answers = server.answer("/v1/batch", {"items": items})["items"]
    assert [answer.get("error", {}).get("status") for answer in answers] == [None, 504, *[None] * 5]


def test_an_overdue_batch_gets_504():
    with running_server(batch_time_limit_seconds=0.2) as server:
        problem(server.post("/v1/batch", Mix(seed=6).batch(CDS, 5000)), 504, "time_limit")
        assert server.answer(CDS, QUICK)["cva"] > 0


def test_a_client_that_leaves_stops_costing_work():
    with running_server() as server:
        running, busy = when_busy(server, lambda: open_request(server, RISK, ENDLESS))
        with open_request(server, RISK, ENDLESS):
            wait_until(lambda: server.metric("twoname_queue_depth") == 1)
        wait_until(lambda: server.metric("twoname_queue_depth") == 0)
        running.close()
        wait_until(lambda: gone(busy), seconds=20)
        wait_for_replacement(server, 1, 1)

        batch, busy = when_busy(server, lambda: open_request(server, "/v1/batch", Mix(seed=7).batch(CDS, 10_000)))
        batch.close()
        wait_until(lambda: any(line.get("route") == "/v1/batch" and line["status"] == 499 for line in server.logs()))
        server.answer(CDS, QUICK)
        assert server.metric("twoname_queue_depth") == 0


def test_the_excess_over_the_queue_is_refused_without_waiting(threads):
    with running_server(max_queue=3) as server:
        with paused(server):
            finished = as_completed([threads.submit(server.post, CDS, QUICK) for _ in range(20)])
            for _ in range(16):
                refused = next(finished).result()
                problem(refused, 503, "overloaded")
                assert refused.headers["retry-after"] == "1"
            assert server.metric("twoname_queue_depth") == 3
            assert server.client.get("/health/ready").status_code == 200
        assert [future.result().status_code for future in finished] == [200] * 4


def test_large_bodies_share_a_bounded_memory_and_leave_room_for_small_ones(threads):
    padded = json.dumps(QUICK).encode().ljust(30 * 2**20)
    with running_server() as server:
        with paused(server):
            held = [threads.submit(server.client.post, CDS, content=padded) for _ in range(3)]
            wait_until(lambda: server.metric("twoname_queue_depth") == 2)
            problem(server.client.post(CDS, content=padded), 503, "overloaded")
            held.append(threads.submit(server.post, CDS, QUICK))
            wait_until(lambda: server.metric("twoname_queue_depth") == 3)
        assert [future.result().status_code for future in held] == [200] * 4


def test_sigterm_fails_readiness_finishes_accepted_requests_and_exits(threads):
    with running_server(stop_notice_seconds=3) as server:
        (worker,) = server.workers()
        with paused(server):
            accepted = [threads.submit(server.post, CDS, QUICK) for _ in range(3)]
            wait_until(lambda: server.metric("twoname_queue_depth") == 2)
            server.process.send_signal(signal.SIGTERM)
            wait_until(lambda: server.client.get("/health/ready").status_code == 503)
            problem(server.post(CDS, QUICK), 503, "stopping")
            assert server.client.get("/health/live").status_code == 200
        assert [future.result().status_code for future in accepted] == [200] * 3
        assert server.process.wait(60) == 0
        assert gone(worker)


def test_sigkill_leaves_no_worker_behind():
    with running_server(workers=2) as server:
        workers = server.workers()
        connection, _ = when_busy(server, lambda: open_request(server, RISK, ENDLESS))
        with connection:
            server.process.kill()
            server.process.wait()
            assert wait_until(lambda: all(map(gone, workers)), seconds=10)
