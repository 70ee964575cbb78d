"""A desk's book through `twoname book`: its processor time for each trade, its time beside a tenth of it, its use of
the cores, and its memory. Then how soon Ctrl-C stops it, and what it costs to refuse files past the limits.

python -m benchmarks.book [--trades 5000]
"""

import argparse
import io
import json
import os
import random
import re
import resource
import signal
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from app.books import limits
from app.runtime.cpu_quota import usable_cpus
from benchmarks.client import sampling
from benchmarks.report import Report
from service_tests.books.running import sigint_as
from service_tests.server import ROOT, wait_until

NAMES, COUNTERPARTIES = 200, 20
# Each tenor's spread as a share of the 5Y one.
_SHAPE = {"6M": 0.3, "1Y": 0.38, "2Y": 0.55, "3Y": 0.72, "5Y": 1, "7Y": 1.14, "10Y": 1.24}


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


@contextmanager
def _running(paths: list[Path], out: Path) -> Iterator[psutil.Popen]:
    """In a process group of its own, as a shell starts it."""
    options = ["--date", "2026-12-18", "--correlation", "0.4", "--out", out]
    command = [sys.executable, "-m", "app", "book", *paths, *options]
    with sigint_as(signal.default_int_handler):
        process = psutil.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, process_group=0)
    with process:
        try:
            yield process
        finally:
            if process.poll() is None:
                process.terminate()


def run_book(trades: int) -> Run:
    """From the command's start to its written results."""
    with tempfile.TemporaryDirectory() as name:
        paths, out = write_book(Path(name), trades), Path(name) / "results.json"
        started, used = time.perf_counter(), _processor_seconds()
        with _running(paths, out) as process, sampling(lambda: _memory(process), 0.1) as memory:
            _, errors = process.communicate(timeout=3600)
        seconds = time.perf_counter() - started
        if process.returncode:
            raise RuntimeError(errors.decode())
        warned = sum(bool(found["warnings"]) for found in json.loads(out.read_text())["netting_sets"])
        return Run(seconds, (_processor_seconds() - used) / seconds, max(memory), warned)


def _interrupt_row(report: Report, trades: int) -> None:
    """Ctrl-C reaches the whole group, once a worker is past its warm-up."""
    with tempfile.TemporaryDirectory() as name:
        paths = write_book(Path(name), trades)
        with _running(paths, Path(name) / "results.xlsx") as process:
            wait_until(lambda: any(worker.cpu_times().user > 5 for worker in process.children()))
            workers, started = process.children(), time.perf_counter()
            os.killpg(process.pid, signal.SIGINT)
            process.communicate(timeout=60)
            seconds = time.perf_counter() - started
        left = len(set(Path(name).iterdir()) - set(paths)) + sum(worker.is_running() for worker in workers)
    met = seconds < 1 and not left and process.returncode == 130
    report.row("Ctrl-C while it prices", f"{seconds * 1e3:,.0f} ms; {left} files or workers left", "< 1 s; none", met)


def _workbook(sheet: bytes) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as parts:
        parts.writestr("[Content_Types].xml", "")
        parts.writestr("xl/worksheets/sheet1.xml", sheet)
    return packed.getvalue()


def _past_the_limits() -> Iterator[bytes]:
    headings = b"id,counterparty,reference,side,notional,coupon,maturity\n"
    trade = b"T1,Bank 1,Name 1,buy,5m,100,2031-12-20\n"
    yield headings + trade * (4 * limits.MAX_BYTES // len(trade))
    yield headings + trade * (limits.MAX_BYTES // len(trade) - 1000)
    yield headings + trade * (limits.MAX_ROWS - 1)
    yield headings + b"1," * (limits.MAX_BYTES // 2 - 100)
    yield _workbook(bytes(2 * limits.MAX_UNPACKED_BYTES))
    yield _workbook(b"<row><c><v>1</v></c></row>" * (limits.MAX_UNPACKED_BYTES // 30))


def _refusal_row(report: Report) -> None:
    """The worst of files with too many bytes, rows, trades, cells and unpacked bytes, from the command's start."""
    seconds, peaks = [], []
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "large"
        market = [each for each in write_book(Path(name), 1) if each.stem in ("quotes", "rates")]
        for content in _past_the_limits():
            path.write_bytes(content)
            started = time.perf_counter()
            with (
                _running([path, *market], Path(name) / "results.csv") as process,
                sampling(lambda: _memory(process), 0.01) as memory,
            ):
                _, errors = process.communicate(timeout=600)
            if process.returncode != 2 or not re.search(rb"more than|past", errors):
                raise RuntimeError(f"not refused for its size: {errors.decode()}")
            seconds.append(time.perf_counter() - started)
            peaks.append(max(memory))
    measured, met = f"{max(seconds):.1f} s, {max(peaks) / 1e6:.0f} MB", max(seconds) < 5 and max(peaks) < 5e8
    report.row("Refusing a file past the limits, at worst", measured, "< 5 s, 500 MB", met)


def rows(report: Report, trades: int = 5000) -> None:
    # The first run may have to compile the kernels.
    run_book(1)
    runs = [run_book(trades // 10)]

    def seconds_a_trade() -> float:
        runs.append(run_book(trades))
        return runs[-1].seconds * runs[-1].cores / trades

    work = f"A book of {trades:,} trades on {NAMES} names and {COUNTERPARTIES} counterparties, per trade and core"
    report.time(work, seconds_a_trade, 200, rounds=1)
    small, large = runs
    ratio, cores = large.seconds / small.seconds, usable_cpus()
    report.row("Its whole time", f"{large.seconds:.0f} s; {large.warned_sets} sets warned")
    report.row(
        f"Its time against {trades // 10:,} trades ({small.seconds:.0f} s)", f"{ratio:.1f}×", "≤ 10×", ratio <= 10
    )
    report.row("Its cores at work", f"{large.cores:.2f} of {cores}", "≥ 85%", large.cores >= 0.85 * cores)
    report.row("Its memory, with the workers", f"{large.peak_bytes / 1e6:.0f} MB", "< 1.5 GB", large.peak_bytes < 1.5e9)
    _interrupt_row(report, trades)
    _refusal_row(report)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trades", type=int, default=5000)
    size, table = parser.parse_args().trades, Report()
    rows(table, size)
    raise SystemExit(table.missed)
