"""Where a credit's names stand at a party's default, and what its contracts are then worth.

A census has a column for each path and twin. Its rows count the names that are alive at the default, spread over
the tables' nodes; the same at the last margin call; and those that default in each step between. A row of prices
has the same layout, so that a value is a sum of products however many names there are.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats, Ints, Record
from app.engine.numerics.compiled import in_place_kernel, inlined_kernel
from app.engine.numerics.elements import BARYCENTRIC, ORDER
from app.engine.numerics.elements import NODES as IN_ELEMENT
from app.engine.numerics.lanes import WIDTH, filled, load, plus, store, zeros
from app.engine.paths.motion import Motion, find_defaults
from app.engine.paths.tables import LOST, NODES, PAID, Surfaces, Tables, element_of, moment, on_default
from app.engine.paths.timeline import LANES, PATHS, TWINS

# Each part is padded to whole lanes.
_PADDED = -(-NODES // WIDTH) * WIDTH
AT_END, AT_CALL, GONE = 0, _PADDED, 2 * _PADDED
#: A pair of rows of results: the claim at the default, with the flows since the last margin call; the value then.
CLAIM, VALUE = range(2)
_NODES, _BARYCENTRIC = tuple(IN_ELEMENT.tolist()), tuple(BARYCENTRIC.tolist())


class Window(NamedTuple):
    """From the last margin call to the default: their times, and their rows in the frame."""

    call: float
    end: float
    call_row: int
    end_row: int


class Fates(NamedTuple):
    """(names, lanes): the step of each path's default, and its distances at both ends of the window."""

    gone: Ints
    at_end: Floats
    at_call: Floats

    @classmethod
    def empty(cls, names: int) -> "Fates":
        return cls(np.zeros((names, LANES), np.intp), np.zeros((names, LANES)), np.zeros((names, LANES)))


@in_place_kernel
def record(name: int, motion: Motion, window: Window, fates: Fates, row: int) -> None:
    find_defaults(name, motion, fates.gone, row)
    for twin in range(TWINS):
        for p in range(PATHS):
            fates.at_end[row, twin * PATHS + p] = motion.distances[twin, window.end_row * PATHS + p]
            fates.at_call[row, twin * PATHS + p] = motion.distances[twin, window.call_row * PATHS + p]


@inlined_kernel
def _spread(u: float, census: Floats, first: int, lane: int) -> None:
    element, x = element_of(u)
    a, b, c, d = x - _NODES[0], x - _NODES[1], x - _NODES[2], x - _NODES[3]
    e, f, g, row = x - _NODES[4], x - _NODES[5], x - _NODES[6], np.uintp(first + ORDER * element)
    early, late = a * b * c * d, d * e * f * g
    others = (
        b * c * late,
        a * c * late,
        a * b * late,
        a * b * c * e * f * g,
        early * f * g,
        early * e * g,
        early * e * f,
    )
    for k in range(ORDER + 1):
        census[row + np.uintp(k), lane] += _BARYCENTRIC[k] * others[k]


@in_place_kernel
def count(fates: Fates, first: int, end: int, window: Window, census: Floats) -> None:
    """Take the census of these rows of the fates."""
    for row in range(GONE + window.end_row - window.call_row):
        for lane in range(0, LANES, WIDTH):
            store(census, row, lane, zeros())
    at_end, at_call = 1 / math.sqrt(window.end), 1 / math.sqrt(window.call + 1e-100)
    for name in range(first, end):
        for lane in range(LANES):
            gone = fates.gone[name, lane]
            if gone == window.end_row:
                _spread(fates.at_end[name, lane] * at_end, census, AT_END, lane)
            elif gone >= window.call_row:
                census[GONE + gone - window.call_row, lane] += 1
            if gone >= window.call_row and window.call < window.end:
                _spread(fates.at_call[name, lane] * at_call, census, AT_CALL, lane)


@inlined_kernel
def price_survivors(
    surfaces: Surfaces, span: Record, column: int, unpaid: float, window: Window, prices: Floats, row: int
) -> None:
    """prices[row]: a column of a table at both ends of the window, less the premium unpaid at the call."""
    for first in range(AT_END, GONE if window.call < window.end else AT_CALL, _PADDED):
        start, weights = moment(span, surfaces.cells, window.end if first == AT_END else window.call)
        for node in range(0, NODES, WIDTH):
            total = filled(-unpaid)
            for k in range(len(weights)):
                total = plus(total, weights[k], load(surfaces.values, start + column + k * span.columns, node))
            store(prices, row, first + node, total)


@inlined_kernel
def price_table(tables: Tables, index: int, times: Floats, window: Window, prices: Floats) -> None:
    """prices[PAID] and prices[LOST]: the protection, and minus the annuity."""
    terms, span = tables.terms[index], tables.surfaces.spans[index]
    unpaid = on_default(terms, tables.pieces, window.call)[2]
    price_survivors(tables.surfaces, span, PAID, 0.0, window, prices, PAID)
    price_survivors(tables.surfaces, span, LOST, unpaid, window, prices, LOST)
    for step in range(window.call_row, window.end_row):
        paid, lost, _ = on_default(terms, tables.pieces, (times[step] + times[step + 1]) / 2)
        prices[PAID, GONE + step - window.call_row], prices[LOST, GONE + step - window.call_row] = paid, lost - unpaid


@inlined_kernel
def _add_products(prices: Floats, row: int, census: Floats, first: int, end: int, out: Floats, at: int) -> None:
    a, b, c, d = load(out, at, 0), load(out, at, WIDTH), load(out, at, 2 * WIDTH), load(out, at, 3 * WIDTH)
    for k in range(first, end):
        price = prices[row, k]
        a, b = plus(a, price, load(census, k, 0)), plus(b, price, load(census, k, WIDTH))
        c, d = plus(c, price, load(census, k, 2 * WIDTH)), plus(d, price, load(census, k, 3 * WIDTH))
    for lane, total in ((0, a), (WIDTH, b), (2 * WIDTH, c), (3 * WIDTH, d)):
        store(out, at, lane, total)


@in_place_kernel
def worth(prices: Floats, row: int, census: Floats, window: Window, out: Floats, at: int) -> None:
    """out[at + CLAIM] and out[at + VALUE], at prices[row]."""
    for lane in range(0, LANES, WIDTH):
        store(out, at + CLAIM, lane, zeros())
    _add_products(prices, row, census, AT_END, AT_END + NODES, out, at + CLAIM)
    _add_products(prices, row, census, GONE, GONE + window.end_row - window.call_row, out, at + CLAIM)
    for lane in range(0, LANES, WIDTH):
        store(out, at + VALUE, lane, zeros() if window.call < window.end else load(out, at + CLAIM, lane))
    _add_products(prices, row, census, AT_CALL, AT_CALL + NODES * (window.call < window.end), out, at + VALUE)


@inlined_kernel
def add_pair(factor: float, pairs: Floats, row: int, out: Floats, at: int) -> None:
    """Add a multiple of one claim and value to another."""
    for kind in (CLAIM, VALUE):
        for lane in range(0, LANES, WIDTH):
            store(out, at + kind, lane, plus(load(out, at + kind, lane), factor, load(pairs, row + kind, lane)))
