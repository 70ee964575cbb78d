"""What the engine is timed against."""

import subprocess
import time
import timeit
from pathlib import Path

import numpy as np

from app.engine import Curve
from app.engine.market.contracts import continuous_contract
from app.engine.names.line_remaining import legs_at, remaining
from benchmarks import ore, plain_integral
from benchmarks.reference import Case
from benchmarks.report import Report
from service_tests.monte_carlo import Firm, simulate

_RATE, _YEARS, _SPREAD, _LOSS, _CORRELATION = 0.03, 5.0, 0.01, 0.6, 0.5
_FIRMS = (Firm(100, 50, 0.22), Firm(100, 55, 0.16))
_PEERS_PYTHON = Path(__file__).parent.parent / ".venv/peers/bin/python"


def _base_case() -> Case:
    reduced = [(np.log(f.value / f.barrier) / f.volatility, _RATE / f.volatility - f.volatility / 2) for f in _FIRMS]
    return Case(*reduced[0], *reduced[1], _CORRELATION, _YEARS, _RATE, _LOSS, _LOSS, seller=False)


def financepy_seconds() -> float:
    script = Path(__file__).with_name("financepy_basket.py")
    output = subprocess.run([_PEERS_PYTHON, "-P", script], capture_output=True, text=True, check=True, timeout=600)
    return float(output.stdout.split()[-1])


def dblquad_seconds() -> float:
    """The base case's counterparty leg alone."""
    return timeit.timeit(lambda: plain_integral.counterparty_leg(_base_case(), _SPREAD), number=1)


def monte_carlo_seconds(paths: int = 200_000) -> float:
    """The same leg to a standard error of 1%: one run's time, scaled to the paths that this takes."""
    started = time.perf_counter()
    run = simulate(_FIRMS, _CORRELATION, _RATE, _YEARS, paths=paths, seed=1)
    exposed = np.isfinite(run.distance_at_other_default[0])
    when, distance = run.default_time[1, exposed], run.distance_at_other_default[0, exposed, None]
    left = remaining(continuous_contract(_YEARS, Curve.flat(_RATE)), _base_case().m1)
    protection, annuity = legs_at(left, np.zeros(len(when), np.intp), when, distance)[:, :, 0].T
    losses = np.zeros(paths)
    losses[exposed] = _LOSS * np.maximum(_LOSS * protection - _SPREAD * annuity, 0)
    return (time.perf_counter() - started) * (losses.std() / np.sqrt(paths) / losses.mean() / 0.01) ** 2


def rows(report: Report) -> None:
    ore.one_trade(report)
    report.time("Peer: FinancePy's one-factor two-name basket", financepy_seconds, rounds=1)
    report.time("Peer: the counterparty leg alone by `dblquad`", dblquad_seconds, rounds=1)
    report.time("Peer: the same by Monte Carlo, to 1%", monte_carlo_seconds, rounds=1)
