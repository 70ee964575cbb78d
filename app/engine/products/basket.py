"""The first-to-default swap on two names, each with its own recovery."""

from collections.abc import Sequence

from app.engine import notices
from app.engine.products.deals import Basket, each, resolve
from app.engine.products.methods import method_for
from app.engine.products.results import BasketLegs, BasketPrice


def price_basket_many(baskets: Sequence[Basket]) -> list[BasketPrice]:
    """Each answer is the same, to the bit, as alone. An InputError's path starts with the basket's index."""
    return each(price_basket, baskets)


def price_basket(basket: Basket) -> BasketPrice:
    """Price one first-to-default swap. Raises InputError."""
    deal = resolve(basket)
    value = method_for(deal.laws).first_defaults([deal])[0]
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
        + notices.about_accuracy(value.error, deal.tolerance)
        + notices.about_fair_spread(fair_spread_bp, "fair_spread_bp"),
        contract=deal.terms(buyer_value),
    )
