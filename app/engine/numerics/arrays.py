"""Array types, and helpers for ragged data held in flat arrays."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]

# Values per NumPy call at which temporaries still fit in a core's cache.
_BLOCK_VALUES = 12_000


def expand(first: Ints, count: Ints) -> tuple[Ints, Ints, Ints]:
    """Flatten the ranges first[i] .. first[i] + count[i] into (owner i, member, each range's offset)."""
    offset = count.cumsum() - count
    owner = np.arange(len(count)).repeat(count)
    return owner, np.arange(len(owner)) + (first - offset)[owner], offset


def blocks(values: Ints) -> Iterator[slice]:
    """Cut rows that hold `values` numbers each into runs of about _BLOCK_VALUES."""
    total = values.cumsum()
    start = 0
    while start < len(values):
        stop = int(total.searchsorted(total[start] + _BLOCK_VALUES, side="right"))
        yield slice(start, stop)
        start = stop
