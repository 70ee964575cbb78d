"""Where the joint density is sampled: the cells of the (t, y) plane, their nodes and their splitting.

The density of "the defaulter goes first, at t, with the other name at distance y" is the defaulter's own
first-passage density, times a normal density in y, times the kernel R. Both Gaussian factors say where
the mass lies, so each integral is confined to a window in t and, for each t, a window in y.

A panel is a range of t. It is cut across y into cells, each of which holds a product of two rules.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from app.engine.names.line_law import default_density
from app.engine.names.line_values import LineValues
from app.engine.names.pair import Line
from app.engine.numerics.arrays import Flags, Floats, Ints
from app.engine.numerics.lobatto import Rule, lobatto
from app.engine.wedge.kernel import Kernel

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


class Passage(NamedTuple):
    """One side of the wedge: the defaulter reaches its barrier while the other name is alive."""

    distance: float
    drift: float
    other_distance: float
    other_drift: float
    correlation: float


class Span(NamedTuple):
    """A range of time over which the payoff is smooth; `piece` is handed back to the integrand."""

    start: float
    end: float
    piece: int = 0
    #: The payoff goes like √(end − t), so nodes crowd towards the end.
    expires: bool = False


# A contract's value is not smooth in time this close to maturity: the last coupon is earned nearby.
_EXPIRY_YEARS = 0.01


def spans_of(lines: LineValues, index: int, *, expiring: bool = True) -> list[Span]:
    """One contract's pieces, to integrate over. `expiring` suits payoffs that are its remaining value."""
    contract = lines.contracts[index]
    return [
        Span(piece.start, piece.end, number, expiring and piece.end > contract.maturity - _EXPIRY_YEARS)
        for number, piece in enumerate(contract.pieces, int(lines.first_piece[index]))
    ]


def passage(laws: Sequence[Line], correlation: float, defaulter: int) -> Passage:
    return Passage(*laws[defaulter], *laws[1 - defaulter], correlation)


class Region(NamedTuple):
    """What one integral covers. Its windows leave out less than twice the probability `negligible`."""

    passage: Passage
    spans: Sequence[Span]
    negligible: float


@dataclass(frozen=True)
class Layout:
    """The sizes of a cell's two rules, the greatest width in ln t of a first panel, and the map near y = 0."""

    time_nodes: int
    distance_nodes: int
    panel_width: float
    near_barrier: Stretch = TO_BARRIER

    @property
    def time(self) -> Rule:
        return lobatto(self.time_nodes)

    @property
    def distance(self) -> Rule:
        return lobatto(self.distance_nodes)


#: Integrates across y alone, given that the defaulter defaults at each span's end.
GIVEN_DEFAULT = Layout(1, 56, math.inf)


@dataclass(frozen=True)
class Nodes:
    """Sample points: `t` is (cells, nt); `y` and `weight`, the density times the Jacobian, add ny."""

    region: Ints
    piece: Ints
    t: Floats
    y: Floats
    weight: Floats


# A cell is a row of these: t = END·exp(−WIDTH·stretch(v)) for v in [V0, V1], and y runs over the part
# [U0, U1] of its window, likewise stretched.
REGION, PIECE, END, WIDTH, EXPIRES, V0, V1, U0, U1 = range(9)

# The barrier no longer matters when the normal factor's mean is this many deviations from it.
_CLEAR = 4.7


@lru_cache(maxsize=4096)
def _stretched(count: int, stretch: Stretch, start: float, end: float) -> Floats:
    """The map and its Jacobian, (2, count), at the nodes of a rule on [start, end]."""
    curve = Polynomial(stretch)
    points = start + (end - start) * lobatto(count).nodes
    return np.array((curve(points), curve.deriv()(points) * (end - start)))


