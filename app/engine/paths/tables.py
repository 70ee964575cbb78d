"""What remains of each contract on each credit, by time and distance.

Trades that share both share a table, so exact offsets cancel exactly. As in `names.remaining`, a table holds today's
value of the protection and of the premium that a name's default takes away. Each is a martingale up to that default,
so its change over a margin period is the change in value plus the flows.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.engine.errors import InputError
from app.engine.market.contracts import PIECE, Contract, payoffs, piece_at
from app.engine.names import scaled
from app.engine.names.diffusion import diffusion
from app.engine.names.pair import Law
from app.engine.names.remaining import POINTS, STAGES, Points, layers, lost_at_default, widest_cells
from app.engine.numerics.arrays import Floats, Record, Records
from app.engine.numerics.compiled import inlined_kernel
from app.engine.numerics.dense import barycentric_weights
from app.engine.numerics.elements import ORDER
from app.engine.numerics.steps import Steps
from app.engine.paths import work
from app.engine.paths.holdings import Portfolio

#: The elements' ends, in distance over √t.
CUTS = (0.0, 0.12, 0.5, 1.4, 3.0, 5.5, 8.5, 12.0)
NODES = ORDER * (len(CUTS) - 1) + 1
_STARTS, _SCALES = np.array(CUTS), 1 / np.diff(CUTS)
#: The columns of a contract's table.
PAID, LOST = range(2)
# These keep the tables within 200 MB: even with a cut at every knot, 2,000 tables of so many steps have fewer cells.
_MOST_CELLS, _MOST_STEPS = 190_000, 45
_WIDEST_CELL = 0.25
# Until this time, which is before any horizon, today's values stand.
_EARLIEST = 2e-8
_IN_TIME = tuple(np.append(POINTS, 1.0).tolist())
_TIME_BARYCENTRIC = tuple(barycentric_weights(np.array(_IN_TIME)).tolist())

SPAN = np.dtype([(name, np.intp) for name in ("first_cell", "end_cell", "first_row", "columns")])
CELL = np.dtype([(name, float) for name in ("end", "origin", "low", "width")])
#: `protection` and `premium` are the net amounts on each of the credit's names.
TERMS = np.dtype(
    [
        *((name, np.intp) for name in ("first_piece", "end_piece", "first_part", "end_part")),
        *((name, float) for name in ("protection", "premium")),
    ]
)
#: What a unit of a position holds of a table, on each name.
PART = np.dtype([("position", np.intp), ("protection", float), ("premium", float)])


class Surfaces(NamedTuple):
    """Tables of any number of columns."""

    spans: Records
    cells: Records
    #: (rows, nodes), in single precision. A table has a row for each column at each of its times: today, three
    #: times in each cell, and the end. A spare row at the bottom lets whole lanes be read from any row.
    values: NDArray[np.float32]

    @classmethod
    def empty(cls, cells: Sequence[Steps], columns: Sequence[int]) -> "Surfaces":
        counts, widths = np.array([len(each.origins) for each in cells], np.intp), np.array(columns, np.intp)
        rows, spans = (STAGES * counts + 2) * widths, np.zeros(len(cells), SPAN)
        spans["end_cell"], spans["first_cell"] = counts.cumsum(), counts.cumsum() - counts
        spans["first_row"], spans["columns"] = rows.cumsum() - rows, widths
        edges = [np.column_stack((each.edges[1:], each.origins, each.low, each.width)) for each in cells]
        joined = np.concatenate((np.empty((0, 4)), *edges)).view(CELL).ravel()
        return cls(spans, joined, np.zeros((rows.sum() + 1, NODES), np.float32))

    def table(self, index: int) -> NDArray[np.float32]:
        """(times, columns, nodes), without the end."""
        first_cell, end_cell, first_row, columns = self.spans[index].tolist()
        times = STAGES * (end_cell - first_cell) + 1
        return self.values[first_row : first_row + times * columns].reshape(times, columns, NODES)


class Tables(NamedTuple):
    """In the order of the credits."""

    surfaces: Surfaces
    terms: Records
    pieces: Records
    parts: Records
    #: Where each credit's tables start, and where the last one's end.
    starts: NDArray[np.intp]
    #: False if there was no room to follow sharp changes in a hazard rate.
    fine: bool


def tabulate(portfolio: Portfolio, allowance: work.Allowance) -> Tables:
    """Raises InputError if the tables would be too many."""
    keys, longest = list(portfolio.netted), dict[int, float]()
    laws = [credit.law for credit in portfolio.credits]
    for credit, contract in keys:
        longest[credit] = max(longest.get(credit, 0.0), contract.end)
    steps = {credit: steps_of(laws[credit], end) for credit, end in longest.items()}
    cells, fine = _all_cells(keys, steps, laws)

    surfaces = Surfaces.empty(cells, [2] * len(keys))
    for k, ((credit, contract), own) in enumerate(zip(keys, cells, strict=True)):
        allowance.prepare(work.tabulating(len(own.origins)))
        table, (paid, annuity) = surfaces.table(k), laws[credit].legs(contract)
        table[0, PAID], table[0, LOST] = paid, contract.riskless_annuity - annuity - contract.rebate
        table[1:] = solve(laws[credit], Points.of(own, contract))
    starts = np.searchsorted([credit for credit, _ in keys], np.arange(len(laws) + 1))
    return Tables(surfaces, *_terms(portfolio), starts, fine)


def _all_cells(keys: list[tuple[int, Contract]], steps: dict[int, Steps], laws: list[Law]) -> tuple[list[Steps], bool]:
    for fine in (True, False):
        cells, count = [], 0
        for credit, contract in keys:
            cells.append(cells_of(steps[credit], laws[credit], [contract], fine=fine))
            if (count := count + len(cells[-1].origins)) > _MOST_CELLS:
                break
        else:
            return cells, fine
    message = (
        f"hold {len(keys):,} pairs of a name and a maturity, counting the indices' constituents, and there is room for "
        f"about {len(cells):,}; give an index its size in place of its constituents"
    )
    raise InputError(("trades",), message)


def _terms(portfolio: Portfolio) -> tuple[Records, Records, Records]:
    """Each table's terms, the contracts' pieces, and the positions' parts."""
    held: dict[tuple[int, Contract], list[tuple[int, float, float]]] = defaultdict(list)
    for index, position in enumerate(portfolio.positions):
        share = portfolio.share(position)
        for credit in position.credits:
            held[credit, position.contract].append((index, share * portfolio.credits[credit].loss, share))
    contracts = list(dict.fromkeys(position.contract for position in portfolio.positions))
    first_piece = dict(zip(contracts, np.cumsum([0, *(len(c.pieces) for c in contracts)]).tolist(), strict=False))
    terms, parts = [], list[tuple[int, float, float]]()
    for (credit, contract), amounts in portfolio.netted.items():
        pieces = first_piece[contract], first_piece[contract] + len(contract.pieces)
        own = len(parts), len(parts) + len(held[credit, contract])
        terms.append((*pieces, *own, amounts.notional * portfolio.credits[credit].loss, amounts.premium))
        parts += held[credit, contract]
    joined = np.concatenate([np.zeros(0, PIECE), *(contract.pieces for contract in contracts)])
    return np.array(terms, TERMS), joined, np.array(parts, PART)


