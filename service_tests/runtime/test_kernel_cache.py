"""Kernels in two small files, compiled by real processes."""

import os
import subprocess
import sys
from unittest.mock import patch

import pytest

from app.api import tasks
from app.engine.numerics import kernel_cache
from app.engine.numerics.compiled import kernel
from service_tests.server import ROOT

INNER = """
from app.engine.numerics.compiled import kernel

@kernel
def scaled(x):
    return 2 * x
"""
OUTER = """
from app.engine.numerics.compiled import kernel
from inner import scaled

@kernel
def first(x):
    return scaled(x) + 1

@kernel
def second(x):
    return scaled(x) + 2
"""
# It prints each kernel that it compiles, and each result. With "hold", it waits for a line inside its first compile.
PROGRAM = """
import os, sys, tempfile
from numba.core import event

class Compiles(event.Listener):
    def on_start(self, happening):
        print(happening.data["dispatcher"].__name__, flush=True)
        if "hold" in sys.argv:
            sys.argv.remove("hold")
            input()

    def on_end(self, happening):
        pass

if "read-only" in sys.argv:
    # Permissions would not stop root.
    def refuse(kind, details):
        if kind == "os.mkdir" or (kind == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)):
            raise PermissionError
    sys.addaudithook(refuse)

event.register("numba:compile", Compiles())
from app.engine.numerics import kernel_cache
import outer

kernel_cache.run_sharing_compiles(lambda run=run: print(run(1.0), flush=True) for run in (outer.first, outer.second))
"""


@kernel
def doubled(x):
    return 2 * x


@pytest.fixture
def start(tmp_path):
    for name, text in {"inner": INNER, "outer": OUTER, "program": PROGRAM}.items():
        (tmp_path / f"{name}.py").write_text(text)
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    started = []

    def run(*arguments):
        command = [sys.executable, "-B", tmp_path / "program.py", *arguments]
        options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, env=environment | {"PYTHONPATH": str(ROOT)}, **options))
        return started[-1]

    yield run
    for process in started:
        with process:
            process.kill()


def output(process):
    lines = process.stdout.read().split()
    assert process.wait() == 0
    return lines


def test_processes_share_the_compiling_and_later_ones_only_read_until_a_source_changes(start, tmp_path):
    slow = start("hold")
    assert slow.stdout.readline() == "first\n"
    other = start()
    assert [other.stdout.readline().strip() for _ in range(3)] == ["second", "scaled", "4.0"]
    print(file=slow.stdin, flush=True)
    assert (output(slow), output(other)) == (["3.0", "4.0"], ["3.0"])
    assert output(start("read-only")) == ["3.0", "4.0"]

    files = {path.name for path in (tmp_path / "__pycache__").iterdir()}
    (tmp_path / "inner.py").write_text(INNER.replace("2 * x", "5 * x"))
    assert output(start("read-only")) == ["first", "scaled", "6.0", "second", "7.0"]

    # One that dies while it compiles holds up no other.
    dying = start("hold")
    assert dying.stdout.readline() == "first\n"
    other = start()
    assert [other.stdout.readline().strip() for _ in range(3)] == ["second", "scaled", "7.0"]
    dying.kill()
    assert output(other) == ["first", "6.0"]
    renewed = {path.name for path in (tmp_path / "__pycache__").iterdir()}
    assert len(renewed) == len(files) and not renewed & files


def test_a_kernel_that_comes_after_the_warm_up_is_logged(monkeypatch, caplog):
    monkeypatch.setattr(kernel_cache, "_watchers", [])
    monkeypatch.setattr(tasks, "run_examples", lambda: doubled(1.0))
    with patch("gc.freeze"):
        tasks.warm_up()
    assert (doubled(2.0), caplog.messages) == (4.0, [])
    assert (doubled(2j), caplog.messages) == (4j, [tasks.LATE_KERNEL])
    assert "doubled(complex128,)" in caplog.records[0].fields["kernel"]
