"""A desk's book through `twoname book`: its time beside a tenth of it, its use of the cores, and its memory.

python -m benchmarks.book [--trades 5000]
"""

import argparse
import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from app.runtime.cpu_quota import usable_cpus
from benchmarks.client import sampling
from service_tests.server import ROOT

NAMES, COUNTERPARTIES = 200, 20
# Each tenor's spread as a share of the 5Y one.
_SHAPE = {"6M": 0.3, "1Y": 0.38, "2Y": 0.55, "3Y": 0.72, "5Y": 1, "7Y": 1.14, "10Y": 1.24}


class Row(NamedTuple):
    """The arguments of `benchmarks.speed.Report.row`."""

    work: str
    measured: str
    target: str = ""
    met: bool = True


class Run(NamedTuple):
    seconds: float
    #: Processor time over the time taken.
    cores: float
    peak_bytes: float
    warned_sets: int


def write_book(folder: Path, trades: int) -> list[Path]:
    """Seeded. Every other counterparty has daily margin."""
    draw = random.Random(1)
    levels = {f"Name {k}": 30 * 15 ** draw.random() for k in range(NAMES)}
    banks = {f"Bank {k}": draw.uniform(50, 200) for k in range(COUNTERPARTIES)}
    tables = {
        "quotes": [["name", "recovery", *_SHAPE]]
        + [
            [name, 0.4, *(round(level * share, 1) for share in _SHAPE.values())]
            for name, level in (levels | banks).items()
        ],
        "rates": [["tenor", "zero rate"], ["1Y", "3.2%"], ["3Y", "3.1%"], ["5Y", "3.2%"], ["10Y", "3.5%"]],
        "agreements": [["counterparty", "margin period days"], *([bank, 14] for bank in list(banks)[::2])],
        "trades": [["id", "counterparty", "reference", "side", "notional", "coupon", "maturity"]],
    }
    for index in range(trades):
        name = draw.choice(list(levels))
        side, coupon = draw.choice(["buy", "sell"]), 500 if levels[name] > 300 else 100
        maturity = f"{draw.randint(2027, 2033)}-{draw.choice(['06', '12'])}-20"
        tables["trades"].append(
            [index, draw.choice(list(banks)), name, side, f"{draw.randint(1, 25)}m", coupon, maturity]
        )
    for kind, rows in tables.items():
        (folder / f"{kind}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return [folder / f"{kind}.csv" for kind in tables]


def _memory(command: psutil.Process) -> float:
    with suppress(psutil.NoSuchProcess):
        return sum(process.memory_info().rss for process in (command, *command.children()))
    return 0


def _processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_book(trades: int) -> Run:
    """From the command's start to its written results."""
    with tempfile.TemporaryDirectory() as name:
        out = Path(name) / "results.json"
        options = ["--date", "2026-12-18", "--correlation", "0.4", "--out", out]
        command = [sys.executable, "-m", "app", "book", *write_book(Path(name), trades), *options]
        started, used = time.perf_counter(), _processor_seconds()
        process = psutil.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL)
        with process, sampling(lambda: _memory(process), 0.1) as memory:
            status = process.wait(3600)
        seconds = time.perf_counter() - started
        if status:
            raise RuntimeError("a row or a netting set failed")
        warned = sum(bool(found["warnings"]) for found in json.loads(out.read_text())["netting_sets"])
        return Run(seconds, (_processor_seconds() - used) / seconds, max(memory), warned)


def book_rows(trades: int = 5000) -> list[Row]:
    # The first run may have to compile the kernels.
    run_book(1)
    small, large = run_book(trades // 10), run_book(trades)
    ratio, cores = large.seconds / small.seconds, usable_cpus()
    work = f"A book of {trades:,} trades on {NAMES} names and {COUNTERPARTIES} counterparties"
    return [
        Row(work, f"{large.seconds:.0f} s; {large.warned_sets} sets warned"),
        Row(f"Its time against {trades // 10:,} trades ({small.seconds:.0f} s)", f"{ratio:.1f}×", "≤ 10×", ratio <= 10),
        Row("Its cores at work", f"{large.cores:.2f} of {cores}", "≥ 85%", large.cores >= 0.85 * cores),
        Row("Its memory, with the workers", f"{large.peak_bytes / 1e6:.0f} MB", "< 1.5 GB", large.peak_bytes < 1.5e9),
    ]


def report(rows: list[Row]) -> None:
    """Prints a table, and exits with 1 if a target is missed."""
    print("| Work | Measured | Target |\n|---|---|---|")
    for work, measured, target, met in rows:
        print(f"| {work} | {measured} | {target}{'' if met else ' MISSED'} |")
    raise SystemExit(not all(row.met for row in rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trades", type=int, default=5000)
    report(book_rows(parser.parse_args().trades))
