"""The first-to-default swap on two names: both sides of the wedge, each with its own recovery."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.engine import accuracy, notices
from app.engine.arrays import Floats, Ints
from app.engine.book import Book
from app.engine.deals import Basket, Resolved, resolve, resolve_all
from app.engine.mesh import Layout, Mesh, Nodes, Region
from app.engine.quadrature import Rows, integrate
from app.engine.results import BasketLegs, BasketPrice
from app.engine.rules import integral_and_error
from app.engine.single_name import default_probability


class BasketValue(NamedTuple):
    """Per unit of notional, with a clean annuity."""

    default: float
    annuity: float
    error: float


class _FirstDefault:
    """The protection paid at a first default, and the premium lost. Neither depends on the survivor."""

    functions = 2

    def __init__(self, book: Book, layout: Layout, cost: Floats, written_off: Floats) -> None:
        """`written_off` is, per region, the premium that is counted as lost from the start."""
        self._book, self._layout, self._cost, self._written_off = book, layout, cost, written_off

    def sample(self, nodes: Nodes) -> tuple[Floats, ...]:
        density, error = integral_and_error(nodes.weight, self._layout.distance)
        protection, accrued, unpaid = self._book.on_default(nodes.piece, nodes.t)
        payoffs = np.stack((protection, unpaid - accrued - self._written_off[nodes.region, None]), axis=1)
        cost = self._cost[nodes.region]
        return payoffs * density[:, None], cost, error * (np.abs(payoffs) * cost[:, :, None]).sum(axis=1)

    def across(self, region: Ints, samples: Sequence[Floats]) -> Rows:
        return Rows(*samples)


def price_basket(basket: Basket) -> BasketPrice:
    """Price one first-to-default swap. Raises InputError."""
    return price_resolved_baskets([resolve(basket)])[0]


def price_basket_many(baskets: Sequence[Basket]) -> list[BasketPrice]:
    """Price many together, which is faster; each answer is the same, to the bit, as alone."""
    return price_resolved_baskets(resolve_all(baskets))


def price_resolved_baskets(deals: Sequence[Resolved]) -> list[BasketPrice]:
    return [_report(deal, value) for deal, value in zip(deals, value_baskets(deals), strict=True)]


def value_baskets(deals: Sequence[Resolved]) -> list[BasketValue]:
    return accuracy.in_groups(deals, accuracy.FIRST_DEFAULT, _value)


def _value(deals: Sequence[Resolved], layout: Layout) -> list[BasketValue]:
    """Regions 2k and 2k + 1 are deal k's names defaulting first."""
    book = Book([deal.contract for deal in deals])
    spread, years, tolerance = np.array([(d.spread, d.contract.pieces[-1].end, d.contract.tolerance) for d in deals]).T
    sides = [deal.passage(side) for deal in deals for side in (0, 1)]
    x, m = np.array([side[:2] for side in sides]).reshape(-1, 2, 2).transpose(2, 0, 1)
    loss = np.array([deal.losses for deal in deals])
    alone = default_probability(x, m, years[:, None])

    # The annuity's error also counts at the fair spread.
    correlation = np.array([deal.correlation for deal in deals])
    guess = _rough_fair_spread(x, m, correlation, loss, alone, book.riskless_annuity)
    annuity_cost = accuracy.spread_cost(np.maximum(spread, guess))
    # When a name is sure to default, the annuity is the premium paid until the first default. Taking the
    # premium lost from the riskless annuity would cancel.
    written_off = np.where(alone.max(axis=1) > 1 - 1e-13, book.riskless_annuity, 0)

    left_out = accuracy.negligible(book, annuity_cost, tolerance)
    spans = [book.spans(k, expiring=False) for k in range(len(deals))]
    halves = (left_out / 2).tolist()
    regions = [Region(side, spans[k // 2], halves[k // 2]) for k, side in enumerate(sides)]
    cost = np.stack((loss.ravel(), annuity_cost.repeat(2)), axis=1)
    integrand = _FirstDefault(book, layout, cost, written_off.repeat(2))
    mesh = Mesh(regions, layout)
    floor = accuracy.floor(book, spread, left_out, (mesh.kernel_error.reshape(-1, 2) * alone).sum(axis=1))
    integrals = integrate(mesh, integrand, (accuracy.goal(tolerance, floor) / 2).repeat(2))

    protection, lost = integrals.values.reshape(-1, 2, 2).transpose(2, 0, 1)
    columns = (
        (loss * np.maximum(protection, 0)).sum(axis=1),
        book.riskless_annuity - written_off - book.rebate - lost.sum(axis=1),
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


def _report(deal: Resolved, value: BasketValue) -> BasketPrice:
    notional, annuity = deal.trade.notional, max(value.annuity, 0.0)
    buyer_value = value.default - deal.spread * value.annuity
    fair_spread_bp = 1e4 * value.default / annuity if annuity else None
    return BasketPrice(
        legs=BasketLegs(notional * value.default, notional * deal.spread * annuity, annuity),
        fair_price=notional * deal.sign * buyer_value + 0.0,
        fair_spread_bp=fair_spread_bp,
        error_estimate=notional * value.error,
        names=deal.names,
        warnings=deal.warnings
        + notices.about_accuracy(value.error, deal.contract.tolerance)
        + notices.about_fair_spread(fair_spread_bp, "fair_spread_bp"),
        contract=deal.terms(buyer_value),
    )
