"""A worker process: it reads pickled calls on standard input and writes their results on standard output.

Only the parent holds these pipes, so the pickles are trusted. An error in a call ends the process.
"""

import logging
import os
import pickle
import struct
import sys
import threading
import time

from app.runtime.logs import configure_logging

LENGTH = struct.Struct("!Q")
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Left to itself, glibc hands NumPy's temporaries back to the system and faults them in again, which
# makes a batch half as slow again.
KEEP_HEAP = {"MALLOC_MMAP_THRESHOLD_": str(8 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20)}


def _exit_with(parent: int) -> None:
    """An idle worker sees its input close when the parent is killed; a busy one needs this."""
    while os.getppid() == parent:
        time.sleep(0.25)
    os._exit(1)


def main() -> None:
    configure_logging("warning")
    threading.Thread(target=_exit_with, args=(int(sys.argv[1]),), daemon=True).start()
    calls, results = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    # A stray print must not corrupt the results.
    os.dup2(2, 1)
    try:
        while header := calls.read(LENGTH.size):
            function, arguments = pickle.loads(calls.read(LENGTH.unpack(header)[0]))
            result = pickle.dumps(function(*arguments), pickle.HIGHEST_PROTOCOL)
            results.writelines((LENGTH.pack(len(result)), result))
            results.flush()
            del arguments, result
    except Exception:
        logging.getLogger("twoname").exception("worker failed")
        os._exit(1)
