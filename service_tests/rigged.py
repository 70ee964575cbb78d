"""The real service with one more route, whose work a test controls: `python -m service_tests.rigged serve`.

Faults must not rest on a trade being slow to price. Workers warm up on one trade alone, so they start quickly.
"""

import json
import os
import signal
import sys
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from app import cli
from app.api import examples, tasks
from app.api.fields import Model
from app.api.operations import OPERATIONS, Operation
from app.runtime.worker import time_limit
from service_tests.server import running_server

ROUTE = "/v1/rigged"
rigged_server = partial(running_server, command=(sys.executable, "-m", "service_tests.rigged"))


class Order(Model):
    folder: str | None = None
    fatal: bool = False
    size: int = 0


@dataclass(frozen=True)
class Outcome:
    padding: str
    time_limit: float


class Job:
    """A request that notes each worker that starts it, and runs until `finish`; or kills that worker."""

    def __init__(self, folder, *, fatal=False):
        self._folder = folder
        self.request = {"folder": str(folder), "fatal": fatal}
        (folder / "starts").touch()

    def starts(self):
        return [int(pid) for pid in (self._folder / "starts").read_text().split()]

    def finish(self):
        (self._folder / "finished").touch()


def _run(order):
    if order.folder:
        with (Path(order.folder) / "starts").open("a") as starts:
            starts.write(f"{os.getpid()}\n")
        if order.fatal:
            os.kill(os.getpid(), signal.SIGKILL)
        while not (Path(order.folder) / "finished").exists():
            time.sleep(0.01)
    return Outcome("x" * order.size, time_limit())


def _add_route():
    words = dict.fromkeys(("name", "tag", "summary", "description"), "rigged")
    OPERATIONS[ROUTE] = Operation(**words, request=Order, result=Outcome, examples={}, run=_run)


def _warm_up():
    _add_route()
    assert (
        tasks.answer("/v1/cds/price", json.dumps(examples.CDS["The paper's contract and firms"]).encode()).status == 200
    )


def main():
    _add_route()
    tasks.warm_up = _warm_up
    cli.main()


if __name__ == "__main__":
    # Workers find functions by their module's name, which must not be __main__.
    from service_tests import rigged

    rigged.main()
