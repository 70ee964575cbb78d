"""The rows of `make bench` for ORE. Its model is another, so its times compare with this one's and its levels do not.

ORE_PYTHON names the Python that has ORE, if that is not the one that `make bench` sets up.
"""

import copy
import json
import os
import statistics
import subprocess
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import NamedTuple

from app.api.netting import NettingSetRequest
from app.engine.market.schedule import standard_maturity
from benchmarks.mix import Json, Mix
from benchmarks.report import Report, mean_seconds, quantlib_seconds

_PYTHON = os.environ.get("ORE_PYTHON") or Path(__file__).parent.parent / ".venv/ore/bin/python"
_PATHS, _SET_GRID = 256, "29,3M"


class Run(NamedTuple):
    seconds: float
    #: The same time in Q.
    qs: float
    cva: float


def _run(request: Json, grid: str, seeds: Iterable[int]) -> list[Run]:
    today = date.fromisoformat(request["valuation_date"])
    trades = [trade | {"maturity_date": str(standard_maturity(today, trade["tenor"]))} for trade in request["trades"]]
    command = [
        _PYTHON,
        Path(__file__).with_name("ore_cds.py"),
        grid,
        str(_PATHS),
        *(str(1000 + 7919 * k) for k in seeds),
    ]
    sent, before = json.dumps(request | {"trades": trades}), quantlib_seconds()
    output = subprocess.run(command, input=sent, stdout=subprocess.PIPE, text=True, check=True, timeout=1200).stdout
    q = min(before, quantlib_seconds())
    return [Run(seconds, seconds / q, cva) for seconds, cva in json.loads(output.splitlines()[-1])]


def _time(runs: list[Run], times: int = 1) -> str:
    seconds, qs, _ = (times * statistics.median(column) for column in zip(*runs, strict=True))
    return f"{seconds:,.{2 if seconds < 10 else 0}f} s, {qs:,.0f} Q"


def _level(runs: list[Run]) -> str:
    mean = statistics.mean(levels := [run.cva for run in runs])
    return f"CVA {mean:,.0f}, sampling error {statistics.stdev(levels) / mean:.1%} by {len(runs)} seeds"


def one_trade(report: Report) -> None:
    def name(label: str, spreads: dict[str, float]) -> Json:
        quotes = [{"tenor": tenor, "spread_bp": spread} for tenor, spread in spreads.items()]
        return {"label": label, "credit_curve": quotes, "recovery_rate": 0.4}

    request = {
        "valuation_date": "2026-12-18",
        "interest_rate": 0.03,
        "correlation": 0.5,
        "counterparty": name("Counterparty", {"5Y": 90}),
        "references": [name("REF", {"3Y": 135, "5Y": 180, "7Y": 195})],
        "trades": [{"id": 0, "reference": "REF", "side": "buyer", "notional": 1e7, "spread_bp": 100, "tenor": "5Y"}],
    }
    for steps, grid in (("quarterly", "21,3M"), ("weekly", "262,1W")):
        runs = _run(request, grid, range(8))
        report.row(f"Peer: ORE, one CDS on a {steps} grid; {_level(runs)}", _time(runs))


def netting_set(report: Report) -> None:
    """A sensitivity is one more whole run, on the same paths. A few are timed, and the time for all is scaled."""
    request = Mix(seed=1).netting_set(100, 25)
    _own_time(report, request)
    runs = _run(request, _SET_GRID, range(4))
    report.row(f"Peer: ORE, the same set on a quarterly grid; {_level(runs)}", _time(runs))

    moved = []
    for place in range(2):
        other = copy.deepcopy(request)
        name = [other["counterparty"], *other["references"]][place]
        next(quote for quote in name["credit_curve"] if quote["tenor"] == "5Y")["spread_bp"] += 1
        moved += _run(other, _SET_GRID, [0])
        change = f"CVA changes by {moved[-1].cva - runs[0].cva:+,.2f}"
        report.row(f"Peer: ORE, with {name['label']}'s 5Y quote 1 bp up; {change}", _time(moved[-1:]))
    quotes = sum(len(name["credit_curve"]) for name in (request["counterparty"], *request["references"]))
    report.row(f"Peer: ORE, each of the {quotes} quotes moved in turn, scaled from those", _time(moved, quotes))
    _large_set(report)


def _large_set(report: Report) -> None:
    request = Mix(seed=1).netting_set(1000, 100)
    _own_time(report, request)
    report.row("Peer: ORE, the same set on a quarterly grid", _time(_run(request, _SET_GRID, [0])))


def _own_time(report: Report, request: Json) -> None:
    work = f"Twoname: {len(request['trades']):,} trades on {len(request['references'])} names, to 1%"
    report.time(work, lambda: mean_seconds(NettingSetRequest.price, [NettingSetRequest(**request)]), rounds=1)
