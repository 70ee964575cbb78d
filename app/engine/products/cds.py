"""A CDS whose counterparty can default: its legs, three prices and three fair spreads."""

from collections.abc import Sequence

import numpy as np

from app.engine import notices
from app.engine.products.deals import Cds, Resolved, resolve, resolve_all
from app.engine.products.results import CdsLegs, CdsPrice, CdsPrices, CdsSpreads
from app.engine.wedge.cds_legs import CdsValue, value_cds


def price_cds(cds: Cds) -> CdsPrice:
    """Price one CDS. Raises InputError."""
    return price_resolved_cds([resolve(cds)])[0]


def price_cds_many(swaps: Sequence[Cds]) -> list[CdsPrice]:
    """Price many together, which is faster; each answer is the same, to the bit, as alone."""
    return price_resolved_cds(resolve_all(swaps))


def price_resolved_cds(deals: Sequence[Resolved]) -> list[CdsPrice]:
    values = value_cds(deals, fair_spreads=True)
    return [_report(deal, value) for deal, value in zip(deals, values, strict=True)]


def _report(deal: Resolved, value: CdsValue) -> CdsPrice:
    notional, buyer = deal.trade.notional, deal.sign > 0
    buyer_value = value.protection - deal.spread * value.annuity
    risk_free, cva = notional * deal.sign * buyer_value + 0.0, notional * value.cva
    standard_default, annuity = notional * value.standard_default, max(value.risky_annuity, 0.0)
    paper_price = standard_default + cva - notional * deal.spread * value.risky_annuity

    par = value.protection / value.annuity if value.annuity > 0 else np.nan
    spreads = CdsSpreads(*(1e4 * s if s >= 0 else None for s in (value.close_out_spread, par, value.paper_spread)))
    warnings = deal.warnings + notices.about_accuracy(value.error, deal.contract.tolerance)
    for name, spread_bp in vars(spreads).items():
        if buyer or name != "blanchet_patras":
            warnings += notices.about_fair_spread(spread_bp, f"fair_spread_bp.{name}")
    total_default = standard_default + cva if buyer else None
    return CdsPrice(
        legs=CdsLegs(standard_default, cva, total_default, notional * deal.spread * annuity, annuity),
        fair_price=CdsPrices(risk_free - cva, risk_free, paper_price if buyer else None),
        fair_spread_bp=spreads,
        cva=cva,
        error_estimate=notional * value.error,
        names=deal.names,
        warnings=warnings,
        contract=deal.terms(buyer_value),
    )
