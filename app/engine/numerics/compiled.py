"""The decorators that compile a kernel, and keep it in the cache."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from app.engine.numerics import kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])


def _if_known(**options: bool) -> dict[str, bool]:
    """Those of these undocumented options that Numba still has. They only save time."""
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}
    return {}


def _compiled(function: Function, *liberties: str, inline: bool = False, counted: bool = True) -> Function:
    options = {"error_model": "numpy", "nogil": True, "forceinline": inline}
    options |= _if_known(_nrt=counted, no_cfunc_wrapper=True)
    compiled = numba.njit(function, fastmath={"contract", *liberties}, **options)
    kernel_cache.attach(compiled, function, options=(options, liberties))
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
