"""The rows of `make bench` that go over HTTP, on loopback. Most are timed by the clock, and need idle cores."""

import json
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import psutil

from app import engine
from app.api.requests import CdsRequest
from benchmarks.client import Connection, sampling
from benchmarks.mix import BASKET, CDS, Json, Mix
from benchmarks.report import Report, mean_seconds
from service_tests.server import running_server


def _body(request: Json) -> bytes:
    return json.dumps(request).encode()


def _per_item(connection: Connection, batch: Json) -> float:
    seconds, answer = connection.send("/v1/batch", _body(batch))
    if answer.count(b'"result":') != len(batch["items"]):
        raise RuntimeError("an item failed")
    return seconds / len(batch["items"])


def rows(report: Report) -> None:
    mix = Mix(seed=1)
    with running_server(workers=1) as one, running_server(workers=2) as two:
        alone, both = Connection(one), Connection(two)

        def in_a_batch(make: Callable[..., Json], *arguments: object) -> float:
            """Processor time, the server's and its worker's together."""
            batch, processes = make(*arguments), [psutil.Process(one.process.pid), *one.workers()]
            before = sum(sum(process.cpu_times()[:2]) for process in processes)
            _per_item(alone, batch)
            return (sum(sum(process.cpu_times()[:2]) for process in processes) - before) / len(batch["items"])

        work = "Curves: per trade, in a batch of 300 on 25 names"
        report.time(work, partial(in_a_batch, mix.curve_batch, 300, 25), 80)
        for kind, route in (("CDS", CDS), ("basket", BASKET)):
            work = f"Lines: the continuous {kind}, per trade in a batch"
            report.time(work, partial(in_a_batch, mix.batch, route, 1000), 10)

        def added() -> float:
            requests = [mix.cds() for _ in range(60)]
            in_engine = [mean_seconds(engine.price_cds, [CdsRequest(**request).deal()]) for request in requests]
            over_http = [alone.send(CDS, _body(request))[0] for request in requests]
            return float(np.median(np.subtract(over_http, in_engine)))

        report.time("What HTTP, checking and the pool add to a request", added, 30)

        def gain() -> float:
            batch = mix.batch(CDS, 2000)
            return _per_item(alone, batch) / _per_item(both, batch)

        report.ratio("Batch throughput, two workers against one", gain, 1.5, least=True)
    _large_batch(report, mix)


def _large_batch(report: Report, mix: Mix) -> None:
    started = time.perf_counter()
    with running_server(workers=2) as server:
        waited = time.perf_counter() - started
        report.row("A second start, with two workers", f"{waited:.1f} s", "≤ 10 s", met=waited <= 10)
        connection, bystander, rest = Connection(server), Connection(server), server.memory()
        seconds, peak = {}, {}
        for count in (1000, 10_000):
            batch = mix.batch(CDS, count)
            with sampling(server.memory, 0.05) as memory:
                seconds[count] = _per_item(connection, batch)
            peak[count] = max(memory)
        report.row("Time per item, 10,000 items against 1,000", f"{seconds[10_000] / seconds[1000]:.2f}×", "linear")
        sizes = " / ".join(f"{size / 1e6:.0f}" for size in (rest, *peak.values()))
        report.row(
            "Memory, two workers: at rest / 1,000 / 10,000 items", f"{sizes} MB", "< 1 GB", met=peak[10_000] < 1e9
        )

        batch, prober = mix.batch(CDS, 10_000), Connection(server)
        with (
            sampling(lambda: bystander.send(CDS, _body(mix.cds()))[0], 0.05) as prices,
            sampling(lambda: prober.send("/health/ready")[0], 0.05) as checks,
        ):
            _per_item(connection, batch)
        slowest = f"{max(prices) * 1e3:.0f} ms / {max(checks) * 1e3:.0f} ms"
        report.row(
            "Slowest price / health check during 10,000 items", slowest, "< 0.5 s", met=max(prices + checks) < 0.5
        )
