"""The decorator that compiles a kernel, and the cache that spares later processes the compiling.

Numba's own cache falls short twice. It refuses a folder that it cannot write, even one that holds all that is
needed, and it overlooks a change to a kernel or constant in another file. This one is stamped with every file
that a kernel's module takes a kernel from, so a kernel's constants belong in one of those files.
"""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

Function = TypeVar("Function", bound=Callable[..., Any])

_stamps: dict[str, str] = {}


@cache
def _source(path: str) -> bytes:
    return Path(path).read_bytes()


def _stamp(function: Callable[..., Any]) -> str:
    module = function.__module__
    if module not in _stamps:
        used = {getattr(value, "__module__", None) for value in function.__globals__.values()}
        stamps = "".join(stamp for name, stamp in sorted(_stamps.items()) if name in used)
        _stamps[module] = hashlib.sha256(
            _source(__file__) + _source(inspect.getfile(function)) + stamps.encode()
        ).hexdigest()
    return _stamps[module]


class _ReadOnly(caching.InTreeCacheLocator):
    """The folder beside the source, whether or not it can be written."""

    def ensure_cache_path(self) -> None:
        pass


class _Locations(caching.CompileResultCacheImpl):
    """NUMBA_CACHE_DIR; beside the source; the user's cache folder; and failing those, to read only."""

    _locator_classes = (
        caching.UserProvidedCacheLocator,
        caching.InTreeCacheLocator,
        caching.UserWideCacheLocator,
        _ReadOnly,
    )


class _Cache(caching.FunctionCache):
    _impl_class = _Locations

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name, stamp = self._impl.filename_base, _stamp(function)
        self._cache_file = caching.IndexDataCacheFile(self.cache_path, name, stamp)
        # What was compiled at installation serves a user who cannot write there.
        self._installed = caching.IndexDataCacheFile(
            str(Path(inspect.getfile(function)).parent / "__pycache__"), name, stamp
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        found = super().load_overload(sig, target_context)
        if found is None and (data := self._installed.load(self._index_key(sig, target_context.codegen()))):
            return self._impl.rebuild(target_context, data)
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def _compiled(function: Function, *liberties: str, inline: bool = False) -> Function:
    options = {"error_model": "numpy", "fastmath": {"contract", *liberties}, "no_cfunc_wrapper": True}
    compiled = numba.njit(function, nogil=True, forceinline=inline, **options)
    compiled._cache = _Cache(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero gives infinity or NaN, as in NumPy, and a·b + c may be fused."""
    return _compiled(function)


def inlined_kernel(function: Function) -> Function:
    """For a formula inside a loop: a call there would stop the loop from being vectorised."""
    return _compiled(function, inline=True)


def summing_kernel(function: Function) -> Function:
    """For sums whose order does not matter, so that they can be vectorised."""
    return _compiled(function, "reassoc", "nsz")
