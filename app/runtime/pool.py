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
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self, TypeVar, TypeVarTuple, cast

from app.runtime.errors import OverdueError, RefusedError, WorkerLostError
from app.runtime.worker import KEEP_HEAP, LENGTH, ONE_THREAD

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_log = logging.getLogger("twoname")
_START_SECONDS = 120
_RETRY_START_SECONDS = 1
# A task whose caller has gone may run this much longer, since most end sooner than a new worker starts.
_ABANDONED_SECONDS = 0.5


class _Worker:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self.process = process
        self.alive = True
        self._length: int | None = None

    @classmethod
    async def spawn(cls) -> Self:
        # The worker imports from where this process does, and never from its own working directory.
        path = {"PYTHONPATH": os.pathsep.join(sys.path)}
        command = (sys.executable, "-P", "-c", "from app.runtime.worker import main; main()", str(os.getpid()))
        process = await asyncio.create_subprocess_exec(
            *command,
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=KEEP_HEAP | dict(os.environ) | ONE_THREAD | path,
            # So that Ctrl-C reaches the server alone, and accepted requests can finish.
            start_new_session=True,
        )
        return cls(process)

    def send(self, function: Callable[..., Any], *arguments: object) -> None:
        assert self.process.stdin
        message = pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL)
        # A dead worker shows in `receive`. uvloop raises RuntimeError on writing to a pipe that has closed.
        with suppress(OSError, RuntimeError):
            self.process.stdin.write(LENGTH.pack(len(message)) + message)

    async def receive(self) -> Any:
        """The result of the call sent. If this is cancelled, calling it again goes on where it stopped."""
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
        return pickle.loads(message)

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
        self._idle: asyncio.Queue[_Worker] = asyncio.Queue()
        self._keepers: list[asyncio.Task[None]] = []
        self._abandoned: set[asyncio.Task[None]] = set()

    async def __aenter__(self) -> Self:
        """Returns when every worker is warm."""
        workers = await asyncio.gather(*(self._start() for _ in range(self.size)))
        self._keepers = [asyncio.create_task(self._keep(worker)) for worker in workers]
        await asyncio.sleep(0)
        return self

    async def __aexit__(self, *_: object) -> None:
        for keeper in self._keepers:
            keeper.cancel()
        await asyncio.gather(*self._keepers, return_exceptions=True)

    async def run(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Call a module-level function in a worker; once more, in another, if the first dies.

        Raises OverdueError, after killing the worker, or WorkerLostError.
        """
        with suppress(WorkerLostError):
            return cast(T, await self._call(function, arguments, probe=False))
        return cast(T, await self._call(function, arguments, probe=True))

    async def _start(self) -> _Worker:
        worker = await _Worker.spawn()
        try:
            worker.send(self._warm_up)
            await asyncio.wait_for(worker.receive(), _START_SECONDS)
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

    async def _acquire(self, *, probe: bool) -> _Worker:
        """With `probe`, make sure that the worker answers: what killed one may have killed others."""
        if not probe and not self.waiting and not self._idle.empty() and (worker := self._idle.get_nowait()).alive:
            return worker
        self.waiting += 1
        try:
            async with asyncio.timeout(self._time_limit):
                while True:
                    worker = await self._idle.get()
                    if worker.alive and (not probe or await self._answers(worker)):
                        return worker
        except TimeoutError:
            raise OverdueError from None
        finally:
            self.waiting -= 1

    @staticmethod
    async def _answers(worker: _Worker) -> bool:
        try:
            worker.send(os.getpid)
            await worker.receive()
        except WorkerLostError:
            return False
        except asyncio.CancelledError:
            worker.kill()
            raise
        return True

    async def _call(self, function: Callable[..., Any], arguments: tuple[object, ...], *, probe: bool) -> Any:
        worker = await self._acquire(probe=probe)
        worker.send(function, *arguments)
        return await self._collect(worker, self._time_limit, abandoned=False)

    async def _collect(self, worker: _Worker, seconds: float, *, abandoned: bool) -> Any:
        """Wait for the worker's result and free it; kill it if the time runs out."""
        try:
            async with asyncio.timeout(seconds):
                result = await worker.receive()
        except TimeoutError:
            worker.kill()
            raise OverdueError from None
        except asyncio.CancelledError:
            if not abandoned:
                task = asyncio.create_task(self._discard_result(worker))
                self._abandoned.add(task)
                task.add_done_callback(self._abandoned.discard)
            raise
        self._idle.put_nowait(worker)
        return result

    async def _discard_result(self, worker: _Worker) -> None:
        with suppress(RefusedError):
            await self._collect(worker, _ABANDONED_SECONDS, abandoned=True)
