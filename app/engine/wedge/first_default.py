"""The legs that a first default settles, from both sides of the wedge."""

import math
from collections.abc import Sequence

import numpy as np

from app.engine import limits
from app.engine.market.contracts import payoffs
from app.engine.names.line_law import Line, default_probability
from app.engine.names.pair import FirstDefault, Position
from app.engine.numerics.arrays import Floats, Ints, Records
from app.engine.numerics.compiled import kernel
from app.engine.wedge import budget
from app.engine.wedge.cells import Mesh, Nodes, Passage, spans_of
from app.engine.wedge.quadrature import integrate


def first_defaults(positions: Sequence[Position[Line]]) -> list[FirstDefault]:
    return [_first_default(position) for position in positions]


def rough_first_default(position: Position[Line]) -> FirstDefault:
    """Full accuracy is cheap enough for a search."""
    return _first_default(position)


def correlation_range(position: Position[Line]) -> tuple[float, float]:
    return limits.RANGES["correlation"]


def _first_default(position: Position[Line]) -> FirstDefault:
    contract, laws, tolerance = position.contract, position.laws, position.tolerance
    alone = [default_probability(*law, contract.end) for law in laws]
    # The annuity's error also counts at the fair spread.
    annuity_cost = budget.spread_cost(max(position.spread, _rough_fair_spread(position, alone)))
    # When a name is sure to default, the annuity is the premium paid until the first default. Taking the
    # premium lost from the riskless annuity would cancel.
    written_off = contract.riskless_annuity if max(alone) > 1 - 1e-13 else 0.0

    def settled(nodes: Nodes) -> Floats:
        return _settled(contract.pieces, nodes.piece, nodes.t, written_off)

    left_out = budget.negligible(contract, annuity_cost, tolerance)
    spans, layout = spans_of(contract, expiring=False), budget.FIRST_DEFAULT.of(contract)
    meshes = [Mesh(Passage(laws[k], laws[1 - k], position.correlation), spans, left_out / 2, layout) for k in (0, 1)]
    kernel_error = sum(mesh.kernel.error * chance for mesh, chance in zip(meshes, alone, strict=True))
    floor = budget.floor(contract, position.spread, left_out, kernel_error)

    default, annuity, error = 0.0, contract.riskless_annuity - written_off - contract.rebate, floor
    for mesh, loss in zip(meshes, position.losses, strict=True):
        integrals = integrate(mesh, settled, np.array((loss, annuity_cost)), budget.goal(tolerance, floor) / 2)
        protection, lost = integrals.values.tolist()
        default, annuity, error = default + loss * max(protection, 0.0), annuity - lost, error + integrals.error
    return FirstDefault(default, annuity, error)


@kernel
def _settled(pieces: Records, piece: Ints, t: Floats, written_off: float) -> Floats:
    """The protection paid and the premium lost. Neither depends on the survivor."""
    values = np.empty((2, len(t), 1))
    for row in range(len(t)):
        protection, accrued, unpaid = payoffs(pieces[piece[row]], t[row])
        values[0, row, 0], values[1, row, 0] = protection, unpaid - accrued - written_off
    return values


def _rough_fair_spread(position: Position[Line], alone: Sequence[float]) -> float:
    """Expected losses over rough lives, each name's and the pair's.

    Two names near their barriers survive to t with a chance that goes like t^(−κ/2), κ = π/arccos(−ρ). Pulling
    apart (κ > 2), they last only about x1·x2 between them; moving together, nearly as long as the nearer alone.
    """
    horizon, spread = position.contract.riskless_annuity, 0.0
    for (x, m), loss, chance in zip(position.laws, position.losses, alone, strict=True):
        spread += loss * chance / min(horizon, x * math.sqrt(horizon), x / max(-m, 1e-30))
    (x1, m1), (x2, m2) = position.laws
    longest = min(horizon, 1 / max(-m1, -m2, 1e-30) ** 2)
    power = max(1 - math.pi / math.acos(-position.correlation) / 2, 0)
    return spread + min(alone) / (x1 * x2 * math.pow(max(longest / max(x1, x2) ** 2, 1), power))
