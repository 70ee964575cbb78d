"""Speed as multiples of Q, the time that QuantLib takes over one single-name CDS in the same run.

python -m benchmarks.speed [--no-peers] [--no-book]
"""

import argparse
import json
import platform
import statistics
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from app import engine
from app.api import tasks
from app.api.netting import NettingSetRequest
from app.api.requests import BasketRequest, CalibrateRequest, CdsRequest
from app.engine.market.schedule import standard_maturity
from benchmarks import peers
from benchmarks.book import book_rows
from benchmarks.client import Connection, sampling
from benchmarks.explorer import explorer_rows
from benchmarks.mix import BASKET, CDS, Json, Mix
from service_tests.server import running_server

_ROUNDS = 15


def _body(request: Json) -> bytes:
    return json.dumps(request).encode()


def _mean_seconds(work: Callable[[Any], object], inputs: Iterable[Any]) -> float:
    inputs = list(inputs)
    started = time.perf_counter()
    for item in inputs:
        work(item)
    return (time.perf_counter() - started) / len(inputs)


class Report:
    def __init__(self) -> None:
        self.missed = False
        self.qs: list[float] = []
        print("| Work | Measured | Target |\n|---|---|---|")

    def row(self, work: str, measured: str, target: str = "", *, met: bool = True) -> None:
        self.missed |= not met
        print(f"| {work} | {measured} | {target}{'' if met else ' MISSED'} |", flush=True)

    def time(self, work: str, measure: Callable[[], float], target: float | None = None, rounds: int = _ROUNDS) -> None:
        """The median over the rounds. Q is taken on both sides of each, since a shared machine's pace drifts."""
        qs, times = [peers.quantlib_seconds()], []
        for _ in range(rounds):
            times.append(measure())
            qs.append(peers.quantlib_seconds())
        self.qs += qs
        ratio = statistics.median(t / min(around) for t, around in zip(times, pairwise(qs), strict=True))
        seconds = statistics.median(times)
        measured = f"{seconds * 1e3:,.{2 if seconds < 0.1 else 0}f} ms, {ratio:,.{1 if ratio < 100 else 0}f} Q"
        self.row(work, measured, f"≤ {target:,} Q" if target else "", met=not target or ratio <= target)

    def ratio(self, work: str, measure: Callable[[], float], target: float) -> None:
        ratio = statistics.median(measure() for _ in range(7))
        self.row(work, f"{ratio:.1f}×", f"≤ {target}×", met=ratio <= target)


def _swaps(make: Callable[[], Json], count: int, tenor: str | None = None) -> list[engine.Cds]:
    swaps = [CdsRequest(**make()).deal() for _ in range(count)]
    return [replace(swap, trade=replace(swap.trade, tenor=tenor)) for swap in swaps] if tenor else swaps


def _on_curves(report: Report, mix: Mix) -> None:
    def prices(count: int, tenor: str = "5Y", work: Callable[[Any], object] = engine.price_cds) -> float:
        return _mean_seconds(work, _swaps(mix.curve_cds, count, tenor))

    def sets(margined: bool) -> float:
        return _mean_seconds(
            NettingSetRequest.price, [NettingSetRequest(**mix.netting_set(100, 25, margined=margined))]
        )

    report.time("Curves: a full 5Y standard answer, both fits included", lambda: prices(20), 200)
    report.ratio(
        "Curves: its full risk, with 14 `cs01_by_quote`, against the price",
        lambda: prices(8, work=engine.cds_risk) / prices(20),
        10,
    )
    report.ratio("Curves: 30Y against 5Y", lambda: prices(12, "30Y") / prices(20), 6)
    report.time("Curves: an exposure profile at 20 times", lambda: prices(2, work=engine.cds_exposure))
    report.time("A netting set of 100 trades on 25 names, to 1%", partial(sets, False), 15_000)
    report.time("The same with `own` and daily margin", partial(sets, True), 40_000)

    def tenfold() -> float:
        """Each trade becomes ten, which mature on different days, so that the sets need as many paths."""
        request = mix.netting_set(100, 25) | {"relative_error": 0.03}
        today = date.fromisoformat(request["valuation_date"])
        parts = [
            trade | {"id": f"{trade['id']}.{k}", "tenor": None, "maturity_date": str(maturity - timedelta(k))}
            for trade in request["trades"]
            for maturity in [standard_maturity(today, trade["tenor"])]
            for k in range(10)
        ]
        few, many = NettingSetRequest(**request), NettingSetRequest(**request | {"trades": parts})
        return _mean_seconds(NettingSetRequest.price, [many]) / _mean_seconds(NettingSetRequest.price, [few])

    report.ratio("A netting set of 1,000 trades against 100", tenfold, 10)


