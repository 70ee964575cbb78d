"""Kernels in a small package, compiled by real processes."""

import os
import shutil
import subprocess
import sys
from collections import namedtuple
from unittest.mock import patch

import pytest
from numba.core import event

from app.api import tasks
from app.engine.numerics import kernel_cache
from app.engine.numerics.compiled import kernel
from app.engine.numerics.stamps import stamp
from service_tests.server import ROOT

SOURCES = {
    "__init__": "from small import apart, outer",
    "constants": "FACTOR = 2",
    "relay": "from . import constants\nFACTOR = constants.FACTOR",
    "inner": """
from app.engine.numerics.compiled import kernel
from small.relay import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
""",
    "outer": """
from app.engine.numerics.compiled import kernel
from small.inner import scaled

@kernel
def first(x):
    return scaled(x) + 1

@kernel
def second(x):
    return scaled(x) + 2
""",
    "apart": "",
}
# It prints each kernel that it compiles, and each result. With "hold", it waits for a line inside its first compile.
PROGRAM = """
import os, sys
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
from small import outer

kernel_cache.run_sharing_compiles(lambda run=run: print(run(1.0), flush=True) for run in (outer.first, outer.second))
"""


def doubled(x):
    return 2 * x


def premium(trades):
    return trades[0].premium


def write_checkout(folder):
    (folder / "small").mkdir(parents=True)
    for name, text in SOURCES.items():
        (folder / f"small/{name}.py").write_text(text)
    (folder / "program.py").write_text(PROGRAM)
    return folder


@pytest.fixture
def start(tmp_path):
    write_checkout(tmp_path)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path)}
    started = []

    def run(*arguments, checkout=tmp_path, **variables):
        command = [sys.executable, "-B", checkout / "program.py", *arguments]
        options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, env=environment | variables, **options))
        return started[-1]

    yield run
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Where kernels that this process makes are kept."""
    monkeypatch.setattr(kernel_cache, "_folders", lambda _: (tmp_path,))
    monkeypatch.setattr(kernel_cache, "kernels", [])
    monkeypatch.setattr(kernel_cache, "watchers", [])
    kernel_cache._warn_once.cache_clear()
    return tmp_path


def output(process):
    lines = process.stdout.read().split()
    assert process.wait() == 0
    return lines


def run_afresh(function, argument):
    """Its result in a process that has not met it, and whether it had to be compiled."""
    with event.install_recorder("numba:compile") as compiles:
        return kernel(function)(argument), bool(compiles.buffer)


def test_processes_share_the_compiling_and_later_ones_only_read_until_a_source_changes(start, tmp_path):
    slow = start("hold")
    assert slow.stdout.readline() == "first\n"
    other = start()
    assert [other.stdout.readline().strip() for _ in range(3)] == ["second", "scaled", "4.0"]
    print(file=slow.stdin, flush=True)
    assert (output(slow), output(other)) == (["3.0", "4.0"], ["3.0"])
    (tmp_path / "small/apart.py").write_text("UNUSED = 1")
    assert output(start("read-only")) == ["3.0", "4.0"]

    (tmp_path / "small/constants.py").write_text("FACTOR = 5")
    assert output(start("read-only")) == ["first", "scaled", "6.0", "second", "7.0"]

    old = set((tmp_path / "small/__pycache__").iterdir())
    for path in old:
        os.utime(path, (0, 0))
    # One that dies while it compiles holds up no other.
    dying = start("hold")
    assert dying.stdout.readline() == "first\n"
    other = start()
    assert [other.stdout.readline().strip() for _ in range(3)] == ["second", "scaled", "7.0"]
    dying.kill()
    assert output(other) == ["first", "6.0"]
    renewed = set((tmp_path / "small/__pycache__").iterdir())
    assert len(renewed) == len(old) == 3 and not renewed & old


def test_checkouts_share_a_folder_and_never_take_each_others_code(start, tmp_path):
    shared = {"NUMBA_CACHE_DIR": str(tmp_path / "shared")}
    same, changed = write_checkout(tmp_path / "same"), write_checkout(tmp_path / "changed")
    (changed / "small/constants.py").write_text("FACTOR = 5")
    assert output(start(**shared)) == ["first", "scaled", "3.0", "second", "4.0"]
    assert output(start(checkout=changed, **shared)) == ["first", "scaled", "6.0", "second", "7.0"]
    assert output(start(checkout=same, **shared)) == ["3.0", "4.0"]


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda whole: whole[: len(whole) // 2], lambda whole: whole[:999] + b"?" * 8 + whole[1007:]],
    ids=["empty", "cut", "altered"],
)
def test_damage_is_a_miss_and_heals(folder, caplog, damage):
    assert run_afresh(doubled, 1.0) == (2.0, True)
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [run_afresh(doubled, 1.0) for _ in range(2)] == [(2.0, True), (2.0, False)]
    assert caplog.messages == []


def test_a_record_from_any_module_is_known_by_the_order_of_its_fields(folder):
    for fields in (["premium", "protection"], ["protection", "premium"]):
        assert run_afresh(premium, (namedtuple("Trade", fields)(premium=1.0, protection=2.0),)) == (1.0, True)


def test_a_nested_function_keeps_its_own_values(folder):
    assert [kernel(lambda x: factor * x)(1.0) for factor in (2, 3)] == [2.0, 3.0]  # noqa: B023


def test_a_stamp_covers_what_a_method_imports_and_not_the_other_methods(tmp_path):
    def stamps_after_editing(name):
        copy = shutil.copytree(ROOT / "app/engine", tmp_path / name / "app/engine", ignore=lambda *_: ["__pycache__"])
        with (copy / name).open("a") as file:
            file.write("EDITED = True\n")
        return [
            stamp(f"app.engine.{m}".replace("/", "."), str(copy / f"{m}.py")) for m in ("grid/march", "wedge/cells")
        ]

    before = stamps_after_editing("__init__.py")
    for name, changes in {"wedge/kernel.py": [False, True], "numerics/arrays.py": [True, True]}.items():
        assert [new != old for new, old in zip(stamps_after_editing(name), before, strict=True)] == changes


@pytest.mark.parametrize(
    "part",
    [
        "numba.core.compiler.CompileResult._rebuild",
        "numba.core.compiler.CompileResult._reduce",
        "numba.core.codegen.CPUCodegen.magic_tuple",
    ],
)
def test_kernels_are_compiled_plainly_if_numbas_private_parts_change(folder, monkeypatch, caplog, part):
    run_afresh(doubled, 1.0)
    monkeypatch.delattr(part)
    assert [run_afresh(doubled, x)[0] for x in (1.0, 1j)] == [2.0, 2j]
    assert caplog.messages == [kernel_cache.UNCACHED]


def test_a_kernel_that_comes_after_the_warm_up_is_logged(folder, monkeypatch, caplog):
    compiled = kernel(doubled)
    monkeypatch.setattr(tasks, "run_examples", lambda: compiled(1.0))
    with patch("gc.freeze"):
        tasks.warm_up()
    assert (compiled(2.0), caplog.messages) == (4.0, [])
    assert (compiled(2j), caplog.messages) == (4j, [tasks.LATE_KERNEL])
    assert "doubled(complex128,)" in caplog.records[0].fields["kernel"]
