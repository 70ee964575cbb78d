"""Runs the manual's commands on a book. To rewrite the outputs that it shows: python -m service_tests.manual

A `text` block is an excerpt of what the `sh` block before it prints, which starts at the line like its first.
"""

import os
import re
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from service_tests.server import ROOT

PAGES = ["README.md", *(f"docs/{name}.md" for name in ("guide", "book", "book-risk", "report"))]
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")
_BLOCK = re.compile(r"^```(sh|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_MAKE_BOOK = re.search(r"^book:.*\n\t\$\(BIN\)(.*) \$\(ARGS\)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1]


@contextmanager
def clone():
    """A folder with the examples, and with `twoname` where `make book` installs it."""
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "examples").symlink_to(ROOT / "examples")
        program = Path(name) / ".venv/bin/twoname"
        program.parent.mkdir(parents=True)
        program.write_text(f'#!/bin/sh\nPYTHONPATH="{ROOT}" exec "{sys.executable}" -m app "$@"\n')
        program.chmod(0o755)
        yield Path(name)


def run(command, folder):
    variables = os.environ | {"no_proxy": "*", "COLUMNS": "80", "TWONAME_WORKERS": "2", "PYTHONUTF8": "1"}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    done = subprocess.run(["sh", "-c", command], cwd=folder, env=variables, timeout=600, check=False, **streams)
    assert done.returncode == 0, done.stdout
    return [line.rstrip() for line in done.stdout.splitlines()]


@cache
def output_of(command):
    with clone() as folder:
        return run(command, folder)


def words(text):
    """Without the figures, or the room that they take."""
    return re.sub("─+", "─", NUMBER.sub("0", text)).split()


def refreshed(page):
    """The page with today's outputs."""
    printed = []

    def block(found):
        kind, text = found.groups()
        if kind == "sh":
            command = text.replace("make book", f".venv/bin{_MAKE_BOOK}")
            printed[:] = output_of(command) if ".venv/bin/twoname" in command else []
            return found[0]
        shown = text.splitlines()
        starts = [k for k, line in enumerate(printed) if words(line) == words(shown[0])]
        assert starts, f"the command before {shown[0]!r} prints no such line"
        return "\n".join(["```text", *printed[starts[0] :][: len(shown)], "```"])

    return _BLOCK.sub(block, page)


if __name__ == "__main__":
    for path in (ROOT / name for name in PAGES):
        path.write_text(refreshed(path.read_text()))
