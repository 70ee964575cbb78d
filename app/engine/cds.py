"""A CDS whose counterparty can default: its legs, three prices and three fair spreads."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from app.engine import accuracy, notices
from app.engine.book import Book
from app.engine.close_out import (
    EXPOSURE,
    LOST_ANNUITY,
    LOST_PROTECTION,
    CloseOut,
    Position,
)
from app.engine.deals import Cds, Resolved, resolve, resolve_all
from app.engine.fair_spreads import CloseOutWithFairSpreads
from app.engine.mesh import Layout, Mesh, Region
from app.engine.quadrature import integrate
from app.engine.results import CdsLegs, CdsPrice, CdsPrices, CdsSpreads
from app.engine.single_name import default_probability


class CdsValue(NamedTuple):
    """Per unit of notional, with clean annuities. A fair spread is NaN where there is none."""

    protection: float
    annuity: float
    standard_default: float
    risky_annuity: float
    cva: float
    error: float
    close_out_spread: float = np.nan
    paper_spread: float = np.nan


def price_cds(cds: Cds) -> CdsPrice:
    """Price one CDS. Raises InputError."""
    return price_resolved_cds([resolve(cds)])[0]


def price_cds_many(swaps: Sequence[Cds]) -> list[CdsPrice]:
    """Price many together, which is faster; each answer is the same, to the bit, as alone."""
    return price_resolved_cds(resolve_all(swaps))


def price_resolved_cds(deals: Sequence[Resolved]) -> list[CdsPrice]:
    values = accuracy.in_groups(deals, accuracy.CLOSE_OUT, partial(_value, fair_spreads=True))
    return [_report(deal, value) for deal, value in zip(deals, values, strict=True)]


def value_cds(deals: Sequence[Resolved]) -> list[CdsValue]:
    """The legs alone."""
    return accuracy.in_groups(deals, accuracy.CLOSE_OUT, partial(_value, fair_spreads=False))


def _value(deals: Sequence[Resolved], layout: Layout, *, fair_spreads: bool) -> list[CdsValue]:
    book = Book([deal.contract for deal in deals])
    x2, m2, x1, m1, _, loss, exposed, spread, sign, years, tolerance = np.array(
        [(*d.passage(1), *d.losses, d.spread, d.sign, d.contract.pieces[-1].end, d.contract.tolerance) for d in deals]
    ).T
    protection, annuity = book.today(np.arange(len(deals)), x1, m1)
    protection *= loss

    position = Position(drift=m1, loss=loss, spread=spread, sign=sign)
    solver = None
    if fair_spreads:
        solver = CloseOutWithFairSpreads(
            book, layout, position, protection=protection, annuity=annuity, exposed=exposed
        )
    left_out = accuracy.negligible(book, spread, tolerance)
    regions = [
        Region(d.passage(1), book.spans(k), p) for k, (d, p) in enumerate(zip(deals, left_out.tolist(), strict=True))
    ]
    mesh = Mesh(regions, layout)
    # The kernel enters the paper's price twice: in the legs and in the positive part.
    floor = accuracy.floor(book, spread, left_out, 2 * mesh.kernel_error * default_probability(x2, m2, years))
    integrals = integrate(mesh, solver or CloseOut(book, layout, position), accuracy.goal(tolerance, floor))

    lost = np.maximum(integrals.values, 0).T
    columns = [
        protection,
        annuity,
        np.maximum(protection - lost[LOST_PROTECTION], 0),
        annuity - integrals.values[:, LOST_ANNUITY],
        exposed * lost[EXPOSURE],
        integrals.error + floor,
    ]
    if solver:
        columns += list(solver.fair_spreads)
    return [CdsValue(*row) for row in np.array(columns).T.tolist()]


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
