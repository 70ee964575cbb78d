"""The server's end of one worker process."""

import asyncio
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Self, cast

from app.runtime.errors import WorkerLostError
from app.runtime.worker import KEEP_HEAP, LENGTH, ONE_THREAD, TIME_LIMIT_VARIABLE

Calls = Sequence[tuple[Any, ...]]

_STDIN, _STDOUT = 0, 1


class Handle(asyncio.SubprocessProtocol):
    """Results are taken in as they come, but only the end of a turn wakes the task that waits for them."""

    def __init__(self, on_note: Callable[..., None]) -> None:
        self._on_note = on_note
        #: The worker's own folder for temporary files, if one can be made. It goes when the worker does.
        self._folders: list[str] = []
        with suppress(OSError):
            self._folders.append(tempfile.mkdtemp(prefix="twoname-"))
        self.alive = True
        #: Whether the last result of the latest turn has come.
        self.finished = False
        self._unread, self._results = bytearray(), list[Any]()
        self._settled, self._exited = asyncio.Event(), asyncio.Event()

    @classmethod
    async def spawn(cls, time_limit: float, on_note: Callable[..., None]) -> Self:
        """`on_note` is called with whatever the worker passes to `tell_parent`."""
        handle = cls(on_note)
        # The worker imports from where this process does, and never from its own working directory.
        own = {"PYTHONPATH": os.pathsep.join(sys.path), TIME_LIMIT_VARIABLE: repr(time_limit)}
        own |= {"TMPDIR": handle._folders[0]} if handle._folders else {}
        command = (sys.executable, "-P", "-c", "from app.runtime.worker import main; main()", str(os.getpid()))
        try:
            await asyncio.get_running_loop().subprocess_exec(
                lambda: handle,
                *command,
                *handle._folders,
                stderr=None,
                env=KEEP_HEAP | dict(os.environ) | ONE_THREAD | own,
                # So that Ctrl-C reaches the server alone, and accepted requests can finish.
                start_new_session=True,
            )
        except BaseException:
            handle._remove_files()
            raise
        return handle

    def start_turn(self, function: Callable[..., Any], calls: Calls, results: list[Any]) -> None:
        """The results are added to the list."""
        message = pickle.dumps((function, calls), pickle.HIGHEST_PROTOCOL)
        self._results, self.finished = results, False
        if self.alive:
            self._settled.clear()
            # A dead worker shows in `turn_over`. uvloop raises RuntimeError on writing to a pipe that has closed.
            with suppress(OSError, RuntimeError):
                self._input.write(LENGTH.pack(len(message)) + message)

    async def turn_over(self) -> None:
        """Raises WorkerLostError. If cancelled, it can be called again."""
        await self._settled.wait()
        if not self.finished:
            raise WorkerLostError

    def kill(self) -> None:
        # Signalling a process that has ended would reap it behind asyncio's back.
        if self.alive:
            self._give_up()
            with suppress(ProcessLookupError):
                self._transport.kill()

    def _give_up(self) -> None:
        self.alive, self._results = False, []
        self._unread.clear()
        self._settled.set()

    def _remove_files(self) -> None:
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)

    async def exit_code(self) -> int | None:
        await self._exited.wait()
        return self._transport.get_returncode()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.SubprocessTransport, transport)
        self._input = cast(asyncio.WriteTransport, self._transport.get_pipe_transport(_STDIN))
        self.pid = self._transport.get_pid()

    def pipe_data_received(self, fd: int, data: bytes) -> None:
        if not self.alive:
            return
        unread = self._unread
        unread += data
        while len(unread) >= LENGTH.size and len(unread) >= (end := LENGTH.size + LENGTH.unpack_from(unread)[0]):
            result, more = pickle.loads(memoryview(unread)[LENGTH.size : end])
            del unread[:end]
            if more is None:
                self._on_note(*result)
                continue
            self._results.append(result)
            if not more:
                self.finished, self._results = True, []
                self._settled.set()

    def pipe_connection_lost(self, fd: int, exc: Exception | None) -> None:
        # A worker holds that pipe until it exits.
        if fd == _STDOUT:
            self._give_up()

    def connection_lost(self, exc: Exception | None) -> None:
        """The process has exited, and all that it wrote has been read."""
        self._transport.close()
        self._remove_files()
        self._exited.set()
