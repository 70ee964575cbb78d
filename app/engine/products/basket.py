"""The first-to-default swap on two names: both sides of the wedge, each with its own recovery."""

from collections.abc import Sequence

from app.engine import notices
from app.engine.products.deals import Basket, Resolved, resolve, resolve_all
from app.engine.products.results import BasketLegs, BasketPrice
from app.engine.wedge.first_default import BasketValue, value_baskets


def price_basket(basket: Basket) -> BasketPrice:
    """Price one first-to-default swap. Raises InputError."""
    return price_resolved_baskets([resolve(basket)])[0]


def price_basket_many(baskets: Sequence[Basket]) -> list[BasketPrice]:
    """Price many together, which is faster; each answer is the same, to the bit, as alone."""
    return price_resolved_baskets(resolve_all(baskets))


def price_resolved_baskets(deals: Sequence[Resolved]) -> list[BasketPrice]:
    return [_report(deal, value) for deal, value in zip(deals, value_baskets(deals), strict=True)]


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
