"""A thin HTTP client and a memory watch, so that the service is measured and not the caller."""

import re
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from service_tests.server import Server


def encode_request(route: str, body: bytes | None = None) -> bytes:
    head = f"{'POST' if body else 'GET'} {route} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json"
    return b"%b\r\nContent-Length: %d\r\n\r\n%b" % (head.encode(), len(body or b""), body or b"")


def content_length(head: bytes) -> int:
    return int(re.findall(rb"content-length: (\d+)", head)[0])


class Connection:
    def __init__(self, server: Server) -> None:
        self._socket = socket.create_connection(("127.0.0.1", server.port), timeout=600)
        self._reader = self._socket.makefile("rb")

    def send(self, route: str, body: bytes | None = None) -> tuple[float, bytes]:
        """The seconds to a whole answer, and its body. Anything but 200 is an error."""
        request = encode_request(route, body)
        started = time.perf_counter()
        self._socket.sendall(request)
        head = b"".join(iter(lambda: self._reader.readline().strip(), b""))
        answer = self._reader.read(content_length(head))
        seconds = time.perf_counter() - started
        if not head.startswith(b"HTTP/1.1 200"):
            raise RuntimeError(f"{route}: {head[:12]!r} {answer[:200]!r}")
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
