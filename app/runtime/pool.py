"""A fixed number of warm worker processes, each of which can be killed without harm to the others.

This is built on asyncio's subprocesses because the ready-made pools each lack something needed here. The
standard library's and loky's fail every task when one worker is killed. anyio's does not, but it retires
idle workers after five minutes and starts a replacement only inside the next request, cold.
"""

import asyncio
import logging
import os
import pickle
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Self, TypeVar, TypeVarTuple

from app.runtime.cpu_quota import usable_cpus
from app.runtime.errors import OverdueError, OverloadedError, RefusedError, WorkerLostError
from app.runtime.worker import KEEP_HEAP, LENGTH, ONE_THREAD, TIME_LIMIT_VARIABLE

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")
Calls = Sequence[tuple[Any, ...]]

_log = logging.getLogger("twoname")
# Enough to compile every kernel on a slow machine.
START_SECONDS = 900
_RETRY_START_SECONDS = 1
# A task whose caller has gone may run this much longer, since most end sooner than a new worker starts.
_ABANDONED_SECONDS = 0.5


class _Worker:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self.process = process
        self.alive = True
        self._length: int | None = None

    @classmethod
    async def spawn(cls, time_limit: float) -> Self:
        # The worker imports from where this process does, and never from its own working directory.
        own = {"PYTHONPATH": os.pathsep.join(sys.path), TIME_LIMIT_VARIABLE: repr(time_limit)}
        command = (sys.executable, "-P", "-c", "from app.runtime.worker import main; main()", str(os.getpid()))
        process = await asyncio.create_subprocess_exec(
            *command,
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=KEEP_HEAP | dict(os.environ) | ONE_THREAD | own,
            # So that Ctrl-C reaches the server alone, and accepted requests can finish.
            start_new_session=True,
        )
        return cls(process)

    def send(self, function: Callable[..., Any], calls: Calls) -> None:
        assert self.process.stdin
        message = pickle.dumps((function, calls), pickle.HIGHEST_PROTOCOL)
        # A dead worker shows in `receive`. uvloop raises RuntimeError on writing to a pipe that has closed.
        with suppress(OSError, RuntimeError):
            self.process.stdin.write(LENGTH.pack(len(message)) + message)

    async def receive(self) -> tuple[Any, bool]:
        """The next result, and whether another follows. If cancelled, calling it again goes on where it stopped."""
        results = self.process.stdout
        assert results
        try:
            if self._length is None:
                (self._length,) = LENGTH.unpack(await results.readexactly(LENGTH.size))
            message = await results.readexactly(self._length)
        except (asyncio.IncompleteReadError, OSError):
            self.kill()
            raise WorkerLostError from None
        self._length = None
        result, more = pickle.loads(message)
        return result, more

    def kill(self) -> None:
        self.alive = False
        with suppress(ProcessLookupError):
            self.process.kill()


class Pool:
    """Tasks are served first come, first served. Use it as an async context manager."""

    def __init__(self, size: int, *, warm_up: Callable[[], None], time_limit: float) -> None:
        self.size = size
        #: Workers that can take tasks, busy or not; and tasks waiting for one.
        self.warm = self.waiting = 0
        self.on_restart: Callable[[], None] = lambda: None
        self._warm_up, self._time_limit = warm_up, time_limit
        self._processors = usable_cpus()
        # Starting is all computation, so more at once would only make each of them later.
        self._starting = asyncio.Semaphore(self._processors)
        self._idle: asyncio.Queue[_Worker] = asyncio.Queue()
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
        self._keepers += [asyncio.create_task(self._keep(None)) for _ in range(self.size - first)]
        return self

    async def __aexit__(self, *_: object) -> None:
        for keeper in self._keepers:
            keeper.cancel()
        await asyncio.gather(*self._keepers, return_exceptions=True)

    async def run(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Call a module-level function in a worker; once more, in another, if the first dies.

        Raises OverloadedError if no worker is free within the time limit, OverdueError after killing a worker that
        passes it, or WorkerLostError.
        """
        (outcome,) = await self._run(function, [arguments], wait=self._time_limit)
        if isinstance(outcome, RefusedError):
            raise outcome
        return outcome

    async def run_some(self, function: Callable[..., T], calls: Calls) -> list[T | RefusedError]:
        """The outcomes of the first of the calls: as many as one worker starts in a short turn, and at least one.

        Each call has the time limit, and the second try, of `run`; its error is returned in its place. The wait
        for the turn has no limit.
        """
        return await self._run(function, calls, wait=None)

    async def _run(self, function: Callable[..., T], calls: Calls, *, wait: float | None) -> list[T | RefusedError]:
        outcomes: list[T | RefusedError] = []
        try:
            try:
                await self._call(await self._acquire(wait, probe=False), function, calls, outcomes)
            except WorkerLostError as lost:
                try:
                    worker = await self._acquire(wait, probe=True)
                except OverloadedError:
                    # The work was started, so it must not look safe to send elsewhere.
                    raise lost from None
                await self._call(worker, function, [calls[len(outcomes)]], outcomes)
        except RefusedError as error:
            # A new error holds no traceback, and so none of the arguments.
            return [*outcomes, type(error)()]
        return outcomes

    async def _fill_place(self) -> None:
        self._keepers.append(asyncio.create_task(self._keep(await self._start())))
        await asyncio.sleep(0)

    async def _start(self) -> _Worker:
        async with self._starting:
            worker = await _Worker.spawn(self._time_limit)
            try:
                worker.send(self._warm_up, [()])
                await asyncio.wait_for(worker.receive(), START_SECONDS)
            except BaseException:
                worker.kill()
                await worker.process.wait()
                raise
            return worker

    async def _keep(self, worker: _Worker | None) -> None:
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
                code = await worker.process.wait()
            finally:
                self.warm -= 1
                worker.kill()
                await worker.process.wait()
            _log.warning("replacing a worker", extra={"fields": {"pid": worker.process.pid, "exit_code": code}})
            self.on_restart()
            worker = None

    async def _acquire(self, seconds: float | None, *, probe: bool) -> _Worker:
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
    async def _answers(worker: _Worker) -> bool:
        try:
            worker.send(os.getpid, [()])
            await worker.receive()
        except WorkerLostError:
            return False
        except asyncio.CancelledError:
            worker.kill()
            raise
        return True

    async def _call(self, worker: _Worker, function: Callable[..., Any], calls: Calls, results: list[Any]) -> None:
        worker.send(function, calls)
        try:
            await self._collect(worker, self._time_limit, results)
        except asyncio.CancelledError:
            task = asyncio.create_task(self._discard_results(worker))
            self._abandoned.add(task)
            task.add_done_callback(self._abandoned.discard)
            raise

    async def _collect(self, worker: _Worker, seconds: float, results: list[Any]) -> None:
        """Add the worker's results to the list and free it; kill it if one of them takes too long."""
        more = True
        while more:
            try:
                async with asyncio.timeout(seconds):
                    result, more = await worker.receive()
            except TimeoutError:
                worker.kill()
                raise OverdueError from None
            results.append(result)
        self._idle.put_nowait(worker)

    async def _discard_results(self, worker: _Worker) -> None:
        with suppress(RefusedError):
            await self._collect(worker, _ABANDONED_SECONDS, [])
