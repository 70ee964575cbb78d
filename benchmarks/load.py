"""A bounded load run on loopback, at capacity and at five times capacity, with every answer checked.

python -m benchmarks.load [--seconds 15] [--workers 1]

Requests are sent on a fixed schedule whether or not earlier ones are answered, and timed from when they were due.
"""

import argparse
import asyncio
import json
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from benchmarks.client import Connection, content_length, encode_request, sampling
from benchmarks.mix import CDS, Json, Mix
from benchmarks.report import Report
from service_tests.server import Server, running_server

_DISTINCT = 200
_MAX_CONNECTIONS = 900
_ANSWER_SECONDS = 60


@dataclass
class Tally:
    outcomes: Counter[str] = field(default_factory=Counter)
    seconds: dict[str, list[float]] = field(default_factory=lambda: {"answered": [], "refused": []})


class Driver:
    def __init__(self, server: Server, trade: Callable[[], Json]) -> None:
        self._port = server.port
        connection = Connection(server)
        bodies = [json.dumps(trade()).encode() for _ in range(_DISTINCT)]
        self._requests = [encode_request(CDS, body) for body in bodies]
        self._expected = [connection.send(CDS, body)[1] for body in bodies]
        self._idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = []
        self._room = asyncio.Semaphore(_MAX_CONNECTIONS)

    async def _exchange(self, number: int) -> str:
        reader, writer = self._idle.pop() if self._idle else await asyncio.open_connection("127.0.0.1", self._port)
        writer.write(self._requests[number % _DISTINCT])
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(content_length(head))
        self._idle.append((reader, writer))
        if head.startswith(b"HTTP/1.1 503") and b"retry-after" in head:
            return "refused"
        return "answered" if body == self._expected[number % _DISTINCT] else "wrong"

    async def _send(self, number: int, due: float, tally: Tally) -> None:
        try:
            async with asyncio.timeout(_ANSWER_SECONDS), self._room:
                outcome = await self._exchange(number)
        except (OSError, asyncio.IncompleteReadError):
            outcome = "lost"
        tally.outcomes[outcome] += 1
        tally.seconds.setdefault(outcome, []).append(time.perf_counter() - due)

    async def capacity(self, clients: int, seconds: float) -> float:
        """Answers per second when each client sends again as soon as it is answered or refused.

        The count leaves out a first reply for each client, while they connect, and the backlog at the end.
        """
        tally, running = Tally(), True

        async def client(number: int) -> None:
            while running:
                number += clients
                await self._send(number, time.perf_counter(), tally)

        async with asyncio.TaskGroup() as group:
            for number in range(clients):
                group.create_task(client(number))
            while tally.outcomes.total() < clients:
                await asyncio.sleep(0.1)
            before, started = tally.outcomes["answered"], time.perf_counter()
            await asyncio.sleep(seconds)
            running, rate = False, (tally.outcomes["answered"] - before) / (time.perf_counter() - started)
        if tally.outcomes.keys() - {"answered", "refused"}:
            raise RuntimeError(f"answers were wrong or lost: {dict(tally.outcomes)}")
        return rate

    async def offer(self, rate: float, seconds: float) -> tuple[Tally, float]:
        tally, started = Tally(), time.perf_counter()
        async with asyncio.TaskGroup() as group:
            for number in range(int(rate * seconds)):
                due = started + number / rate
                await asyncio.sleep(max(due - time.perf_counter(), 0))
                group.create_task(self._send(number, due, tally))
        return tally, time.perf_counter() - started

    def close(self) -> None:
        while self._idle:
            self._idle.pop()[1].close()


def _milliseconds(seconds: list[float], percentile: float) -> str:
    return f"{np.percentile(seconds, percentile) * 1e3:.0f}" if seconds else "–"


async def _run(server: Server, trade: Callable[[], Json], workers: int, seconds: float) -> bool:
    driver = Driver(server, trade)
    capacity = await driver.capacity(4 * workers, seconds / 3)
    print(f"\n{trade.__name__}, {workers} worker(s): {capacity:.0f} prices/s; {server.memory() / 1e6:.0f} MB\n")
    print("| Load | Sent | Answered/s | p50, p99 (ms) | Refused | Their p50, p99 (ms) | Wrong | Lost | MB by thirds |")
    print("|---|---|---|---|---|---|---|---|---|")
    sound = True
    for multiple in (1, 5):
        with sampling(server.memory, 0.2) as memory:
            tally, took = await driver.offer(multiple * capacity, seconds)
        count = tally.outcomes
        answered, refused = (
            ", ".join(_milliseconds(tally.seconds[outcome], p) for p in (50, 99)) for outcome in ("answered", "refused")
        )
        peaks = ", ".join(f"{part.max() / 1e6:.0f}" for part in np.array_split(memory, 3))
        print(
            f"| {multiple}× | {count.total()} | {count['answered'] / took:.0f} | {answered} | {count['refused']} "
            f"| {refused} | {count['wrong']} | {count['lost']} | {peaks} |"
        )
        sound &= not count["wrong"] and not count["lost"]
    driver.close()
    return sound


def flood_rows(report: Report) -> None:
    """For `make bench`. Curve trades fill the workers, and continuous ones the HTTP process."""

    async def share(driver: Driver) -> float:
        try:
            before, flooded, after = [await driver.capacity(*run) for run in ((8, 2), (_MAX_CONNECTIONS, 5), (8, 2))]
            return 2 * flooded / (before + after)
        finally:
            driver.close()

    mix = Mix(seed=2)
    with running_server(workers=2) as server:
        for kind, trade in (("curve", mix.curve_cds), ("continuous", mix.cds)):
            work = f"Answers a second to {_MAX_CONNECTIONS} clients that never wait, against 8: {kind} trades"
            ratio = asyncio.run(share(Driver(server, trade)))
            report.row(work, f"{ratio:.0%}", "≥ 60%", ratio >= 0.6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=15, choices=range(3, 121), metavar="3..120")
    parser.add_argument("--workers", type=int, default=1, help="leave a core for the server and this client")
    options = parser.parse_args()
    with running_server(workers=options.workers) as server:
        mix = Mix(seed=2)
        # Curve trades fill the workers. Continuous ones are so quick that they fill the HTTP process.
        runs = [
            asyncio.run(_run(server, trade, options.workers, options.seconds)) for trade in (mix.curve_cds, mix.cds)
        ]
    raise SystemExit(not all(runs))


if __name__ == "__main__":
    main()
