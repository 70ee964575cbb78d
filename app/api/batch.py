"""Running a batch: its items go to the workers in short slices, which queue like any other request."""

import asyncio
import math
import time
from collections import deque

from app.api import tasks
from app.api.problems import ProblemError, refusal
from app.api.tasks import Answer, Item
from app.runtime.errors import OverdueError, RefusedError
from app.runtime.pool import Pool

# A slice holds as many items, within these bounds, as the last one's pace would finish in this time.
_FEWEST_ITEMS, _MOST_ITEMS, _SLICE_SECONDS = 16, 96, 0.08
_MAX_RESPONSE_BYTES = 128 * 2**20


async def run_batch(pool: Pool, body: bytes, time_limit: float) -> Answer:
    try:
        async with asyncio.timeout(time_limit):
            items = await pool.run(tasks.split_batch, body)
            if isinstance(items, Answer):
                return items
            entries = await _Batch(pool, items).run()
    except TimeoutError:
        raise OverdueError from None
    return Answer(200, b'{"items":[%b]}' % b",".join(entries))


class _Batch:
    def __init__(self, pool: Pool, items: list[Item]) -> None:
        self._pool, self._items = pool, items
        self._pending = deque(range(len(items)))
        #: Items from a slice that failed as a whole. Each is tried alone, to find the one at fault.
        self._suspects: deque[int] = deque()
        self._entries = [b""] * len(items)
        self._bytes = 0
        self._slice_items = _FEWEST_ITEMS

    async def run(self) -> list[bytes]:
        running: set[asyncio.Task[None]] = set()
        try:
            while self._pending or self._suspects or running:
                while (self._pending or self._suspects) and len(running) < self._pool.size:
                    running.add(asyncio.create_task(self._run_slice(self._next_slice())))
                done, running = await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED)
                for task in done:
                    task.result()
                if self._bytes > _MAX_RESPONSE_BYTES:
                    raise ProblemError("response_too_large")
        finally:
            for task in running:
                task.cancel()
        return self._entries

    def _next_slice(self) -> list[int]:
        if self._suspects:
            return [self._suspects.popleft()]
        # Slices shrink towards the end, so that the workers finish together.
        size = min(self._slice_items, math.ceil(len(self._pending) / self._pool.size))
        return [self._pending.popleft() for _ in range(size)]

    async def _run_slice(self, indices: list[int]) -> None:
        started = time.perf_counter()
        try:
            answers = await self._pool.run(tasks.answer_items, [self._items[index].pickled for index in indices])
        except RefusedError as error:
            if len(indices) > 1:
                self._suspects.extend(indices)
                return
            answers = [tasks.failure(refusal(error))]
        pace = len(answers) / (time.perf_counter() - started)
        self._slice_items = min(max(round(pace * _SLICE_SECONDS), _FEWEST_ITEMS), _MOST_ITEMS)
        self._pending.extendleft(reversed(indices[len(answers) :]))
        for index, (status, body) in zip(indices, answers, strict=False):
            key = b"result" if status == 200 else b"error"
            self._entries[index] = b'{"id":%b,"%b":%b}' % (self._items[index].id, key, body)
            self._bytes += len(body)
