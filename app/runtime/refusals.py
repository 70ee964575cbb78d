"""When to tell a request that there is no room for it.

A refusal costs the HTTP process at least half of what an answer does, and a client that ignores Retry-After sends again
as soon as it is refused. So refusals go at once while they are few, and in a flood they wait, which slows such clients
and leaves the processors to the requests that were accepted.
"""

import asyncio
import math

# Each accepted request takes the room of two refusals, down to the least rate.
_MOST_PER_SECOND, _LEAST_PER_SECOND, _ACCEPTED_COST = 600, 100, 2
# The rate is that over about this long, so a burst is let through.
_WINDOW_SECONDS = 0.5
# Past either of these, the rate gives way.
_LONGEST_WAIT_SECONDS, _MOST_WAITING = 5, 1000


class Refusals:
    def __init__(self) -> None:
        self._busy_until, self._waiting = -math.inf, 0
        self._turn = asyncio.Lock()

    def note_accepted(self) -> None:
        self._spend(_ACCEPTED_COST)

    async def wait_for_turn(self) -> None:
        """Handing a worker its next task takes a few passes of the event loop, so no pass sends two refusals."""
        clock = asyncio.get_running_loop().time
        deadline = clock() + _LONGEST_WAIT_SECONDS
        self._waiting += 1
        try:
            async with self._turn:
                pause = min(self._spend(1), 1 / _LEAST_PER_SECOND, deadline - clock())
                await asyncio.sleep(pause if self._waiting <= _MOST_WAITING else 0)
        finally:
            self._waiting -= 1

    def _spend(self, refusals: int) -> float:
        """The seconds by which requests are now ahead of the rate."""
        now = asyncio.get_running_loop().time()
        ahead = max(self._busy_until - now, -_WINDOW_SECONDS) + refusals / _MOST_PER_SECOND
        self._busy_until = now + min(ahead, _WINDOW_SECONDS)
        return ahead
