"""Faults, each against a real server process. Workers are paused or given endless work to fix the order of events."""

import http.client
import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, suppress

import psutil
import pytest

from benchmarks.client import encode_request
from benchmarks.mix import CDS, Mix
from service_tests.api.problems import problem
from service_tests.rigged import ROUTE, Job
from service_tests.server import paused, rigged_server, wait_until, without_workers

BATCH = "/v1/batch"
RESTARTS = "twoname_worker_restarts_total"
QUICK = {"size": 1}


@pytest.fixture
def threads():
    with ThreadPoolExecutor(24) as pool:
        yield pool


@pytest.fixture(scope="module")
def pair():
    with rigged_server(workers=2) as server:
        yield server


@pytest.fixture(scope="module")
def hasty_pair():
    with rigged_server(workers=2, time_limit_seconds=1) as server:
        yield server


@pytest.fixture(scope="module")
def small():
    with rigged_server(max_queue=3, max_batches=1) as server:
        yield server


def worker_of(job, start=1):
    wait_until(lambda: len(job.starts()) >= start)
    return psutil.Process(job.starts()[start - 1])


def batch_around(job):
    """The job as the second of seven items."""
    items = [{"route": ROUTE, "request": QUICK}] * 7
    items[1] = {"route": ROUTE, "request": job.request}
    return {"items": items}


def codes(batch):
    return [item.get("error", {}).get("code") for item in batch["items"]]


def gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def open_request(server, route, request):
    connection = socket.create_connection(("127.0.0.1", server.port))
    connection.sendall(encode_request(route, json.dumps(request).encode()))
    return connection


def wait_for_replacement(server, restarts):
    wait_until(lambda: server.metric(RESTARTS) == restarts)
    server.recovered()


@pytest.mark.parametrize("victims", ["the busy one", "all"])
def test_a_killed_workers_request_is_tried_again(pair, threads, job, victims):
    server = pair.recovered()
    before = server.metric(RESTARTS)
    expected = server.answer(ROUTE, QUICK)
    slow, busy = threads.submit(server.answer, ROUTE, job.request | {"size": 3}), worker_of(job)
    killed = server.workers() if victims == "all" else [busy]
    for worker in killed:
        worker.kill()
    others = [threads.submit(server.answer, ROUTE, QUICK) for _ in range(20)]
    assert worker_of(job, 2).pid != busy.pid
    job.finish()
    assert slow.result()["padding"] == "xxx"
    assert all(other.result() == expected for other in others)
    wait_for_replacement(server, before + len(killed))


def test_a_request_or_item_that_loses_two_workers_is_not_tried_a_third_time(pair, tmp_path):
    job = Job(tmp_path, fatal=True)
    server = pair.recovered()
    response = server.post(ROUTE, job.request)
    problem(response, 500, "worker_lost")
    assert len(job.starts()) == 2 and "retry-after" not in response.headers
    assert codes(server.answer(BATCH, batch_around(job))) == [None, "worker_lost", *[None] * 5]
    assert len(job.starts()) == 4


def test_an_idle_worker_is_replaced_before_it_is_needed(small):
    server = small.recovered()
    before = server.metric(RESTARTS)
    server.workers()[0].kill()
    wait_for_replacement(server, before + 1)
    assert server.client.get("/health/ready").status_code == 200


def test_a_batch_survives_a_killed_worker(pair, threads, job):
    request = Mix(seed=5).batch(CDS, 300)
    request["items"][150] |= {"route": ROUTE, "request": job.request}
    server = pair.recovered()
    batch = threads.submit(server.answer, BATCH, request)
    worker_of(job).kill()
    worker_of(job, 2)
    job.finish()
    assert codes(batch.result()) == [None] * 300
    assert batch.result() == server.answer(BATCH, request)


def test_an_overdue_task_gets_504_and_its_process_stops(hasty_pair, threads, job):
    server = hasty_pair.recovered()
    before = server.metric(RESTARTS)
    slow, busy = threads.submit(server.post, ROUTE, job.request), worker_of(job)
    assert server.answer(ROUTE, QUICK)["padding"] == "x"
    problem(slow.result(), 504, "time_limit")
    wait_until(lambda: gone(busy))
    wait_for_replacement(server, before + 1)
    assert server.answer(ROUTE, {})["time_limit"] == 1


def test_an_overdue_item_runs_once_and_fails_alone(hasty_pair, job):
    server = hasty_pair.recovered()
    before = server.metric(RESTARTS)
    assert codes(server.answer(BATCH, batch_around(job))) == [None, "time_limit", *[None] * 5]
    assert len(job.starts()) == 1
    wait_for_replacement(server, before + 1)


def test_an_overdue_batch_gets_504(job):
    with rigged_server(batch_time_limit_seconds=0.2) as server:
        problem(server.post(BATCH, batch_around(job)), 504, "time_limit")
        assert server.answer(ROUTE, QUICK)["padding"] == "x"


def test_work_that_waits_out_the_time_limit_gets_503():
    with rigged_server(time_limit_seconds=0.3) as server, without_workers(server):
        for route in (ROUTE, BATCH):
            response = server.post(route, QUICK)
            problem(response, 503, "overloaded")
            assert response.headers["retry-after"] == "1"


