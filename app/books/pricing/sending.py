"""Sending a book's calls, several batches at a time, to whatever answers the contract's requests."""

import asyncio
import hashlib
import json
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from app.books.model import Json


class Call(NamedTuple):
    route: str
    #: The request in pieces, of which the names and the rates are shared by many calls.
    pieces: tuple[bytes, ...]
    #: What it costs beside one trade's price, roughly.
    weight: int

    def body(self) -> bytes:
        return b"".join(self.pieces)

    def key(self) -> bytes:
        """Equal for equal calls, which are therefore sent once."""
        return hashlib.sha256(self.route.encode() + self.body()).digest()


class Answer(NamedTuple):
    failed: bool
    #: The result or the problem, as JSON.
    body: bytes


#: By the keys of their calls.
Answers = dict[bytes, Answer]


@dataclass(frozen=True)
class Plan:
    #: Each goes out as one batch.
    chunks: list[list[Call]]
    #: How many workers it can keep busy, counting the calls that must wait for its answers.
    lanes: int

    @property
    def weight(self) -> int:
        return sum(call.weight for chunk in self.chunks for call in chunk)


#: Answers calls as a batch does: each with a `result` or an `error`.
Pricer = Callable[[Sequence[Call]], Awaitable[list[Json]]]
#: Gives the calls that these answers leave to be made.
Planner = Callable[[Answers], Awaitable[Plan]]
#: Is told the weight that has been done, and the weight of all that is known to be needed.
Progress = Callable[[int, int], None]

# Most of an answer, and of no use to a book.
_DROPPED = ("names", "legs", "fair_spread_bp")


async def price(
    plan: Plan, replan: Planner, pricer: Pricer, *, lanes: int, progress: Progress = lambda *_: None
) -> Answers:
    """Some calls depend on the answers to others, so it goes on until nothing is left to ask."""
    answers: Answers = {}
    done = total = 0

    async def lane(waiting: list[list[Call]]) -> None:
        nonlocal done
        while waiting:
            chunk = waiting.pop()
            for call, entry in zip(chunk, await pricer(chunk), strict=True):
                answers[call.key()] = _kept(entry)
            done += sum(call.weight for call in chunk)
            progress(done, total)

    while plan.chunks:
        total += plan.weight
        progress(done, total)
        waiting = plan.chunks[::-1]
        running = [asyncio.create_task(lane(waiting)) for _ in range(min(lanes, len(waiting)))]
        try:
            await asyncio.gather(*running)
        finally:
            for task in running:
                task.cancel()
        plan = await replan(answers)
    return answers


def _kept(entry: Json) -> Answer:
    if "error" in entry:
        return Answer(True, json.dumps(entry["error"]).encode())
    result = {field: value for field, value in entry["result"].items() if field not in _DROPPED}
    return Answer(False, json.dumps(result).encode())
