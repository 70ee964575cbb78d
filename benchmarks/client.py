"""A thin HTTP client and a memory watch, so that the service is measured and not the caller."""

import http.client
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from service_tests.server import Server


class Connection:
    def __init__(self, server: Server) -> None:
        self._http = http.client.HTTPConnection("127.0.0.1", server.port, timeout=600)

    def send(self, route: str, body: bytes | None = None) -> tuple[float, bytes]:
        """The seconds to a whole answer, and its body. Anything but 200 is an error."""
        started = time.perf_counter()
        self._http.request("POST" if body else "GET", route, body, {"Content-Type": "application/json"})
        response = self._http.getresponse()
        answer = response.read()
        seconds = time.perf_counter() - started
        if response.status != 200:
            raise RuntimeError(f"{route}: {response.status} {answer[:200]!r}")
        return seconds, answer


@contextmanager
def sampling(measure: Callable[[], float], every: float) -> Iterator[list[float]]:
    """Collect `measure()` from another thread while the block runs."""
    samples: list[float] = []
    stop = threading.Event()

    def collect() -> None:
        while not stop.wait(every):
            samples.append(measure())

    thread = threading.Thread(target=collect)
    thread.start()
    try:
        yield samples
    finally:
        stop.set()
        thread.join()
