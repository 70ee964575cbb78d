"""Where the joint density is sampled: the cells of the (t, y) plane, and their nodes.

The density of "the defaulter goes first, at t, with the other name at distance y" is the defaulter's own
first-passage density, times a normal density in y, times the kernel R. Both Gaussian factors say where
the mass lies, so each integral is confined to a window in t and, for each t, a window in y.

A panel is a range of t. It is cut across y into cells, each of which holds a product of two rules.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.engine.market.contracts import Contract
from app.engine.names.line_law import Line, default_density
from app.engine.numerics.arrays import Floats, Ints, Records
from app.engine.numerics.compiled import kernel
from app.engine.numerics.lobatto import Rule, lobatto
from app.engine.numerics.special import exp
from app.engine.wedge.kernel import look_up, position_of, wedge_kernel

# Polynomial maps of [0, 1] onto itself that put nodes where they are needed. Any rising map gives the same
# integral; these coefficients were tuned for the fewest nodes on ordinary trades.
Stretch = tuple[float, ...]
_EVEN: Stretch = (0, 1)
_TO_EXPIRY: Stretch = (0, 0, 0.25, 4.05, -6.2, 2.9)
_TO_MIDDLE: Stretch = (0, 1.6, -1.8, 1.2)
# Cubes, since the density goes like y^(κ − 1) at y = 0 and κ nears 1 at high correlation. The second
# suits a payoff that has a thin layer of its own there.
TO_BARRIER: Stretch = (0, 0, 0, 3.8, -5.6, 2.8)
TO_LAYER: Stretch = (0, 0, 0, 1.8, -3.8, 4.5, -1.5)
# The barrier no longer matters when the normal factor's mean is this many deviations from it.
_CLEAR = 4.7
# A contract's value is not smooth in time this close to maturity: the last coupon is earned nearby.
_EXPIRY_YEARS = 0.01

#: t = end·exp(−width·stretch(v)) for v in [v0, v1]; y runs over the part [u0, u1] of its window, likewise stretched.
CELL = np.dtype(
    [("piece", np.intp), ("expires", np.intp), *((name, float) for name in ("end", "width", "v0", "v1", "u0", "u1"))]
)


class Passage(NamedTuple):
    """One side of the wedge: the defaulter reaches its barrier while the other name is alive."""

    defaulter: Line
    other: Line
    correlation: float


class Span(NamedTuple):
    """A range of time over which the payoff is smooth; `piece` is handed back to the integrand."""

    start: float
    end: float
    piece: int = 0
    #: The payoff goes like √(end − t), so nodes crowd towards the end.
    expires: bool = False


def spans_of(contract: Contract, *, expiring: bool = True) -> list[Span]:
    """A contract's pieces, to integrate over. `expiring` suits payoffs that are its remaining value."""
    ends, late = contract.pieces["end"].tolist(), contract.maturity - _EXPIRY_YEARS
    return [Span(ends[k - 1] if k else 0.0, end, k, expiring and end > late) for k, end in enumerate(ends)]


class Layout(NamedTuple):
    """The sizes of a cell's two rules, the greatest width in ln t of a first panel, and the map near y = 0."""

    time_nodes: int
    distance_nodes: int
    panel_width: float
    near_barrier: Stretch = TO_BARRIER
    #: Where a panel that expires is cut from the start.
    expiry_cuts: tuple[float, ...] = (0.0, 1.0)

    @property
    def time(self) -> Rule:
        return lobatto(self.time_nodes)

    @property
    def distance(self) -> Rule:
        return lobatto(self.distance_nodes)


#: Integrates across y alone, given that the defaulter defaults at each span's end.
GIVEN_DEFAULT = Layout(1, 56, math.inf)


class Nodes(NamedTuple):
    """Sample points, a row for each time of each cell. `weight` is the density times the Jacobian."""

    piece: Ints
    t: Floats
    y: Floats
    weight: Floats


class Mesh:
    """One integral's geometry. Its windows leave out less than twice the probability `negligible`."""

    def __init__(self, passage: Passage, spans: Sequence[Span], negligible: float, layout: Layout) -> None:
        (x, m), (other_x, other_m), correlation = passage
        self.layout, self.kernel = layout, wedge_kernel(x, other_x, correlation)
        deviation = math.sqrt(1 - correlation**2)
        across, across_drift = (other_x - correlation * x) / deviation, (other_m - correlation * m) / deviation
        # 2·N(−reach) is below the negligible probability.
        reach = math.sqrt(-2 * math.log(4 * negligible))
        self._geometry = (x, m, deviation, across, across_drift, reach, self.kernel.power)
        if layout is GIVEN_DEFAULT:
            panels = [(span.piece, False, span.end, 0.0) for span in spans]
        else:
            panels = _panels(spans, *_time_window(x, m, negligible), layout.panel_width)
        whole, expiring = [(0.0, 1.0)], list(pairwise(layout.expiry_cuts))
        cells = [(*panel, *part, 0.0, 1.0) for panel in panels for part in (expiring if panel[1] else whole)]
        self.first_cells: Records = np.array(cells, CELL)

    def nodes(self, cells: Records) -> Nodes:
        layout = self.layout
        maps = _maps(layout.near_barrier)
        return Nodes(*_nodes(cells, self._geometry, self.kernel.table, maps, layout.time.nodes, layout.distance.nodes))


