"""Eight numbers side by side, for kernels whose rows are too short for the compiler to vectorise well.

The compiler maps them onto whatever vector registers the machine has. A matrix whose rows are read this way has a
multiple of eight columns, as `padded` gives.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import inlined_kernel, kernel

WIDTH = 8
Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):
    pass


_lanes = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, kind: Any, matrix: Any, row: Any, column: Any) -> Any:
    array = context.make_array(kind)(context, builder, matrix)
    pointer = cgutils.get_item_pointer(context, builder, kind, array, [row, column])
    return builder.bitcast(pointer, ir.VectorType(context.get_data_type(kind.dtype), WIDTH).as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order))


def _spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), number, ir.IntType(32)(0))
    return _shuffle(builder, first, first, [0] * WIDTH)


@intrinsic
def load(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + 8], which may be in single precision."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        found = builder.load(_address(context, builder, matrix, *arguments), align=matrix.dtype.bitwidth // 8)
        return found if matrix.dtype == types.float64 else builder.fpext(found, _VECTOR)

    return _lanes(matrix, types.intp, types.intp), code


@intrinsic
def store(typing: Any, matrix: Any, row: Any, column: Any, value: Any) -> Any:
    """matrix[row, column : column + 8] = value"""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, matrix, *arguments[:3]), align=8)

    return types.void(matrix, types.intp, types.intp, _lanes), code


@intrinsic
def entry(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column], for eight columns. With the width known, nearby entries need no address of their own."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data, (_, i, j) = context.make_array(matrix)(context, builder, arguments[0]).data, arguments
        return builder.load(builder.gep(data, [builder.add(builder.mul(i, i.type(WIDTH)), j)], inbounds=True))

    return types.float64(matrix, types.intp, types.intp), code


@intrinsic
def zeros(typing: Any) -> Any:
    return _lanes(), lambda *_: ir.Constant(_VECTOR, [0.0] * WIDTH)


@intrinsic
def filled(typing: Any, number: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(builder, arguments[0])

    return _lanes(types.float64), code


@intrinsic
def plus(typing: Any, total: Any, factor: Any, value: Any) -> Any:
    """total + factor·value, for a plain number `factor`."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(_spread(builder, arguments[1]), arguments[2], flags=("contract",))
        return builder.fadd(arguments[0], product, flags=("contract",))

    return _lanes(_lanes, types.float64, _lanes), code


@intrinsic
def _transposed(typing: Any, tile: Any) -> Any:
    """Three perfect shuffles transpose eight rows of eight."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = cgutils.unpack_tuple(builder, arguments[0])
        halves = [[start + k // 2 + k % 2 * WIDTH for k in range(WIDTH)] for start in (0, WIDTH // 2)]
        for _ in range(3):
            rows = [
                _shuffle(builder, rows[k], rows[k + WIDTH // 2], half) for k in range(WIDTH // 2) for half in halves
            ]
        return context.make_tuple(builder, tile, rows)

    return tile(tile), code


@inlined_kernel
def seven_rows(x: Floats, i: int, k: int) -> tuple[Lanes, ...]:
    first = load(x, i, k), load(x, i + 1, k), load(x, i + 2, k), load(x, i + 3, k)
    return (*first, load(x, i + 4, k), load(x, i + 5, k), load(x, i + 6, k))


@kernel
def transpose(x: Floats, out: Floats) -> None:
    for i in range(0, len(x), WIDTH):
        for k in range(0, len(x), WIDTH):
            tile = _transposed((*seven_rows(x, i, k), load(x, i + 7, k)))
            for j in range(WIDTH):
                store(out, k + j, i, tile[j])


@kernel
def padded(count: int, rows: int, columns: int) -> Floats:
    """`count` matrices of zeros, with both sizes rounded up to whole lanes, that start on a cache line."""
    rows, columns = -(-rows // WIDTH) * WIDTH, -(-columns // WIDTH) * WIDTH
    space = np.zeros(count * rows * columns + WIDTH)
    start = (WIDTH - int(space.ctypes.data) // 8 % WIDTH) % WIDTH
    return space[start : start + count * rows * columns].reshape(count, rows, columns)
