"""A CDS whose counterparty can default: its legs, three prices and three fair spreads.

The counterparty's default takes away the protection and the premium that remain. So the standard default leg and
the risky annuity are the single-name legs less those two, and the CVA is the loss on their positive difference.
"""

import math
from collections.abc import Sequence

from app.engine import notices
from app.engine.products.deals import Cds, each, resolve
from app.engine.products.fair_spreads import Price, fair_spread
from app.engine.products.methods import method_for
from app.engine.products.results import CdsLegs, CdsPrice, CdsPrices, CdsSpreads


def price_cds_many(swaps: Sequence[Cds]) -> list[CdsPrice]:
    """Each answer is the same, to the bit, as alone. An InputError's path starts with the swap's index."""
    return each(price_cds, swaps)


def price_cds(cds: Cds) -> CdsPrice:
    """Price one CDS. Raises InputError."""
    deal = resolve(cds)
    spread, sign, (loss, exposed_loss) = deal.spread, deal.sign, deal.losses
    protection, annuity = deal.laws[0].legs(deal.contract)
    protection *= loss
    par = protection / annuity if annuity > 0 else math.nan

    close_out, refining = method_for(deal.laws).close_out(deal), True
    while refining:
        standard_default = max(protection - max(close_out.lost_protection, 0.0), 0.0)
        risky_annuity = annuity - close_out.lost_annuity
        prices = Price(protection, annuity, -sign * exposed_loss), Price(standard_default, risky_annuity, exposed_loss)
        exposures, fair = [close_out.exposed(spread)], [math.nan, math.nan]
        if annuity > 0:
            at_par = close_out.exposed(par)
            for k, price in enumerate(prices if sign > 0 else prices[:1]):
                fair[k], last = fair_spread(price, sign, close_out.exposed, at_par)
                exposures.append(last)
        # The mesh must serve the fair spreads as well as the trade's own.
        refining = close_out.refine(exposures)

    notional, buyer, buyer_value = deal.trade.notional, sign > 0, protection - spread * annuity
    risk_free, cva = notional * sign * buyer_value + 0.0, notional * exposed_loss * max(exposures[0].value, 0.0)
    total_default, earned = notional * standard_default + cva, max(risky_annuity, 0.0)
    paper_price = total_default - notional * spread * risky_annuity
    spreads = CdsSpreads(*(1e4 * s if s >= 0 else None for s in (fair[0], par, fair[1])))
    warnings = deal.warnings + notices.about_accuracy(close_out.error, deal.tolerance)
    for name, spread_bp in vars(spreads).items():
        if buyer or name != "blanchet_patras":
            warnings += notices.about_fair_spread(spread_bp, f"fair_spread_bp.{name}")
    fee = notional * spread * earned
    return CdsPrice(
        legs=CdsLegs(notional * standard_default, cva, total_default if buyer else None, fee, earned),
        fair_price=CdsPrices(risk_free - cva, risk_free, paper_price if buyer else None),
        fair_spread_bp=spreads,
        cva=cva,
        error_estimate=notional * close_out.error,
        names=deal.names,
        warnings=warnings,
        contract=deal.terms(buyer_value),
    )
