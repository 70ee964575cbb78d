"""The cache that spares later processes the compiling, and lets those that start together share it.

Numba's own falls short in three ways. It refuses a folder that it cannot write, even one that holds all that is
needed. It overlooks a change to a kernel or constant in another file. And processes that miss it together each
compile the kernel, and may number its files alike. Here a file's name says all that its code depends on, and a
lock lets one process compile it.
"""

import hashlib
import inspect
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numba
from numba.core import caching
from numba.core.compiler_lock import global_compiler_lock

_RETRY_SECONDS = 0.1


class _Taken(BaseException):
    """Another process is compiling the kernel. It is not an Exception, so that no job takes it for a failure."""


class _Thread(threading.local):
    #: Whether there is other work to do than wait for a lock.
    impatient = False


_thread = _Thread()
_watchers: list[Callable[[str], None]] = []

# Older releases of Numba have an underscore before these names.
_LOCATORS: list[Any] = [
    getattr(caching, name, None) or getattr(caching, f"_{name}")
    for name in ("UserProvidedCacheLocator", "InTreeCacheLocator", "UserWideCacheLocator")
]
_InTree: Any = _LOCATORS[1]


class _ReadOnly(_InTree):
    """The folder beside the source, whether or not it can be written."""

    def ensure_cache_path(self) -> None:
        pass


class _Locations(caching.CompileResultCacheImpl):
    """NUMBA_CACHE_DIR; beside the source; the user's cache folder; and failing those, to read only."""

    _locator_classes = (*_LOCATORS, _ReadOnly)


class _Cache(caching.FunctionCache):
    _impl_class = _Locations

    def __init__(self, function: Callable[..., Any], stamp: str) -> None:
        super().__init__(function)
        source = Path(inspect.getfile(function))
        self._kernel, self._stamp = f"{source.stem}.{function.__name__}", stamp[:16]
        self._folder = Path(self.cache_path)
        # What was compiled at installation serves a user who cannot write there.
        self._readable = (self._folder, source.parent / "__pycache__")

    def _stem(self, sig: Any, codegen: Any) -> str:
        key = repr((sig, codegen.magic_tuple(), numba.__version__, sys.version_info[:2]))
        return f"{self._kernel}-{self._stamp}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"

    def _file(self, folder: Path, sig: Any, codegen: Any) -> Any:
        return caching.IndexDataCacheFile(str(folder), self._stem(sig, codegen), self._stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        codegen = target_context.codegen()
        for folder in self._readable:
            with suppress(OSError):
                if data := self._file(folder, sig, codegen).load(self._index_key(sig, codegen)):
                    return self._impl.rebuild(target_context, data)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if not self._impl.check_cachable(data):
            return
        with suppress(OSError):
            self._file(self._folder, sig, data.codegen).save(
                self._index_key(sig, data.codegen), self._impl.reduce(data)
            )
            for path in self._folder.glob(f"{self._kernel}-*"):
                if self._stamp not in path.name:
                    path.unlink()

    @contextmanager
    def claim(self, sig: Any, codegen: Any) -> Iterator[None]:
        """The sole right to compile the kernel, unless that is done. Callers claim before callees, so none deadlock."""
        stem = self._stem(sig, codegen)
        with ExitStack() as held:
            if not any((folder / f"{stem}.1.nbc").exists() for folder in self._readable):
                # Where nothing can be written or locked, each process compiles for itself.
                with suppress(OSError):
                    self._folder.mkdir(parents=True, exist_ok=True)
                    _lock(held.enter_context((self._folder / f"{stem}.lock").open("a")))
            # A kernel that has been begun is finished, even if that means waiting for one that it calls.
            held.callback(setattr, _thread, "impatient", _thread.impatient)
            _thread.impatient = False
            yield


def _lock(file: IO[str]) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | (fcntl.LOCK_NB if _thread.impatient else 0))
    except BlockingIOError:
        raise _Taken from None


def attach(dispatcher: Any, stamp: str) -> None:
    """Give a Numba function this cache. `stamp` must change whenever any source that it is compiled from does."""
    function, load_or_compile = dispatcher.py_func, dispatcher.compile

    def compile_once(sig: Any) -> Any:
        if sig in dispatcher.overloads:
            return load_or_compile(sig)
        # Finding a folder takes a millisecond, which a process that only imports the kernel is spared.
        if not isinstance(cache := dispatcher._cache, _Cache):
            cache = dispatcher._cache = _Cache(function, stamp)
        for watcher in _watchers:
            watcher(f"{function.__module__}.{function.__name__}{sig}")
        with global_compiler_lock, cache.claim(sig, dispatcher.targetctx.codegen()):
            return load_or_compile(sig)

    dispatcher.compile = compile_once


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


def watch_new_kernels(watcher: Callable[[str], None]) -> None:
    """From now on, name each kernel that is loaded or compiled, with the types of its arguments."""
    _watchers.append(watcher)
