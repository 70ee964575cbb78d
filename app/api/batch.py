"""Running many tasks: they go to the workers in short slices, which queue like any other request."""

import asyncio
import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from app.api import tasks
from app.api.problems import ProblemError
from app.api.tasks import Answer
from app.runtime.errors import RefusedError
from app.runtime.pool import Pool

# More than a worker gets through in one turn; it hands back those that it did not start.
_SLICE_ITEMS = 128
_MAX_RESPONSE_BYTES = 128 * 2**20


async def run_batch(pool: Pool, body: bytes) -> Answer:
    items = await pool.run(tasks.split_batch, body)
    if isinstance(items, Answer):
        return items
    answers = await answer_all(pool, tasks.answer_item, [(item.pickled,) for item in items])
    entries = (
        b'{"id":%b,"%b":%b}' % (item.id, b"result" if answer.status == 200 else b"error", answer.body)
        for item, answer in zip(items, answers, strict=True)
    )
    return Answer(200, b'{"items":[%b]}' % b",".join(entries))


async def answer_all(
    pool: Pool, task: Callable[..., Answer], calls: Sequence[tuple[Any, ...]], *, time_limit: float | None = None
) -> list[Answer]:
    """`task(*arguments)` for each of `calls`, in order, on all workers: say `tasks.answer` with (route, body) pairs.

    A call that passes the time limit, or kills its workers, gets that problem as its answer and harms no other.
    Calls wait for a worker as long as it takes, so bound the whole, as `Caller.wait_for` does.
    """
    pending = deque(range(len(calls)))
    answers: dict[int, Answer] = {}
    size = 0

    async def run_slice(indices: list[int]) -> None:
        nonlocal size
        outcomes = await pool.run_some(task, [calls[index] for index in indices], time_limit=time_limit)
        pending.extendleft(reversed(indices[len(outcomes) :]))
        for index, outcome in zip(indices, outcomes, strict=False):
            answers[index] = tasks.failure(outcome) if isinstance(outcome, RefusedError) else outcome
            size += len(answers[index].body)

    running: set[asyncio.Task[None]] = set()
    try:
        while pending or running:
            while pending and len(running) < pool.size:
                # Slices shrink towards the end, so that the workers finish together.
                count = min(_SLICE_ITEMS, math.ceil(len(pending) / pool.size))
                running.add(asyncio.create_task(run_slice([pending.popleft() for _ in range(count)])))
            done, running = await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED)
            for finished in done:
                finished.result()
            if size > _MAX_RESPONSE_BYTES:
                raise ProblemError("response_too_large")
    finally:
        for unfinished in running:
            unfinished.cancel()
    return [answers[index] for index in range(len(calls))]
