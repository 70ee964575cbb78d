"""The cache that spares later processes the compiling, and lets those that start together share it.

Numba's own overlooks a change in another file, refuses a folder that it cannot write, and fails on a damaged file.
Here a kernel has one file for each set of argument types. The file's name is a digest of all that its code depends on,
so checkouts can share a folder. It starts with a digest of its content, so damage is a miss and is written over.

Numba has no public way to store a compiled function. Wherever its private parts fail, the kernel is simply compiled.
"""

import hashlib
import logging
import os
import pickle
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import numba
import numpy
import scipy

from app.engine.numerics.stamps import stamp

UNCACHED = "the kernel cache does not work with this release of Numba, so every start compiles"

_RETRY_SECONDS = 0.1
# What was compiled from other source is kept this long, since another checkout may be using it.
_KEPT_SECONDS = 7 * 86_400
_DIGEST_BYTES = hashlib.sha256().digest_size
_VERSIONS = (sys.version_info[:2], numba.__version__, llvmlite.__version__, numpy.__version__, scipy.__version__)


class Need(NamedTuple):
    """A process's first call of a kernel with these types of argument."""

    kernel: str
    arguments: str
    cached: bool


class _Taken(BaseException):
    """Another process is compiling the kernel. It is not an Exception, so that no job takes it for a failure."""


class _Thread(threading.local):
    #: Whether there is other work to do than wait for a lock.
    impatient = False


_thread = _Thread()
#: The name of every kernel that has been imported.
kernels: list[str] = []
#: Each is told of a need before it is met.
watchers: list[Callable[[Need], None]] = []


def attach(dispatcher: Any, function: Callable[..., Any], *, options: object) -> None:
    """Give this cache to what Numba made of `function` with those options."""
    # No stamp covers the values that a nested function closes over.
    if function.__closure__ or dispatcher is function:
        return
    with _optional():
        from numba.core.compiler_lock import global_compiler_lock

        files, load_or_compile = _Files(function, options, dispatcher.targetctx), dispatcher.compile

        def compile_once(sig: Any, *more: Any, **named: Any) -> Any:
            with ExitStack() as held:
                with _optional():
                    held.enter_context(global_compiler_lock)
                    if sig not in dispatcher.overloads:
                        held.enter_context(files.claim(sig))
                return load_or_compile(sig, *more, **named)

        # Numba's empty cache stays in place, so that whatever else is asked of it still does nothing.
        dispatcher._cache.load_overload, dispatcher._cache.save_overload = files.load, files.save
        dispatcher.compile = compile_once
        kernels.append(files.kernel)


def run_sharing_compiles(jobs: Iterable[Callable[[], None]]) -> None:
    """Run each job to its end. One that needs a kernel that another process is compiling starts again later."""
    pending = deque(jobs)
    _thread.impatient = True
    try:
        while pending:
            job = pending.popleft()
            try:
                job()
            except _Taken:
                pending.append(job)
                time.sleep(_RETRY_SECONDS)
    finally:
        _thread.impatient = False


class _Files:
    """One kernel's files."""

    def __init__(self, function: Callable[..., Any], options: object, context: Any) -> None:
        code = function.__code__
        self.kernel, self._context = f"{function.__module__}.{function.__name__}", context
        self._stamp = _digest(stamp(function.__module__, code.co_filename), code.co_firstlineno, options)
        self._folders = _folders(Path(code.co_filename).parent)

    def _name(self, sig: Any) -> str:
        machine = (self._context.codegen().magic_tuple(), numba.config.OPT, numba.config.BOUNDSCHECK, _VERSIONS)
        return f"{self.kernel}-{self._stamp}-{_digest(sig, _fields(sig), machine)}.nbc"

    def _read(self, sig: Any) -> bytes | None:
        for folder in self._folders:
            with suppress(OSError):
                stored = (folder / self._name(sig)).read_bytes()
                if hashlib.sha256(content := stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
                    return content
        return None

    def load(self, sig: Any, *_: object, **__: object) -> Any:
        with _optional():
            from numba.core.compiler import CompileResult

            if content := self._read(sig):
                self._context.refresh()
                return CompileResult._rebuild(self._context, *pickle.loads(content))
        return None

    def save(self, sig: Any, result: Any, *_: object, **__: object) -> None:
        with _optional(), suppress(OSError):
            from numba.core.serialize import dumps

            # Code that holds an address is good for this process alone.
            if result.library.has_dynamic_globals or not (folder := _writable(self._folders)):
                return
            content = dumps(result._reduce())
            # A reader that comes before the end takes it for damage, and then waits for the lock.
            (folder / self._name(sig)).write_bytes(hashlib.sha256(content).digest() + content)
            for path in folder.glob(f"{self.kernel}-*"):
                if self._stamp not in path.name and path.stat().st_mtime < time.time() - _KEPT_SECONDS:
                    path.unlink()

    @contextmanager
    def claim(self, sig: Any) -> Iterator[None]:
        """The sole right to compile the kernel, unless that is done. Callers claim before callees, so none deadlock."""
        cached = self._read(sig) is not None
        for watcher in watchers:
            watcher(Need(self.kernel, str(sig), cached))
        with ExitStack() as held:
            # Where nothing can be written or locked, each process compiles for itself.
            if not cached and sys.platform != "win32" and (folder := _writable(self._folders)):
                with suppress(OSError):
                    held.enter_context(_locked(folder / self._name(sig)))
            # A kernel that has been begun is finished, even if that means waiting for one that it calls.
            held.callback(setattr, _thread, "impatient", _thread.impatient)
            _thread.impatient = False
            yield


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    import fcntl

    with path.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | (fcntl.LOCK_NB if _thread.impatient else 0))
        except BlockingIOError:
            raise _Taken from None
        yield


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _fields(kinds: Iterable[Any]) -> list[object]:
    """The order of the fields of every record among these types, which a type's name leaves out."""
    return [(getattr(kind, "fields", ()), _fields(getattr(kind, "types", ()))) for kind in kinds]


@cache
def _folders(source: Path) -> tuple[Path, ...]:
    """NUMBA_CACHE_DIR, beside the source, and the user's cache folder. All are read."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    named = [Path(folder).absolute()] if (folder := os.environ.get("NUMBA_CACHE_DIR")) else []
    return (*named, source / "__pycache__", *([home / "twoname"] if home.is_absolute() else []))


@cache
def _writable(folders: tuple[Path, ...]) -> Path | None:
    for folder in folders:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@contextmanager
def _optional() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        _warn_once(type(error).__name__)


@cache
def _warn_once(error: str) -> None:
    logging.getLogger("twoname").warning(UNCACHED, extra={"fields": {"error": error, "numba": numba.__version__}})
