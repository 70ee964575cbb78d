"""The rows of `make bench` for netting sets."""

import json
from datetime import date, timedelta
from functools import partial

import numpy as np

from app.api.netting import NettingSetRequest
from app.engine.market.schedule import standard_maturity
from benchmarks.client import Connection, sampling
from benchmarks.mix import Mix
from benchmarks.report import Report, mean_seconds
from service_tests.server import running_server


def rows(report: Report) -> None:
    mix = Mix(seed=1)

    def sets(margined: bool) -> float:
        return mean_seconds(NettingSetRequest.price, [NettingSetRequest(**mix.netting_set(100, 25, margined=margined))])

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
        return mean_seconds(NettingSetRequest.price, [many]) / mean_seconds(NettingSetRequest.price, [few])

    report.ratio("A netting set of 1,000 trades against 100", tenfold, 10)
    _largest_set(report, mix)


def _largest_set(report: Report, mix: Mix) -> None:
    with running_server(workers=1) as server:
        request, (worker,) = mix.netting_set(2000, 200, margined=True), server.workers()
        request["horizons_years"] = np.linspace(0.03, 7, 200).tolist()
        with sampling(lambda: worker.memory_info().rss, 0.02) as memory:
            seconds, _ = Connection(server).send("/v1/netting-set/price", json.dumps(request).encode())
    measured = f"{seconds:.1f} s, {max(memory) / 1e6:.0f} MB"
    report.row("The largest netting set, and its worker's memory", measured, "< 500 MB", met=max(memory) < 5e8)
