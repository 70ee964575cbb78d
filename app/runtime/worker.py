"""A worker process: it reads pickled calls on standard input and writes their results on standard output.

A message holds a function and the arguments of one or more calls. Each result is written as soon as it is known,
with whether another follows, so the parent always knows which call is running. A note on a running call's progress
is written in the same way, with None for whether another follows.

Only the parent holds these pipes, so the pickles are trusted. An error in a call ends the process.
"""

import logging
import os
import pickle
import shutil
import struct
import sys
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, BinaryIO, NoReturn

from app.runtime.logs import configure_logging

LENGTH = struct.Struct("!Q")
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Left to itself, glibc hands NumPy's temporaries back to the system and faults them in again, which
# makes a batch half as slow again.
KEEP_HEAP = {"MALLOC_MMAP_THRESHOLD_": str(8 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20)}
DEFAULT_TIME_LIMIT = 30.0
TIME_LIMIT_VARIABLE = "_TWONAME_WORKER_TIME_LIMIT"
#: After this long no further call of a message is started, so that other requests get their turn.
TURN_SECONDS = 0.04

_results: BinaryIO | None = None


def time_limit() -> float:
    """The seconds that one call may run before its worker is killed; outside a worker, the default."""
    return float(os.environ.get(TIME_LIMIT_VARIABLE, DEFAULT_TIME_LIMIT))


def tell_parent(*note: object) -> None:
    """Outside a worker, this does nothing."""
    _write(note, None)


def _write(result: object, more: bool | None) -> None:
    if _results:
        message = pickle.dumps((result, more), pickle.HIGHEST_PROTOCOL)
        _results.write(LENGTH.pack(len(message)) + message)
        _results.flush()


def _exit(status: int) -> NoReturn:
    """A parent that has been killed cannot remove this worker's temporary folder."""
    for folder in sys.argv[2:]:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(status)


def _exit_with(parent: int) -> None:
    """An idle worker sees its input close when the parent is killed; a busy one needs this."""
    while os.getppid() == parent:
        time.sleep(0.25)
    _exit(1)


def _take_turn(function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> None:
    deadline = time.monotonic() + TURN_SECONDS
    for count, arguments in enumerate(calls, 1):
        result = function(*arguments)
        more = count < len(calls) and time.monotonic() < deadline
        _write(result, more)
        if not more:
            return


def main() -> None:
    """The arguments are the parent's id and, if there is one, this worker's own temporary folder."""
    global _results
    configure_logging("warning")
    threading.Thread(target=_exit_with, args=(int(sys.argv[1]),), daemon=True).start()
    calls, _results = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    # A stray print must not corrupt the results.
    os.dup2(2, 1)
    try:
        while header := calls.read(LENGTH.size):
            _take_turn(*pickle.loads(calls.read(LENGTH.unpack(header)[0])))
    except Exception:
        logging.getLogger("twoname").exception("worker failed")
        _exit(1)
    _exit(0)
