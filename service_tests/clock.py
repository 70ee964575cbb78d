"""An event loop whose clock starts at 0 and jumps over every wait."""

import asyncio
import selectors


class _Jumping(selectors.DefaultSelector):
    now = 0.0

    def select(self, timeout=None):
        assert timeout is not None, "nothing is left to happen"
        self.now += timeout
        return []


def now():
    return asyncio.get_running_loop().time()


def run_without_waiting(coroutine):
    clock = _Jumping()
    with asyncio.Runner(loop_factory=lambda: asyncio.SelectorEventLoop(clock)) as runner:
        runner.get_loop().time = lambda: clock.now
        return runner.run(coroutine)
