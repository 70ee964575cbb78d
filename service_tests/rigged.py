"""The real service with one more route, whose work a test controls: `python -m service_tests.rigged serve`.

Faults must not rest on a trade being slow to price. Workers run no examples, so they start quickly, and load a
kernel when a request needs it.
"""

import os
import signal
import time
from dataclasses import dataclass
from pathlib import Path

from app.api import tasks
from app.api.fields import Model
from app.api.operations import OPERATIONS, Operation
from app.runtime.worker import time_limit

ROUTE = "/v1/rigged"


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


def main():
    from app import cli

    _add_route()
    tasks.warm_up = _add_route
    cli.main()


if __name__ == "__main__":
    # Workers find functions by their module's name, which must not be __main__.
    from service_tests import rigged

    rigged.main()
