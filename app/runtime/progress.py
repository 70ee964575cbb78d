"""Telling whoever waits for a first start how far the compiling has come."""

import logging
import math
import time

_log = logging.getLogger("twoname")
_QUIET_SECONDS = 4


class Compiling:
    """Workers share the compiling, so a kernel counts once, whichever of them meet it."""

    def __init__(self) -> None:
        self._kernels: set[str] = set()
        self._started, self._said = time.monotonic(), -math.inf

    def note(self, kernel: str, total: int) -> None:
        """A worker has found that kernel, of so many in all, missing from the cache."""
        if kernel in self._kernels:
            return
        if not self._kernels:
            _log.info("Compiling the engine. This takes up to a minute or two, and later runs reuse the result.")
            self._said = time.monotonic()
        self._kernels.add(kernel)
        if time.monotonic() - self._said >= _QUIET_SECONDS:
            _log.info("Compiling kernel %d of at most %d.", len(self._kernels), total)
            self._said = time.monotonic()

    def finish(self) -> None:
        if self._kernels:
            _log.info("Compiled the engine in %.0f s.", time.monotonic() - self._started)
            self._kernels.clear()
