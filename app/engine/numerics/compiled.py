"""The decorators that compile a kernel.

What is cached is stamped with every file that a kernel's module takes a kernel from, so a kernel's constants belong
in one of those files.
"""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from app.engine.numerics import kernel_cache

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


def _compiled(function: Function, *liberties: str, inline: bool = False, counted: bool = True) -> Function:
    options = {"error_model": "numpy", "fastmath": {"contract", *liberties}, "no_cfunc_wrapper": True}
    compiled = numba.njit(function, nogil=True, forceinline=inline, _nrt=counted, **options)
    kernel_cache.attach(compiled, _stamp(function))
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero gives infinity or NaN, as in NumPy, and a·b + c may be fused."""
    return _compiled(function)


def inlined_kernel(function: Function) -> Function:
    """For a formula inside a loop: a call there would stop the loop from being vectorised."""
    return _compiled(function, inline=True)


def in_place_kernel(function: Function) -> Function:
    """For one that makes no array. Its slices are then not reference-counted, which costs more than a short loop."""
    return _compiled(function, counted=False)


def summing_kernel(function: Function) -> Function:
    """For sums whose order does not matter, so that they can be vectorised."""
    return _compiled(function, "reassoc", "nsz")
