"""What the gateway does when replicas stop, fill up or move."""

import signal
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from service_tests.deploy.exchanges import PRICE, is_priced, problem, trade
from service_tests.deploy.gateway import free_port, gateway_to, host, nginx, running_gateway, running_replicas
from service_tests.rigged import ROUTE, Job
from service_tests.server import paused, rigged_server, wait_until, without_workers

CLIENTS = 8


@pytest.fixture(autouse=True)
def _needs_nginx():
    nginx()


@contextmanager
def load(gateway):
    """Yields a growing list of (notional, response). No two requests are the same, and no client retries."""
    answers, enough = [], threading.Event()

    def client(first):
        for notional in range(1_000_000 + 1000 * first, 20_000_000, 1000 * CLIENTS):
            # The pause keeps the clients, together, under the rate limit.
            if enough.wait(CLIENTS / 160):
                return
            answers.append((notional, gateway.client.post(PRICE, json=trade(notional))))

    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(client, first) for first in range(CLIENTS)]
        try:
            yield answers
        finally:
            enough.set()
        for finished in clients:
            finished.result()


def attempts(line):
    """(host, status) for each replica that a logged request went to."""
    hosts = [address.partition(":")[0] for address in line["replicas"].split(", ")]
    return list(zip(hosts, line["replica_statuses"].split(", "), strict=True))


@pytest.mark.parametrize(
    ("stop", "refusal", "exit_status"), [(signal.SIGTERM, "503", 0), (signal.SIGKILL, "502", -9)], ids=["term", "kill"]
)
def test_no_request_is_lost_when_a_replica_stops_under_load(replicas, stop, refusal, exit_status):
    survivor = replicas[0]
    with (
        rigged_server(host="127.0.0.4", port=survivor.port, stop_notice_seconds=3600) as leaver,
        gateway_to([survivor, leaver]) as gateway,
        load(gateway) as answers,
    ):
        wait_until(lambda: len(answers) >= 100)
        with paused(leaver):
            wait_until(lambda: leaver.metric("twoname_queue_depth") >= 2)
            leaver.process.send_signal(stop)
            passed_over = [(host(leaver), refusal), (host(survivor), "200")]
            wait_until(lambda: attempts(gateway.log_of(gateway.client.get("/health/ready"))) == passed_over)
            answers += [
                (notional, gateway.client.post(PRICE, json=trade(notional))) for notional in range(10**8, 10**8 + 30)
            ]
        wait_until(lambda: leaver.process.poll() or not leaver.metric("twoname_queue_depth"))
        leaver.process.send_signal(signal.SIGINT)
        assert leaver.process.wait(30) == exit_status
        so_far = len(answers)
        wait_until(lambda: len(answers) >= so_far + 100)
        routes = [attempts(line) for line in gateway.logs() if line["path"] == PRICE]

    assert [response.text for _, response in answers if response.status_code != 200] == []
    assert all(is_priced(response.json(), notional) for notional, response in answers)
    assert [(host(leaver), "200")] in routes
    assert passed_over in routes
    assert [(host(leaver), "502"), (host(survivor), "200")] in routes


def test_overload_spills_to_the_other_replica_then_passes_through_and_leaves_no_mark():
    with (
        running_replicas(2, max_queue=1) as replicas,
        gateway_to(replicas) as gateway,
        ThreadPoolExecutor(4) as pool,
    ):
        with paused(*replicas):
            # Each replica has room for two, so all four are accepted only if a refused one is sent on.
            accepted = [pool.submit(gateway.client.post, PRICE, json=trade()) for _ in range(4)]
            wait_until(lambda: all(replica.metric("twoname_queue_depth") for replica in replicas))
            for _ in range(20):
                response = gateway.client.post(PRICE, json=trade())
                assert (*problem(response), response.headers["retry-after"]) == (503, "overloaded", "1")
            assert sorted(attempts(gateway.log_of(response))) == [(host(replica), "503") for replica in replicas]
        assert all(is_priced(request.result().json()) for request in accepted)
        assert is_priced(gateway.client.post(PRICE, json=trade()).json())


@pytest.fixture(scope="module")
def hasty(replicas):
    with rigged_server(host="127.0.0.5", port=replicas[0].port, time_limit_seconds=0.3) as replica:
        yield replica


def test_a_replicas_time_limit_is_not_retried(replicas, hasty):
    with gateway_to([replicas[0], hasty]) as gateway, paused(hasty.recovered()):
        # The gateway picks at random, and the other replica would answer.
        (response,) = wait_until(lambda: [sent for sent in [gateway.client.post(ROUTE, json={})] if sent.is_error])
        assert problem(response) == (504, "time_limit")
        assert attempts(gateway.log_of(response)) == [(host(hasty), "504")]
    wait_until(lambda: hasty.metric("twoname_worker_restarts_total"))


def test_work_that_timed_out_in_one_queue_goes_to_another_replica(replicas, hasty):
    survivor = replicas[0]
    with without_workers(hasty.recovered()), gateway_to([survivor, hasty]) as gateway, ThreadPoolExecutor(30) as pool:
        responses = list(pool.map(lambda _: gateway.client.post(PRICE, json=trade()), range(30)))
        assert all(is_priced(response.json()) for response in responses)
        assert [(host(hasty), "503"), (host(survivor), "200")] in [attempts(gateway.log_of(each)) for each in responses]


def test_a_request_that_kills_workers_reaches_one_replica(gateway, replicas, tmp_path):
    job = Job(tmp_path, fatal=True)
    response = gateway.client.post(ROUTE, json=job.request)
    assert problem(response) == (500, "worker_lost")
    assert (len(attempts(gateway.log_of(response))), len(job.starts())) == (1, 2)
    for replica in replicas:
        replica.recovered()


@contextmanager
def silent_host(port):
    """Like the address of a container that has gone: with its backlog full, it ignores new connections."""
    with socket.create_server(("127.0.0.9", port), backlog=0), socket.create_connection(("127.0.0.9", port)):
        yield "127.0.0.9"


def test_an_address_that_never_connects_is_passed_over(replicas):
    survivor = replicas[0]
    with (
        silent_host(survivor.port) as gone,
        running_gateway([gone, host(survivor)], survivor.port) as gateway,
        ThreadPoolExecutor(30) as pool,
    ):
        responses = list(pool.map(lambda _: gateway.client.post(PRICE, json=trade()), range(30)))
        assert all(is_priced(response.json()) for response in responses)
        assert [(gone, "504"), (host(survivor), "200")] in [attempts(gateway.log_of(each)) for each in responses]


def test_the_gateways_own_timeout_is_a_problem():
    port = free_port()
    with silent_host(port) as gone, running_gateway([gone], port) as gateway:
        assert problem(gateway.client.post(PRICE, json=trade())) == (504, "time_limit")


@pytest.mark.parametrize("hosts", [[], ["127.0.0.8", "127.0.0.9"]], ids=["no address", "none listening"])
def test_without_a_replica_the_gateway_starts_and_says_so(hosts):
    with running_gateway(hosts, free_port()) as gateway:
        response = gateway.client.post(PRICE, json=trade())
        assert (*problem(response), response.headers["retry-after"]) == (502, "no_replica", "1")


def test_the_gateway_follows_the_replicas_addresses(replicas):
    with gateway_to(replicas[:1]) as gateway:

        def answered_by():
            time.sleep(0.05)
            return attempts(gateway.log_of(gateway.client.get("/health/ready")))

        assert answered_by() == [(host(replicas[0]), "200")]
        gateway.dns.hosts = [host(replicas[1])]
        assert wait_until(lambda: answered_by() == [(host(replicas[1]), "200")])
