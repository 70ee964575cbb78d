"""What remains of each contract on each reference, by time and distance.

Trades that share both share a table, so exact offsets cancel exactly. As in `names.remaining`, a table holds today's
value of the protection and of the premium that the reference's default takes away. Each is a martingale up to
that default, so its change over a margin period is the change in value plus the flows.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.engine.market.contracts import Contract, payoffs, piece_at
from app.engine.names import scaled
from app.engine.names.diffusion import diffusion
from app.engine.names.pair import Law
from app.engine.names.remaining import POINTS, STAGES, Points, layers, lost_at_default, widest_cells
from app.engine.numerics.arrays import Floats, Record, Records
from app.engine.numerics.compiled import inlined_kernel
from app.engine.numerics.dense import barycentric_weights
from app.engine.numerics.elements import ORDER, fill_basis
from app.engine.numerics.steps import Steps
from app.engine.paths.holdings import Portfolio

_CUTS = (0.0, 0.12, 0.5, 1.4, 3.0, 5.5, 8.5, 12.0)
SPACE_NODES = ORDER * (len(_CUTS) - 1) + 1
# These keep the tables within 200 MB: even with a cut at every knot, 2,000 tables of so many steps have fewer cells.
_MOST_CELLS, _MOST_STEPS = 190_000, 45
_WIDEST_CELL = 0.25
#: Tables start by this time, which is before any horizon.
EARLIEST = 5e-7
_IN_TIME = tuple(np.append(POINTS, 1.0).tolist())
_TIME_BARYCENTRIC = tuple(barycentric_weights(np.array(_IN_TIME)).tolist())

_SPANS = [(name, np.intp) for name in ("reference", "first_cell", "end_cell", "first_row", "first_piece", "end_piece")]
#: `protection` and `premium` are the sums of its trades'. The last two are its values today.
TABLE = np.dtype([*_SPANS, *((name, float) for name in ("protection", "premium", "paid_today", "lost_today"))])
CELL = np.dtype([(name, float) for name in ("end", "origin", "low", "width")])
TRADE = np.dtype([("table", np.intp), ("protection", float), ("premium", float)])


class Tables(NamedTuple):
    """In order of reference."""

    tables: Records
    cells: Records
    #: (rows, nodes, 2), in single precision: three rows for each cell, and one of zeros after each table's last.
    values: NDArray[np.float32]
    pieces: Records
    trades: Records
    #: Before this time the paths' barriers are flat, and today's values stand for a loss.
    start: float
    #: False if there was no room to follow sharp changes in a hazard rate.
    fine: bool


def tabulate(portfolio: Portfolio, start: float) -> Tables:
    keys = sorted(dict.fromkeys((h.reference, h.contract) for h in portfolio.holdings), key=lambda key: key[0])
    index, longest = {key: k for k, key in enumerate(keys)}, dict[int, float]()
    for reference, contract in keys:
        longest[reference] = max(longest.get(reference, 0.0), contract.end)
    steps = {
        reference: _steps(portfolio.references[reference], min(start, EARLIEST), end)
        for reference, end in longest.items()
    }
    for fine in (True, False):
        cells = [
            _cells(steps[reference], portfolio.references[reference], contract, fine) for reference, contract in keys
        ]
        if (count := sum(len(each.origins) for each in cells)) <= _MOST_CELLS:
            break
    trades = np.array([(index[h.reference, h.contract], h.protection, h.premium) for h in portfolio.holdings], TRADE)

    contracts = list(dict.fromkeys(contract for _, contract in keys))
    first_piece = dict(zip(contracts, np.cumsum([0, *(len(c.pieces) for c in contracts)]).tolist(), strict=False))
    tables, spans = np.zeros(len(keys), TABLE), np.zeros(count, CELL)
    values, cell = np.zeros((STAGES * count + len(keys), SPACE_NODES, 2), np.float32), 0
    for k, ((reference, contract), own) in enumerate(zip(keys, cells, strict=True)):
        law, end, row = portfolio.references[reference], cell + len(own.origins), STAGES * cell + k
        solved = lost_at_default(law, Points.of(own, contract), diffusion(_CUTS))
        values[row : row + len(solved)] = solved.swapaxes(1, 2)
        spans.view(np.float64).reshape(-1, 4)[cell:end] = np.column_stack(
            (own.edges[1:], own.origins, own.low, own.width)
        )
        paid, annuity = law.legs(contract)
        pieces, lost = first_piece[contract], contract.riskless_annuity - annuity - contract.rebate
        tables[k], cell = (reference, cell, end, row, pieces, pieces + len(contract.pieces), 0, 0, paid, lost), end
    for field in ("protection", "premium"):
        tables[field] = np.bincount(trades["table"], trades[field])
    return Tables(tables, spans, values, np.concatenate([c.pieces for c in contracts]), trades, start, fine)


def _steps(law: Law, start: float, end: float) -> Steps:
    stretches = scaled.stretches(law.knots, start, np.array([end]))
    t = scaled.samples_of(stretches)
    return scaled.divided(stretches, scaled.scaled_barrier(law, t)[None], t * law.default_density(t), most=_MOST_STEPS)


def _cells(steps: Steps, law: Law, contract: Contract, fine: bool) -> Steps:
    """Coupons need no cut: the premium that a default takes away is all but continuous there."""
    cuts = np.append(layers(steps, law, contract, 2 if fine else 0), contract.end)
    cells, _ = steps.cut(cuts, widest=widest_cells(law, steps, _WIDEST_CELL) if fine else math.inf)
    count = int(cells.edges.searchsorted(contract.end * (1 - 1e-10)))
    return Steps(cells.edges[: count + 1].copy(), cells.origins[:count])


@inlined_kernel
def place(u: float, basis: Floats, slot: int) -> int:
    """Fill basis[slot] with the weights of the nodes around a distance u·√t, and return the first one's index."""
    u, element = min(max(u, 0.0), _CUTS[-1]), 0
    for k in range(1, len(_CUTS) - 1):
        element += u > _CUTS[k]
    fill_basis((u - _CUTS[element]) / (_CUTS[element + 1] - _CUTS[element]), basis, slot)
    return ORDER * element


