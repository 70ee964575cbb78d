"""The first-to-default swap on two names: both sides of the wedge, each with its own recovery."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.engine import accuracy, notices
from app.engine.arrays import Floats, Ints
from app.engine.book import Book
from app.engine.close_out import spread_cost
from app.engine.deals import Basket, Resolved, resolve, resolve_all
from app.engine.mesh import Layout, Nodes, Region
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
    """The protection paid and the premium lost at a first default. Neither depends on the survivor."""

    functions = 2

    def __init__(self, book: Book, layout: Layout, cost: Floats) -> None:
        self._book, self._layout, self._cost = book, layout, cost

    def sample(self, nodes: Nodes) -> tuple[Floats, ...]:
        density, error = integral_and_error(nodes.weight, self._layout.distance)
        protection, accrued, unpaid = self._book.on_default(nodes.piece, nodes.t)
        payoffs = np.stack((protection, unpaid - accrued), axis=1)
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
    book = Book([deal.contract for deal in deals])
    spread, years, tolerance = np.array(
        [(deal.spread, deal.contract.pieces[-1].end, deal.contract.tolerance) for deal in deals]
    ).T
    left_out = accuracy.negligible(book, spread, tolerance)
    # Regions 2k and 2k + 1 are deal k's names defaulting first.
    regions = []
    for k, (deal, probability) in enumerate(zip(deals, left_out.tolist(), strict=True)):
        spans = book.spans(k, expiring=False)
        regions += [Region(deal.passage(side), spans, probability / 2) for side in (0, 1)]
    x, m = np.array([region.passage[:2] for region in regions]).reshape(-1, 2, 2).transpose(2, 0, 1)
    loss = np.array([deal.losses for deal in deals])
    alone = default_probability(x, m, years[:, None])

    # The annuity's error also counts at the fair spread, which is near the names' hazard rates together.
    hazard = -np.log1p(-np.minimum(alone, 1)).sum(axis=1) / years
    annuity_cost = spread_cost(np.maximum(spread, hazard))
    cost = np.stack((loss.ravel(), annuity_cost.repeat(2)), axis=1)
    integrals = integrate(regions, layout, _FirstDefault(book, layout, cost), (accuracy.GOAL / 2 * tolerance).repeat(2))

    protection, lost = integrals.values.reshape(-1, 2, 2).transpose(2, 0, 1)
    kernel_error = (integrals.kernel_error.reshape(-1, 2) * alone).sum(axis=1)
    columns = (
        (loss * np.maximum(protection, 0)).sum(axis=1),
        book.riskless_annuity - book.rebate - lost.sum(axis=1),
        integrals.error.reshape(-1, 2).sum(axis=1) + accuracy.floor(book, spread, left_out, kernel_error),
    )
    return [BasketValue(*row) for row in np.array(columns).T.tolist()]


def _report(deal: Resolved, value: BasketValue) -> BasketPrice:
    notional, annuity = deal.trade.notional, max(value.annuity, 0.0)
    buyer_value = value.default - deal.spread * value.annuity
    warnings = deal.warnings + notices.about_accuracy(value.error, deal.contract.tolerance)
    return BasketPrice(
        legs=BasketLegs(notional * value.default, notional * deal.spread * annuity, annuity),
        fair_price=notional * deal.sign * buyer_value + 0.0,
        fair_spread_bp=1e4 * value.default / annuity if annuity else None,
        error_estimate=notional * value.error,
        names=deal.names,
        warnings=warnings if annuity else (*warnings, notices.no_fair_spread("fair_spread_bp")),
        contract=deal.terms(buyer_value),
    )