def _on_lines(report: Report, mix: Mix) -> None:
    standard = partial(mix.cds, standard=True)

    def baskets(count: int) -> list[engine.Basket]:
        return [BasketRequest(**mix.basket()).deal() for _ in range(count)]

    def fits() -> float:
        return _mean_seconds(CalibrateRequest.calibration, [CalibrateRequest(**mix.calibration()) for _ in range(20)])

    def risk(price: Callable[[Any], object], risk: Callable[[Any], object], deals: Callable[[], list[Any]]) -> float:
        return _mean_seconds(risk, deals()) / _mean_seconds(price, deals())

    report.time("Lines: a 5Y standard answer", lambda: _mean_seconds(engine.price_cds, _swaps(standard, 20)), 60)
    report.time("Lines: the same at 30Y", lambda: _mean_seconds(engine.price_cds, _swaps(standard, 6, "30Y")), 400)
    report.time("Lines: the continuous contract", lambda: _mean_seconds(engine.price_cds, _swaps(mix.cds, 100)), 10)
    report.time("Lines: fitting seven quotes", fits, 100)
    for work, functions in (
        ("standard CDS", (engine.price_cds, engine.cds_risk, partial(_swaps, standard, 20))),
        ("continuous basket", (engine.price_basket, engine.basket_risk, partial(baskets, 50))),
    ):
        report.ratio(f"Lines: full risk against the price, {work}", partial(risk, *functions), 8)


def _per_item(connection: Connection, batch: Json) -> float:
    seconds, answer = connection.send("/v1/batch", _body(batch))
    if answer.count(b'"result":') != len(batch["items"]):
        raise RuntimeError("an item failed")
    return seconds / len(batch["items"])


def _over_http(report: Report, mix: Mix) -> None:
    with running_server(workers=1) as one, running_server(workers=2) as two:
        alone, both = Connection(one), Connection(two)

        def in_a_batch(route: str) -> float:
            return _per_item(alone, mix.batch(route, 1000))

        report.time(
            "Curves: per trade, in a batch of 300 on 25 names",
            lambda: _per_item(alone, mix.curve_batch(300, 25)),
            80,
            7,
        )
        report.time("Lines: the continuous CDS, per trade in a batch", partial(in_a_batch, CDS), 5)
        report.time("Lines: the continuous basket, per trade in a batch", partial(in_a_batch, BASKET), 5)

        def added() -> float:
            requests = [mix.cds() for _ in range(60)]
            in_engine = [_mean_seconds(engine.price_cds, [CdsRequest(**request).deal()]) for request in requests]
            over_http = [alone.send(CDS, _body(request))[0] for request in requests]
            return float(np.median(np.subtract(over_http, in_engine)))

        report.time("What HTTP, checking and the pool add to a request", added, 20)

        batches = (mix.batch(CDS, 2000) for _ in range(7))
        ratio = statistics.median(_per_item(alone, batch) / _per_item(both, batch) for batch in batches)
        report.row("Batch throughput, two workers against one", f"{ratio:.2f}×", "≥ 1.7×", met=ratio >= 1.7)
    _large_batch(report, mix)
    _largest_set(report, mix)


def _largest_set(report: Report, mix: Mix) -> None:
    with running_server(workers=1) as server:
        request, (worker,) = mix.netting_set(2000, 200, margined=True), server.workers()
        request["horizons_years"] = np.linspace(0.03, 7, 200).tolist()
        with sampling(lambda: worker.memory_info().rss, 0.02) as memory:
            seconds, _ = Connection(server).send("/v1/netting-set/price", _body(request))
    measured = f"{seconds:.1f} s, {max(memory) / 1e6:.0f} MB"
    report.row("The largest netting set, and its worker's memory", measured, "< 500 MB", met=max(memory) < 5e8)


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peers", action="store_true", help="skip ORE, FinancePy, dblquad and Monte Carlo")
    parser.add_argument("--no-book", action="store_true", help="skip the explorer and the 5,000-trade book")
    options = parser.parse_args()
    tasks.warm_up()
    report, mix = Report(), Mix(seed=1)
    _on_curves(report, mix)
    _on_lines(report, mix)
    _over_http(report, mix)
    for work, measured, target, met in () if options.no_book else (*explorer_rows(), *book_rows()):
        report.row(work, measured, target, met=met)
    if not options.no_peers:
        for name, grid in (("quarterly", "21,3M"), ("weekly", "262,1W")):
            seconds, cva, error = peers.ore_run(grid)
            measured = f"{seconds * 1e3:,.0f} ms, {seconds / peers.quantlib_seconds():,.0f} Q"
            report.row(f"Peer: ORE, {name} grid; CVA {cva:,.0f}, sampling error {error:.1%}", measured)
        report.time("Peer: FinancePy's one-factor two-name basket", peers.financepy_seconds, rounds=1)
        report.time("Peer: the counterparty leg alone by `dblquad`", peers.dblquad_seconds, rounds=1)
        report.time("Peer: the same by Monte Carlo, to 1%", peers.monte_carlo_seconds, rounds=1)
    low, middle, high = np.percentile(report.qs, (10, 50, 90)) * 1e6
    print(f"\nQ = {middle:.0f} µs (10th to 90th percentile: {low:.0f} to {high:.0f})")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}")
    raise SystemExit(report.missed)


if __name__ == "__main__":
    main()