@inlined_kernel
def moment(table: Record, cells: Records, t: float, weights: Floats, slot: int) -> int:
    """Fill weights[slot] for the four rows around t, and return the first one's index; −1 past the end."""
    low, high = table.first_cell, table.end_cell
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cells[middle].end <= t else (low, middle)
    if low == table.end_cell:
        return -1
    cell = cells[low]
    x = (math.sqrt(max(t - cell.origin, 0.0)) - cell.low) / cell.width
    for i in range(STAGES + 1):
        weight = _TIME_BARYCENTRIC[i]
        for j in range(STAGES + 1):
            weight *= x - _IN_TIME[j] if j != i else 1.0
        weights[slot, i] = weight
    return int(table.first_row + STAGES * (low - table.first_cell))


@inlined_kernel
def look_up(
    values: NDArray[np.float32], row: int, in_time: Floats, when: int, node: int, in_space: Floats, where: int
) -> tuple[float, float]:
    """Both values, by the weights in_time[when] and in_space[where]."""
    paid = lost = 0.0
    for i in range(STAGES + 1 if row >= 0 else 0):
        row_paid = row_lost = 0.0
        for k in range(ORDER + 1):
            row_paid += in_space[where, k] * values[row + i, node + k, 0]
            row_lost += in_space[where, k] * values[row + i, node + k, 1]
        paid, lost = paid + in_time[when, i] * row_paid, lost + in_time[when, i] * row_lost
    return paid, lost


@inlined_kernel
def on_default(table: Record, pieces: Records, t: float) -> tuple[float, float, float]:
    """The table's two values if its reference defaults at t, and the premium that is still unpaid then."""
    if t >= pieces[table.end_piece - 1].end:
        return 0.0, 0.0, 0.0
    piece = pieces[piece_at(pieces, t, table.first_piece, table.end_piece - 1)]
    protection, accrued, unpaid = payoffs(piece, t)
    return protection, unpaid - accrued, unpaid
