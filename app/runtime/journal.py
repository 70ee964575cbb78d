"""Finished requests, on their way to the log and the metrics.

They are written a few at a time, shortly after the answers have gone. Done one by one, the work would
often keep a client on the same machine, or the next request, waiting.
"""

import asyncio
import logging
import sys
from contextlib import suppress
from typing import NamedTuple

from app.runtime.logs import json_line
from app.runtime.metrics import Metrics

_DELAY_SECONDS = 0.02
# Asked every few seconds by probes, so logged only at the debug level unless they fail.
_PROBES = {"/health/live", "/health/ready", "/metrics"}


class Entry(NamedTuple):
    finished: float
    request_id: str
    method: str
    route: str
    status: int
    seconds: float


class Journal:
    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self._entries: list[Entry] = []

    def add(self, entry: Entry) -> None:
        if not self._entries:
            asyncio.get_running_loop().call_later(_DELAY_SECONDS, self.flush)
        self._entries.append(entry)

    def flush(self) -> None:
        entries, self._entries = self._entries, []
        lines = []
        for finished, request_id, method, route, status, seconds in entries:
            self._metrics.observe(route, status, seconds)
            level = logging.DEBUG if route in _PROBES and status == 200 else logging.INFO
            if logging.root.isEnabledFor(level):
                fields = {"request_id": request_id, "method": method, "route": route, "status": status}
                lines.append(json_line(finished, level, "request", fields | {"duration_ms": round(1e3 * seconds, 2)}))
        if lines:
            with suppress(OSError):
                sys.stderr.write("\n".join(lines) + "\n")
