"""Sending a plan's chunks, several at a time, to whatever answers the contract's requests."""

import asyncio
import json
from collections.abc import Awaitable, Callable, Sequence

from app.books.model import Json
from app.books.pricing.plan import Call, Plan

#: Answers calls as a batch does: each with a `result` or an `error`.
Pricer = Callable[[Sequence[Call]], Awaitable[list[Json]]]
#: Each call's entry as JSON, by its route and position.
Answers = dict[tuple[str, int], bytes]

# Most of an answer, and of no use to a book.
_DROPPED = ("names", "legs", "fair_spread_bp")


async def price(plan: Plan, pricer: Pricer, *, lanes: int, advance: Callable[[int], None] = lambda _: None) -> Answers:
    """`advance` is told the weight of each chunk that is done."""
    answers: Answers = {}
    chunks = iter(plan.chunks)

    async def lane() -> None:
        for chunk in chunks:
            for call, entry in zip(chunk, await pricer(chunk), strict=True):
                for key in _DROPPED:
                    entry.get("result", {}).pop(key, None)
                answers[call.route, call.position] = json.dumps(entry).encode()
            advance(sum(call.weight for call in chunk))

    running = [asyncio.create_task(lane()) for _ in range(min(lanes, len(plan.chunks)))]
    try:
        await asyncio.gather(*running)
    finally:
        for task in running:
            task.cancel()
    return answers