class Mesh:
    """The geometry of many regions."""

    def __init__(self, regions: Sequence[Region], layout: Layout) -> None:
        self.layout = layout
        self._conditional = layout is GIVEN_DEFAULT
        wedges: dict[tuple[float, float, float], int] = {}
        wedge, cells, parameters = [], [], []
        for index, region in enumerate(regions):
            x, m, other_x, other_m, correlation = region.passage
            wedge.append(wedges.setdefault((x, other_x, correlation), len(wedges)))
            cells += [(index, *panel, 0.0, 1.0, 0.0, 1.0) for panel in self._first_panels(region)]
            deviation = math.sqrt(1 - correlation**2)
            across, across_drift = (
                (other_x - correlation * x) / deviation,
                (other_m - correlation * m) / deviation,
            )
            # 2·N(−reach) is below the negligible probability.
            reach = math.sqrt(-2 * math.log(4 * region.negligible))
            parameters.append((x, m, deviation, across, across_drift, math.hypot(across, x), reach))
        self.first_cells: Floats = np.array(cells).reshape(-1, 9)
        self._parameters = np.array(parameters).T
        self._kernel = Kernel(*np.array(list(wedges)).T)
        self._wedge = np.array(wedge)
        #: Per region, the error of R as a share of the defaulter's probability.
        self.kernel_error: Floats = self._kernel.error[self._wedge]

    def _first_panels(self, region: Region) -> Iterator[tuple[float, ...]]:
        if self._conditional:
            yield from ((span.piece, span.end, 0.0, False) for span in region.spans)
            return
        earliest, latest = _time_window(region)
        for span in region.spans:
            start, end = max(span.start, earliest), min(span.end, latest)
            if start < end:
                width = math.log(end / start)
                count = math.ceil(width / self.layout.panel_width)
                for k in reversed(range(count)):
                    expires = span.expires and k == 0 and end == span.end
                    yield span.piece, end * math.exp(-width * k / count), width / count, expires

    def nodes(self, cells: Floats) -> Nodes:
        region, piece = cells[:, REGION].astype(np.intp), cells[:, PIECE].astype(np.intp)
        x, m, deviation, across, across_drift, radius, reach = self._parameters[:, region, None]
        nt, ny = self.layout.time_nodes, self.layout.distance_nodes
        ranges = cells[:, EXPIRES:].tolist()
        along = np.array([_stretched(nt, _TO_EXPIRY if expires else _EVEN, v0, v1) for expires, v0, v1, _, _ in ranges])
        along *= cells[:, WIDTH, None, None]
        t = cells[:, END, None] * np.exp(-along[:, 0])
        time_weight = 1.0 if self._conditional else along[:, 1] * t * default_density(x, m, t)

        # w is y in standard deviations of the normal factor, whose mean is `centre`.
        root = np.sqrt(t)
        centre = across / root + across_drift * root
        low = np.maximum(centre - reach, 0)
        width = np.maximum(centre + reach, 0.5) - low
        stretches = np.array(
            [_stretched(ny, kind, *row[3:]) for row in ranges for kind in (self.layout.near_barrier, _TO_MIDDLE)]
        )
        chosen = np.arange(0, len(stretches), 2)[:, None] + (centre > _CLEAR)
        w, jacobian = stretches[:, 0].take(chosen, axis=0), stretches[:, 1].take(chosen, axis=0)
        w *= width[:, :, None]
        w += low[:, :, None]

        exponent = w - centre[:, :, None]
        exponent *= exponent
        exponent *= -0.5
        weight = self._kernel.times_exp(self._wedge[region, None, None], w * (radius / root)[:, :, None], exponent)
        weight *= jacobian
        weight *= (time_weight * width / math.sqrt(2 * math.pi))[:, :, None]
        w *= (deviation * root)[:, :, None]
        return Nodes(region, piece, t, w, weight)


def _time_window(region: Region) -> tuple[float, float]:
    """The times between which the defaulter's density holds all but the negligible probability.

    A name drifting away has the density of one drifting in, times e^(−2mx). For that one the window is
    where |x − |m|·t| ≤ reach·√t, a quadratic in √t.
    """
    x, m = region.passage.distance, region.passage.drift
    reach_squared = -2 * math.log(region.negligible) - 4 * x * max(m, 0)
    if reach_squared <= 0:
        return math.inf, math.inf
    root = math.sqrt(reach_squared) + math.sqrt(reach_squared + 4 * abs(m) * x)
    return (2 * x / root) ** 2, (root / max(2 * abs(m), 1e-100)) ** 2


def split(cells: Floats, across: Flags, along: Flags) -> Floats:
    """The cells that replace those to be halved across y, along t, or both."""
    narrowed = np.concatenate((_halve(cells, across, U0, U1), cells[along & ~across]))
    shortened = np.concatenate((along[across], along[across], along[along & ~across]))
    return np.concatenate((narrowed[~shortened], _halve(narrowed, shortened, V0, V1)))


def _halve(cells: Floats, chosen: Flags, start: int, end: int) -> Floats:
    """Both halves of each chosen cell, cut between its columns `start` and `end`."""
    first, second = cells[chosen], cells[chosen]
    first[:, end] = second[:, start] = (first[:, start] + first[:, end]) / 2
    return np.concatenate((first, second))


def panel_order(cells: Floats) -> Ints:
    """The order that puts each region's cells together, and each panel's within them."""
    return np.lexsort(cells.T[::-1])


def panel_openers(cells: Floats) -> Flags:
    """Which of the cells, in panel order, is the first of its panel."""
    opens = np.ones(len(cells), dtype=np.bool_)
    opens[1:] = (cells[1:, :U0] != cells[:-1, :U0]).any(axis=1)
    return opens
