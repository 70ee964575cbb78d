"""The legs that a first default settles, from both sides of the wedge."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.engine.names.line_law import default_probability
from app.engine.names.line_values import LineValues
from app.engine.names.pair import Position
from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.lobatto import integral_and_error
from app.engine.wedge import budget
from app.engine.wedge.cells import Layout, Mesh, Nodes, Region, passage, spans_of
from app.engine.wedge.quadrature import Rows, integrate


class BasketValue(NamedTuple):
    """Per unit of notional, with a clean annuity."""

    default: float
    annuity: float
    error: float


class _FirstDefault:
    """The protection paid at a first default, and the premium lost. Neither depends on the survivor."""

    functions = 2

    def __init__(self, lines: LineValues, layout: Layout, cost: Floats, written_off: Floats) -> None:
        """`written_off` is, per region, the premium that is counted as lost from the start."""
        self._lines, self._layout, self._cost, self._written_off = lines, layout, cost, written_off

    def sample(self, nodes: Nodes) -> tuple[Floats, ...]:
        density, error = integral_and_error(nodes.weight, self._layout.distance)
        protection, accrued, unpaid = self._lines.on_default(nodes.piece, nodes.t)
        payoffs = np.stack((protection, unpaid - accrued - self._written_off[nodes.region, None]), axis=1)
        cost = self._cost[nodes.region]
        return payoffs * density[:, None], cost, error * (np.abs(payoffs) * cost[:, :, None]).sum(axis=1)

    def across(self, region: Ints, samples: Sequence[Floats]) -> Rows:
        return Rows(*samples)


def value_baskets(deals: Sequence[Position]) -> list[BasketValue]:
    return budget.in_groups(deals, budget.FIRST_DEFAULT, _value)


def _value(deals: Sequence[Position], layout: Layout) -> list[BasketValue]:
    """Regions 2k and 2k + 1 are deal k's names defaulting first."""
    lines = LineValues([deal.contract for deal in deals])
    spread, years, tolerance = np.array([(d.spread, d.contract.pieces[-1].end, d.contract.tolerance) for d in deals]).T
    sides = [passage(deal.laws, deal.correlation, side) for deal in deals for side in (0, 1)]
    x, m = np.array([side[:2] for side in sides]).reshape(-1, 2, 2).transpose(2, 0, 1)
    loss = np.array([deal.losses for deal in deals])
    alone = default_probability(x, m, years[:, None])

    # The annuity's error also counts at the fair spread.
    correlation = np.array([deal.correlation for deal in deals])
    guess = _rough_fair_spread(x, m, correlation, loss, alone, lines.riskless_annuity)
    annuity_cost = budget.spread_cost(np.maximum(spread, guess))
    # When a name is sure to default, the annuity is the premium paid until the first default. Taking the
    # premium lost from the riskless annuity would cancel.
    written_off = np.where(alone.max(axis=1) > 1 - 1e-13, lines.riskless_annuity, 0)

    left_out = budget.negligible(lines, annuity_cost, tolerance)
    spans = [spans_of(lines, k, expiring=False) for k in range(len(deals))]
    halves = (left_out / 2).tolist()
    regions = [Region(side, spans[k // 2], halves[k // 2]) for k, side in enumerate(sides)]
    cost = np.stack((loss.ravel(), annuity_cost.repeat(2)), axis=1)
    integrand = _FirstDefault(lines, layout, cost, written_off.repeat(2))
    mesh = Mesh(regions, layout)
    floor = budget.floor(lines, spread, left_out, (mesh.kernel_error.reshape(-1, 2) * alone).sum(axis=1))
    integrals = integrate(mesh, integrand, (budget.goal(tolerance, floor) / 2).repeat(2))

    protection, lost = integrals.values.reshape(-1, 2, 2).transpose(2, 0, 1)
    columns = (
        (loss * np.maximum(protection, 0)).sum(axis=1),
        lines.riskless_annuity - written_off - lines.rebate - lost.sum(axis=1),
        integrals.error.reshape(-1, 2).sum(axis=1) + floor,
    )
    return [BasketValue(*row) for row in np.array(columns).T.tolist()]


def _rough_fair_spread(x: Floats, m: Floats, rho: Floats, loss: Floats, alone: Floats, riskless: Floats) -> Floats:
    """Expected losses over rough lives, each name's and the pair's. The names' arrays are (deals, 2).

    Two names near their barriers survive to t with a chance that goes like t^(−κ/2), κ = π/arccos(−ρ). Pulling
    apart (κ > 2), they last only about x1·x2 between them; moving together, nearly as long as the nearer alone.
    """
    horizon = riskless[:, None]
    life = np.minimum(np.minimum(horizon, x * np.sqrt(horizon)), x / np.maximum(-m, 1e-30))
    longest = np.minimum(riskless, 1 / np.maximum(-m.min(axis=1), 1e-30) ** 2)
    power = np.maximum(1 - np.pi / np.arccos(-rho) / 2, 0)
    shared_life = x.prod(axis=1) * np.maximum(longest / x.max(axis=1) ** 2, 1) ** power
    spread: Floats = (loss * alone / life).sum(axis=1) + alone.min(axis=1) / shared_life
    return spread