def test_a_client_that_leaves_stops_costing_work(small, job):
    server = small.recovered()
    before = server.metric(RESTARTS)
    running, busy = open_request(server, ROUTE, job.request), worker_of(job)
    with open_request(server, ROUTE, job.request):
        wait_until(lambda: server.metric("twoname_queue_depth") == 1)
    wait_until(lambda: server.metric("twoname_queue_depth") == 0)
    running.close()
    wait_until(lambda: gone(busy), seconds=20)
    wait_for_replacement(server, before + 1)

    with open_request(server, BATCH, {"items": [{"route": ROUTE, "request": job.request}] * 100}):
        worker_of(job, 2)
    wait_until(lambda: any(line.get("route") == BATCH and line["status"] == 499 for line in server.logs()))
    server.answer(ROUTE, QUICK)
    assert (server.metric("twoname_queue_depth"), len(job.starts())) == (0, 2)


def test_the_excess_over_the_queue_is_refused_without_waiting(small, threads):
    server = small.recovered()
    with paused(server):
        finished = as_completed([threads.submit(server.post, ROUTE, QUICK) for _ in range(20)])
        for _ in range(16):
            refused = next(finished).result()
            problem(refused, 503, "overloaded")
            assert refused.headers["retry-after"] == "1"
        assert server.metric("twoname_queue_depth") == 3
        assert server.client.get("/health/ready").status_code == 200
    assert [future.result().status_code for future in finished] == [200] * 4


def test_large_bodies_share_a_bounded_memory_and_leave_room_for_small_ones(small, threads):
    padded = json.dumps(QUICK).encode().ljust(30 * 2**20)
    server = small.recovered()
    with paused(server):
        held = [threads.submit(server.client.post, ROUTE, content=padded) for _ in range(3)]
        wait_until(lambda: server.metric("twoname_queue_depth") == 2)
        problem(server.client.post(ROUTE, content=padded), 503, "overloaded")
        held.append(threads.submit(server.post, ROUTE, QUICK))
        wait_until(lambda: server.metric("twoname_queue_depth") == 3)
    assert [future.result().status_code for future in held] == [200] * 4


def stalled_client(server, route, request):
    """It reads the first byte of its answer, and no more."""
    connection = open_request(server, route, request)
    assert connection.recv(1) == b"H"
    return connection


def test_unread_answers_count_against_the_limits_until_they_are_sent(small):
    large = {"size": 50 * 2**20}
    padded = json.dumps(QUICK).encode().ljust(2**20)
    server = small.recovered()
    with ExitStack() as clients:
        clients.enter_context(stalled_client(server, BATCH, {"items": [{"route": ROUTE, "request": large}]}))
        problem(server.post(BATCH, {"items": []}), 503, "overloaded")
        assert server.client.post(ROUTE, content=padded).status_code == 200
        clients.enter_context(stalled_client(server, ROUTE, large))
        problem(server.client.post(ROUTE, content=padded), 503, "overloaded")
        assert server.answer(ROUTE, QUICK)["padding"] == "x"
    wait_until(lambda: server.post(BATCH, {"items": []}).status_code == 200)
    assert server.client.post(ROUTE, content=padded).status_code == 200


def test_an_unread_answer_is_cut_off_at_its_time_limit_and_cannot_hold_up_a_stop():
    size = 50 * 2**20
    with rigged_server(max_queue=0, send_time_limit_seconds=0.5) as server:
        with stalled_client(server, ROUTE, {"size": size}) as connection:
            wait_until(lambda: server.post(ROUTE, QUICK).status_code == 200)
            assert len(connection.makefile("rb").read()) < size
        with stalled_client(server, ROUTE, {"size": size}):
            server.process.terminate()
            assert server.process.wait(60) == 0
        assert {line["level"] for line in server.logs()} == {"info"}


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT], ids=["term", "int"])
def test_a_stopping_server_finishes_accepted_requests_and_exits(threads, stop):
    with rigged_server() as server:
        (worker,) = server.workers()
        with paused(server), socket.create_connection(("127.0.0.1", server.port), timeout=60) as idle:
            accepted = [threads.submit(server.post, ROUTE, QUICK) for _ in range(3)]
            wait_until(lambda: server.metric("twoname_queue_depth") == 2)
            server.process.send_signal(stop)
            assert idle.recv(1) == b""
        assert [(each.result().status_code, each.result().headers["connection"]) for each in accepted] == [
            (200, "close")
        ] * 3
        assert server.process.wait(60) == 0
        assert gone(worker)


def test_a_stopping_server_says_so_and_closes_the_connection_until_a_second_ctrl_c():
    with (
        rigged_server(stop_notice_seconds=3600) as server,
        closing(http.client.HTTPConnection("127.0.0.1", server.port)) as kept_alive,
    ):

        def call():
            kept_alive.request("POST", ROUTE, json.dumps(QUICK))
            response = kept_alive.getresponse()
            return response.status, json.load(response).get("code"), response.will_close

        assert call() == (200, None, False)
        server.process.terminate()
        wait_until(lambda: server.client.get("/health/ready").status_code == 503)
        assert call() == (503, "stopping", True)
        assert server.client.get("/health/live").status_code == 200
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0


def test_sigkill_leaves_no_worker_behind(job):
    with rigged_server(workers=2) as server, open_request(server, ROUTE, job.request):
        workers = server.workers()
        worker_of(job)
        server.process.kill()
        server.process.wait()
        assert wait_until(lambda: all(map(gone, workers)), seconds=10)