def _time_window(x: float, m: float, negligible: float) -> tuple[float, float]:
    """The times between which the defaulter's density holds all but the negligible probability.

    A name drifting away has the density of one drifting in, times e^(−2mx). For that one the window is
    where |x − |m|·t| ≤ reach·√t, a quadratic in √t.
    """
    reach_squared = -2 * math.log(negligible) - 4 * x * max(m, 0)
    if reach_squared <= 0:
        return math.inf, math.inf
    root = math.sqrt(reach_squared) + math.sqrt(reach_squared + 4 * abs(m) * x)
    return (2 * x / root) ** 2, (root / max(2 * abs(m), 1e-100)) ** 2


def _panels(spans: Sequence[Span], earliest: float, latest: float, most: float) -> list[tuple[int, bool, float, float]]:
    panels = []
    for span in spans:
        start, end = max(span.start, earliest), min(span.end, latest)
        if start < end:
            width = math.log(end / start)
            count = math.ceil(width / most)
            for k in reversed(range(count)):
                expires = span.expires and k == 0 and end == span.end
                panels.append((span.piece, expires, end * math.exp(-width * k / count), width / count))
    return panels


@cache
def _maps(near_barrier: Stretch) -> Floats:
    """In t: ordinary, and to expiry. In y: near the barrier, and clear of it."""
    maps = (_EVEN, _TO_EXPIRY, near_barrier, _TO_MIDDLE)
    return np.array([stretch + (0,) * (len(TO_LAYER) - len(stretch)) for stretch in maps], dtype=np.float64)


@kernel
def _stretch(coefficients: Floats, nodes: Floats, start: float, end: float, out: Floats) -> None:
    """Fill two rows with the map and its Jacobian, at the nodes of a rule on [start, end]."""
    for j in range(len(nodes)):
        point, value, slope = start + (end - start) * nodes[j], 0.0, 0.0
        for k in range(len(TO_LAYER) - 1, -1, -1):
            value, slope = value * point + coefficients[k], slope * point + value
        out[0, j], out[1, j] = value, slope * (end - start)


@kernel
def _nodes(
    cells: Records, geometry: tuple[float, ...], table: Floats, maps: Floats, in_time: Floats, in_distance: Floats
) -> tuple[Ints, Floats, Floats, Floats]:
    x, m, deviation, across, across_drift, reach, power = geometry
    nt, ny, radius = len(in_time), len(in_distance), math.hypot(across, x)
    piece, t = np.empty(len(cells) * nt, np.intp), np.empty(len(cells) * nt)
    y, weight = np.empty((len(t), ny)), np.empty((len(t), ny))
    along, stretches, exponent = np.empty((2, nt)), np.empty((2, 2, ny)), np.empty(ny)
    for row in range(len(t)):
        cell, i = cells[row // nt], row % nt
        if i == 0:
            _stretch(maps[cell.expires], in_time, cell.v0, cell.v1, along)
            _stretch(maps[2], in_distance, cell.u0, cell.u1, stretches[0])
            _stretch(maps[3], in_distance, cell.u0, cell.u1, stretches[1])
        piece[row], t[row] = cell.piece, cell.end * math.exp(-cell.width * along[0, i])
        time_weight = cell.width * along[1, i] * t[row] * default_density(x, m, t[row]) if nt > 1 else 1.0

        # w is y in standard deviations of the normal factor, whose mean is `centre`.
        root = math.sqrt(t[row])
        centre = across / root + across_drift * root
        low, clear = max(centre - reach, 0.0), int(centre > _CLEAR)
        width = max(centre + reach, 0.5) - low
        for j in range(ny):
            exponent[j] = position_of((low + width * stretches[clear, 0, j]) * (radius / root))
        for j in range(ny):
            weight[row, j], exponent[j] = look_up(table, power, exponent[j])
        scale = time_weight * width / math.sqrt(2 * math.pi)
        for j in range(ny):
            w = low + width * stretches[clear, 0, j]
            weight[row, j] *= exp(exponent[j] - 0.5 * (w - centre) ** 2) * stretches[clear, 1, j] * scale
            y[row, j] = w * deviation * root
    return piece, t, y, weight