def solve(law: Law, points: Points) -> Floats:
    """(times, 2, nodes)"""
    return lost_at_default(law, points, diffusion(CUTS))


def steps_of(law: Law, end: float) -> Steps:
    stretches = scaled.stretches(law.knots, _EARLIEST, np.array([end]))
    t = scaled.samples_of(stretches)
    return scaled.divided(stretches, scaled.scaled_barrier(law, t)[None], t * law.default_density(t), most=_MOST_STEPS)


def cells_of(steps: Steps, law: Law, contracts: Sequence[Contract], *, fine: bool) -> Steps:
    """Coupons need no cut: the premium that a default takes away is all but continuous there."""
    ends = [contract.end for contract in contracts]
    cuts = np.concatenate([ends, *(layers(steps, law, contract, 2 if fine else 0) for contract in contracts)])
    cells, _ = steps.cut(cuts, widest=widest_cells(law, steps, _WIDEST_CELL) if fine else math.inf)
    count = int(cells.edges.searchsorted(max(ends) * (1 - 1e-10)))
    return Steps(cells.edges[: count + 1].copy(), cells.origins[:count])


@inlined_kernel
def element_of(u: float) -> tuple[int, float]:
    """The element that holds a distance u·√t, and how far along it that is."""
    u, element = min(max(u, 0.0), CUTS[-1]), 0
    for k in range(1, len(CUTS) - 1):
        element += u > CUTS[k]
    return element, (u - _STARTS[element]) * _SCALES[element]


@inlined_kernel
def moment(span: Record, cells: Records, t: float) -> tuple[int, tuple[float, float, float, float]]:
    """The first of the four rows around t, for a table's first column; and their weights."""
    low, high = span.first_cell, span.end_cell
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cells[middle].end <= t else (low, middle)
    if low == span.end_cell or t <= _EARLIEST:
        return span.first_row, (1.0 if t <= _EARLIEST else 0.0, 0.0, 0.0, 0.0)
    x = (math.sqrt(max(t - cells[low].origin, 0.0)) - cells[low].low) / cells[low].width
    a, b, c, d, scale = x - _IN_TIME[0], x - _IN_TIME[1], x - _IN_TIME[2], x - _IN_TIME[3], _TIME_BARYCENTRIC
    weights = scale[0] * b * c * d, scale[1] * a * c * d, scale[2] * a * b * d, scale[3] * a * b * c
    return span.first_row + (1 + STAGES * (low - span.first_cell)) * span.columns, weights


@inlined_kernel
def value_at(
    values: NDArray[np.float32], row: int, columns: int, weights: tuple[float, float, float, float], node: int
) -> float:
    early = weights[0] * values[row, node] + weights[1] * values[row + columns, node]
    return float(early + weights[2] * values[row + 2 * columns, node] + weights[3] * values[row + 3 * columns, node])


@inlined_kernel
def on_default(terms: Record, pieces: Records, t: float) -> tuple[float, float, float]:
    """A table's two values if the name defaults at t, and the premium that is still unpaid then."""
    if t >= pieces[terms.end_piece - 1].end:
        return 0.0, 0.0, 0.0
    protection, accrued, unpaid = payoffs(pieces[piece_at(pieces, t, terms.first_piece, terms.end_piece - 1)], t)
    return protection, unpaid - accrued, unpaid
