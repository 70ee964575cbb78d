"""What remains of a CDS when its counterparty defaults, integrated over that side of the wedge."""

from collections.abc import Sequence

import numpy as np

from app.engine.market.contracts import payoffs
from app.engine.names.line_law import Line, default_probability
from app.engine.names.line_remaining import Remaining, legs_at, remaining
from app.engine.names.pair import Exposed, Lost, Position, settled
from app.engine.numerics.arrays import Floats, Ints, Records
from app.engine.numerics.compiled import kernel
from app.engine.numerics.lobatto import integrals_and_errors
from app.engine.wedge import budget
from app.engine.wedge.cells import Mesh, Nodes, Passage, spans_of
from app.engine.wedge.positive_part import positive_part
from app.engine.wedge.quadrature import Quadrature

# A row's summary: the integrals of the two legs, their errors, and its weight in time for each and for exposure.
_PROTECTION, _ANNUITY, _PROTECTION_ERROR, _ANNUITY_ERROR, _WEIGHT = range(5)


class WedgeCloseOut:
    """`floor` is the error that refining cannot remove, and `goal` what the rules may add to it."""

    def __init__(self, position: Position[Line], left: Remaining, mesh: Mesh, goal: float, floor: float) -> None:
        self._position, self._left, self._layout, self._floor = position, left, mesh.layout, floor
        self._quadrature = Quadrature(mesh, self._sample, goal)
        self.error = floor
        self._sum()

    def _sample(self, nodes: Nodes) -> tuple[Floats, ...]:
        legs, across = legs_at(self._left, nodes.piece, nodes.t, nodes.y), self._layout.distance
        rules = across.summary, self._layout.time.weights
        weighted, summary, exposed = _weigh(legs, self._position.losses[0], self._left.pieces, *nodes, *rules)
        # Cell by cell, the products are too small for BLAS to start threads.
        running = weighted.reshape(-1, 2 * self._layout.time_nodes, len(across.nodes)) @ across.running
        return legs, running.reshape(legs.shape), nodes.weight, exposed, summary

    def _sum(self) -> None:
        summary = self._quadrature.samples[-1]
        self.lost_protection, self.lost_annuity = (summary[:, _WEIGHT] @ summary[:, :2]).tolist()

    def exposed(self, spread: float) -> Exposed:
        legs, running, weight, row_weight, _ = self._quadrature.samples
        sign, rule = self._position.sign, self._layout.distance
        return Exposed(spread, *positive_part(legs, running, weight, row_weight, spread, sign, rule))

    def refine(self, exposures: Sequence[Exposed]) -> bool:
        annuity_cost = budget.spread_cost(max(exposed.spread for exposed in exposures))
        details = np.array([exposed.detail for exposed in exposures])
        refined = self._quadrature.refine(*_rows(self._quadrature.samples[-1], details, annuity_cost), len(details))
        self.error = self._quadrature.error + self._floor
        if refined:
            self._sum()
        return refined


def close_out(position: Position[Line]) -> WedgeCloseOut:
    (reference, counterparty), contract = position.laws, position.contract
    left_out = budget.negligible(contract, position.spread, position.tolerance)
    passage = Passage(counterparty, reference, position.correlation)
    mesh = Mesh(passage, spans_of(contract), left_out, budget.CLOSE_OUT.of(contract))
    # The kernel enters the paper's price twice: in the legs and in the positive part.
    kernel_error = 2 * mesh.kernel.error * default_probability(*counterparty, contract.end)
    floor = budget.floor(contract, position.spread, left_out, kernel_error)
    left = remaining(contract, reference.drift)
    return WedgeCloseOut(position, left, mesh, budget.goal(position.tolerance, floor), floor)


def close_outs(positions: Sequence[Position[Line]]) -> list[Lost]:
    """Each is far more accurate than its tolerance, so their differences carry no visible noise."""
    return [settled(close_out(position), position.spread) for position in positions]


@kernel
def _weigh(
    legs: Floats,
    loss: float,
    pieces: Records,
    piece: Ints,
    t: Floats,
    y: Floats,
    weight: Floats,
    across: Floats,
    along: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Scale the protection by its loss. Returns the weighted legs, each row's summary, and its weight as exposure."""
    count, ny = y.shape
    weighted, summary, exposed = np.empty((2 * count, ny)), np.empty((count, 5)), np.empty(count)
    for row in range(count):
        for j in range(ny):
            legs[row, 0, j] *= loss
            weighted[2 * row, j] = legs[row, 0, j] * weight[row, j]
            weighted[2 * row + 1, j] = legs[row, 1, j] * weight[row, j]
    sums, mass = integrals_and_errors(weighted, across), integrals_and_errors(weight, across)
    for row in range(count):
        # The premium accrued by then is paid, whichever name defaults.
        accrued = payoffs(pieces[piece[row]], t[row])[1]
        summary[row, _PROTECTION], summary[row, _PROTECTION_ERROR] = sums[0, 2 * row], sums[1, 2 * row]
        summary[row, _ANNUITY] = sums[0, 2 * row + 1] - accrued * mass[0, row]
        summary[row, _ANNUITY_ERROR] = sums[1, 2 * row + 1] + accrued * mass[1, row]
        summary[row, _WEIGHT] = along[row % len(along)]
        # After maturity a last coupon may be pending, but there is no contract to close out.
        exposed[row] = summary[row, _WEIGHT] * pieces[piece[row]].protected
    return weighted, summary, exposed


@kernel
def _rows(summary: Floats, details: Floats, annuity_cost: float) -> tuple[Floats, Floats, Floats]:
    """What `Quadrature.refine` takes: the legs and each exposure, their costs, and the errors across y."""
    values, cost, errors = np.empty((len(summary), 2 + len(details))), np.ones(2 + len(details)), np.zeros(len(summary))
    cost[_ANNUITY] = annuity_cost
    for row in range(len(summary)):
        values[row, _PROTECTION], values[row, _ANNUITY] = summary[row, _PROTECTION], summary[row, _ANNUITY]
        for k in range(len(details)):
            values[row, 2 + k], errors[row] = details[k, 0, row], max(errors[row], details[k, 1, row])
        # The legs' errors count twice: in their own integrals and in the positive part.
        errors[row] += 2 * (summary[row, _PROTECTION_ERROR] + annuity_cost * summary[row, _ANNUITY_ERROR])
    return values, cost, errors
