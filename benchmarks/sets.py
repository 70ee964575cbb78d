"""The rows of `make bench` for netting sets. Each has its exposure profile, and no fit comes from a cache."""

import itertools
import json
from datetime import date, timedelta
from functools import partial

import numpy as np

from app.api.netting import NettingSetRequest
from app.engine.market.schedule import standard_maturity
from benchmarks import indices
from benchmarks.client import Connection, sampling
from benchmarks.mix import Json, Mix
from benchmarks.report import Report, mean_seconds
from service_tests.server import running_server

_ROUNDS = 15


def _seconds(request: Json, work: str = "price") -> float:
    return mean_seconds(getattr(NettingSetRequest, work), [NettingSetRequest(**request)])


def rows(report: Report) -> None:
    mix, scales = Mix(seed=1), itertools.count(1, 1e-4)

    def sets(margined: bool) -> float:
        return _seconds(mix.netting_set(100, 25, margined=margined))

    def risk(margined: bool) -> float:
        """The same set twice, at rates a hair apart."""
        request = mix.netting_set(100, 25, margined=margined)
        moved = request | {"interest_rate": request["interest_rate"] + 1e-9}
        return _seconds(moved, "risk") / _seconds(request)

    report.time("A netting set of 100 trades on 25 names, to 1%", partial(sets, False), 4_000, _ROUNDS)
    report.time("The same with `own` and daily margin", partial(sets, True), 12_000, _ROUNDS)
    report.ratio("Their risk by quote, against the price: without margin", partial(risk, False), 10, 7)
    report.ratio("The same with `own` and daily margin", partial(risk, True), 10, 5)
    report.time("An index of 125 alike", lambda: _seconds(indices.alike(125, next(scales))), 6_000, 7)
    report.ratio(
        "1,000 names alike against 125",
        lambda: _seconds(indices.alike(1000, next(scales))) / _seconds(indices.alike(125, next(scales))),
        8,
        3,
    )
    if indices.HAS_CDX:

        def real(copies: int = 1) -> float:
            return _seconds(indices.on_real_curves("IG", scale=next(scales), copies=copies))

        report.time("CDX IG at 5Y, on its 125 real curves", real, 12_000, 7)
        report.ratio("1,000 such curves against 125", lambda: real(8) / real(), 8, 3)
    report.ratio("A netting set of 1,000 trades against 100", partial(_tenfold, mix), 10, 3)
    _largest(report, mix)


def _tenfold(mix: Mix) -> float:
    """Each trade becomes ten, which mature on different days, so that the sets need as many paths."""
    request = mix.netting_set(100, 25) | {"relative_error": 0.03}
    today = date.fromisoformat(request["valuation_date"])
    parts = [
        trade | {"id": f"{trade['id']}.{k}", "tenor": None, "maturity_date": str(maturity - timedelta(k))}
        for trade in request["trades"]
        for maturity in [standard_maturity(today, trade["tenor"])]
        for k in range(10)
    ]
    return _seconds(request | {"trades": parts}) / _seconds(request)


def _largest(report: Report, mix: Mix) -> None:
    """Over HTTP, at the default time limit."""
    horizons = {"horizons_years": np.linspace(0.03, 7, 200).tolist()}
    for work, route, names, most in (
        ("2,000 trades on 200 names, margined, at 200 horizons", "price", 200, 500),
        ("The same on 1,000 names", "price", 1000, 700),
        ("Their risk", "risk", 1000, 1000),
    ):
        with running_server(workers=1) as server:
            request, (worker,) = mix.netting_set(2000, names, margined=True) | horizons, server.workers()
            with sampling(lambda worker=worker: worker.memory_info().rss, 0.02) as memory:
                seconds, body = Connection(server).send(f"/v1/netting-set/{route}", json.dumps(request).encode())
        warned = ", with a warning" * (b"accuracy_not_reached" in body)
        measured = f"{seconds:.1f} s{warned}; {max(memory) / 1e6:.0f} MB"
        report.row(f"{work}, and the worker's memory", measured, f"< {most} MB", max(memory) < most * 1e6)
