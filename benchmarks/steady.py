"""How far a netting set's CVA moves by noise alone when its request barely changes."""

import copy
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from datetime import date, timedelta

import numpy as np

from app import engine
from app.api.netting import NettingSetRequest
from benchmarks.mix import Json, Mix
from benchmarks.report import Report

_SEEDS = range(40)
# Long and high, so that it moves whatever depends on the last maturity or on the names.
_NEW_NAME = {"label": "A new name", "recovery_rate": 0.4, "credit_curve": [{"tenor": "10Y", "spread_bp": 300}]}


def _untraded(request: Json) -> Json:
    return request | {"references": [_NEW_NAME, *request["references"]]}


def _token(request: Json) -> Json:
    trade = {"id": "token", "reference": _NEW_NAME["label"], "notional": 1, "tenor": "10Y", "spread_bp": 100}
    return _untraded(request) | {"trades": [trade, *request["trades"]]}


def _wider(request: Json) -> Json:
    moved = copy.deepcopy(request)
    for name in (moved["counterparty"], moved.get("own") or {"credit_curve": []}, *moved["references"]):
        for quote in name["credit_curve"]:
            quote["spread_bp"] += 1
    return moved


def _next_day(request: Json) -> Json:
    return request | {"valuation_date": str(date.fromisoformat(request["valuation_date"]) + timedelta(1))}


#: Each change, and the most that its difference may deviate, in standard errors of one run.
CHANGES: dict[str, tuple[Callable[[Json], Json], float]] = {
    "one more trade, of notional 1, on a new name": (_token, 0.05),
    "a reference with no trades": (_untraded, 0.05),
    "1 bp more on every quote": (_wider, 1 / 3),
    "the next day's date": (_next_day, 1 / 3),
}


def runs(request: Json, seeds: Sequence[int]) -> list[tuple[float, float]]:
    """The CVA and its standard error for each seed. No clock runs, so compiling cannot cut a run short."""
    asked = NettingSetRequest(**request)
    options = {"relative_error": asked.relative_error, "horizons_years": [99]}
    answers = [engine.price_netting_set(asked.netting_set(), seed=seed, **options) for seed in seeds]
    return [(answer.cva, answer.standard_error.cva) for answer in answers]


def deviation(first: list[tuple[float, float]], second: list[tuple[float, float]]) -> float:
    (values, errors), (others, _) = np.transpose(first), np.transpose(second)
    return float(np.std(others - values, ddof=1) / errors.mean())


def _on_a_plain_processor(requests: list[Json]) -> list[list[tuple[float, float]]]:
    """With kernels that use no wide vectors and no fused multiply-add. They are compiled afresh."""
    program = "import json, sys; from benchmarks.steady import *; "
    program += f"json.dump([runs(each, {_SEEDS}) for each in json.load(sys.stdin)], sys.stdout)"
    with tempfile.TemporaryDirectory() as cache:
        plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": cache}
        done = subprocess.run(
            (sys.executable, "-c", program),
            input=json.dumps(requests),
            env=plain,
            text=True,
            check=True,
            stdout=subprocess.PIPE,
        )
    return json.loads(done.stdout)


def rows(report: Report) -> None:
    mix = Mix(seed=1)
    requests = [mix.netting_set(30, 10, margined=margined) for margined in (False, True)]
    first = [runs(request, _SEEDS) for request in requests]

    def row(work: str, second: list[list[tuple[float, float]]], most: float) -> None:
        found = list(map(deviation, first, second))
        measured = f"{found[0]:.2f}; with margin {found[1]:.2f}"
        report.row(f"Noise, in standard errors, from {work}", measured, f"≤ {most:.2f}", max(found) <= most)

    for work, (change, most) in CHANGES.items():
        row(work, [runs(change(request), _SEEDS) for request in requests], most)
    row("another kind of processor", _on_a_plain_processor(requests), 0.05)
