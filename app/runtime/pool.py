"""A fixed number of warm worker processes, each of which can be killed without harm to the others.

This is built on asyncio's subprocesses because the ready-made pools each lack something needed here. The
standard library's and loky's fail every task when one worker is killed. anyio's does not, but it retires
idle workers after five minutes and starts a replacement only inside the next request, cold.
"""

import asyncio
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self, TypeVar, TypeVarTuple

from app.runtime.cpu_quota import usable_cpus
from app.runtime.errors import OverdueError, OverloadedError, RefusedError, WorkerLostError
from app.runtime.handle import Calls, Handle
from app.runtime.progress import Compiling
from app.runtime.worker import TURN_SECONDS

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_log = logging.getLogger("twoname")
# Enough to compile every kernel on a slow machine.
START_SECONDS = 900
_RETRY_START_SECONDS = 1
# A task whose caller has gone may run this much longer, since most end sooner than a new worker starts.
_ABANDONED_SECONDS = 0.5


class Pool:
    """Tasks are served first come, first served. Use it as an async context manager."""

    def __init__(self, size: int, *, warm_up: Callable[[], None], time_limit: float) -> None:
        self.size = size
        #: Workers that can take tasks, busy or not; and tasks waiting for one.
        self.warm = self.waiting = 0
        self.on_restart: Callable[[], None] = lambda: None
        self._warm_up, self._time_limit = warm_up, time_limit
        self._processors, self._compiling = usable_cpus(), Compiling()
        # Starting is all computation, so more at once would only make each of them later.
        self._starting = asyncio.Semaphore(self._processors)
        self._idle: asyncio.Queue[Handle] = asyncio.Queue()
        self._keepers: list[asyncio.Task[None]] = []
        self._abandoned: set[asyncio.Task[None]] = set()

    async def __aenter__(self) -> Self:
        """Returns when a worker is warm for each processor. Any others join as they become so."""
        first = min(self.size, self._processors)
        try:
            async with asyncio.TaskGroup() as starts:
                for _ in range(first):
                    starts.create_task(self._fill_place())
        except BaseException as error:
            await self.__aexit__()
            raise error.exceptions[0] if isinstance(error, ExceptionGroup) else error from None
        self._compiling.finish()
        self._keepers += [asyncio.create_task(self._keep(None)) for _ in range(self.size - first)]
        return self

    async def __aexit__(self, *_: object) -> None:
        for keeper in self._keepers:
            keeper.cancel()
        await asyncio.gather(*self._keepers, return_exceptions=True)

    async def run(
        self, function: Callable[[*Arguments], T], *arguments: *Arguments, time_limit: float | None = None
    ) -> T:
        """Call a module-level function in a worker; once more, in another, if the first dies.

        Raises OverloadedError if no worker is free within the time limit, OverdueError after killing a worker that
        passes it, or WorkerLostError. `time_limit` gives the call itself another limit than the pool's.
        """
        (outcome,) = await self._run(function, [arguments], wait=self._time_limit, limit=time_limit)
        if isinstance(outcome, RefusedError):
            raise outcome
        return outcome

    async def run_some(
        self, function: Callable[..., T], calls: Calls, *, time_limit: float | None = None
    ) -> list[T | RefusedError]:
        """The outcomes of the first of the calls: as many as one worker starts in a short turn, and at least one.

        Each call has the time limit, and the second try, of `run`; its error is returned in its place. The wait
        for the turn has no limit.
        """
        return await self._run(function, calls, wait=None, limit=time_limit)

    async def _run(
        self, function: Callable[..., T], calls: Calls, *, wait: float | None, limit: float | None
    ) -> list[T | RefusedError]:
        outcomes: list[T | RefusedError] = []
        try:
            try:
                await self._call(await self._acquire(wait, probe=False), function, calls, outcomes, limit)
            except WorkerLostError as lost:
                try:
                    worker = await self._acquire(wait, probe=True)
                except OverloadedError:
                    # The work was started, so it must not look safe to send elsewhere.
                    raise lost from None
                await self._call(worker, function, [calls[len(outcomes)]], outcomes, limit)
        except RefusedError as error:
            # A new error holds no traceback, and so none of the arguments.
            return [*outcomes, type(error)()]
        return outcomes

    async def _fill_place(self) -> None:
        self._keepers.append(asyncio.create_task(self._keep(await self._start())))
        await asyncio.sleep(0)

    async def _start(self) -> Handle:
        async with self._starting:
            worker = await Handle.spawn(self._time_limit, self._compiling.note)
            try:
                worker.start_turn(self._warm_up, [()], [])
                await asyncio.wait_for(worker.turn_over(), START_SECONDS)
            except BaseException:
                worker.kill()
                await worker.exit_code()
                raise
            return worker

    async def _keep(self, worker: Handle | None) -> None:
        """Keep one place in the pool filled until cancelled."""
        while True:
            while worker is None:
                try:
                    worker = await self._start()
                except (WorkerLostError, OSError):
                    _log.exception("a worker could not start")
                    await asyncio.sleep(_RETRY_START_SECONDS)
            self.warm += 1
            self._idle.put_nowait(worker)
            try:
                code = await worker.exit_code()
            finally:
                self.warm -= 1
                worker.kill()
                await worker.exit_code()
            _log.warning("replacing a worker", extra={"fields": {"pid": worker.pid, "exit_code": code}})
            self.on_restart()
            worker = None

    async def _acquire(self, seconds: float | None, *, probe: bool) -> Handle:
        """With `probe`, make sure that the worker answers: what killed one may have killed others."""
        if not probe and not self.waiting and not self._idle.empty() and (worker := self._idle.get_nowait()).alive:
            return worker
        self.waiting += 1
        try:
            async with asyncio.timeout(seconds):
                while True:
                    worker = await self._idle.get()
                    if worker.alive and (not probe or await self._answers(worker)):
                        return worker
        except TimeoutError:
            raise OverloadedError from None
        finally:
            self.waiting -= 1

    @staticmethod
    async def _answers(worker: Handle) -> bool:
        try:
            worker.start_turn(os.getpid, [()], [])
            await worker.turn_over()
        except WorkerLostError:
            return False
        except asyncio.CancelledError:
            worker.kill()
            raise
        return True

    async def _call(
        self, worker: Handle, function: Callable[..., Any], calls: Calls, results: list[Any], limit: float | None
    ) -> None:
        worker.start_turn(function, calls, results)
        try:
            # The last call of a turn starts within TURN_SECONDS.
            await self._finish(worker, (limit or self._time_limit) + TURN_SECONDS)
        except asyncio.CancelledError:
            task = asyncio.create_task(self._discard_results(worker))
            self._abandoned.add(task)
            task.add_done_callback(self._abandoned.discard)
            raise

    async def _finish(self, worker: Handle, seconds: float) -> None:
        """Free the worker when its turn is over, or kill it if that takes too long."""
        try:
            async with asyncio.timeout(seconds):
                await worker.turn_over()
        except TimeoutError:
            if not worker.finished:
                worker.kill()
                raise OverdueError from None
        self._idle.put_nowait(worker)

    async def _discard_results(self, worker: Handle) -> None:
        with suppress(RefusedError):
            await self._finish(worker, _ABANDONED_SECONDS)
