"""A CDS's legs, from the side of the wedge on which the counterparty defaults first."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from app.engine.names.line_law import default_probability
from app.engine.names.line_values import LineValues
from app.engine.names.pair import Position
from app.engine.wedge import budget
from app.engine.wedge.cells import Layout, Mesh, Region, passage, spans_of
from app.engine.wedge.close_out import (
    EXPOSURE,
    LOST_ANNUITY,
    LOST_PROTECTION,
    CloseOut,
    Stakes,
)
from app.engine.wedge.fair_spreads import CloseOutWithFairSpreads
from app.engine.wedge.quadrature import integrate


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


def value_cds(deals: Sequence[Position], *, fair_spreads: bool = False) -> list[CdsValue]:
    return budget.in_groups(deals, budget.CLOSE_OUT, partial(_value, fair_spreads=fair_spreads))


def _value(deals: Sequence[Position], layout: Layout, *, fair_spreads: bool) -> list[CdsValue]:
    lines = LineValues([deal.contract for deal in deals])
    x2, m2, x1, m1, _, loss, exposed, spread, sign, years, tolerance = np.array(
        [
            (
                *passage(d.laws, d.correlation, 1),
                *d.losses,
                d.spread,
                d.sign,
                d.contract.pieces[-1].end,
                d.contract.tolerance,
            )
            for d in deals
        ]
    ).T
    protection, annuity = lines.today(np.arange(len(deals)), x1, m1)
    protection *= loss

    position = Stakes(drift=m1, loss=loss, spread=spread, sign=sign)
    solver = None
    if fair_spreads:
        solver = CloseOutWithFairSpreads(
            lines, layout, position, protection=protection, annuity=annuity, exposed=exposed
        )
    left_out = budget.negligible(lines, spread, tolerance)
    regions = [
        Region(passage(d.laws, d.correlation, 1), spans_of(lines, k), p)
        for k, (d, p) in enumerate(zip(deals, left_out.tolist(), strict=True))
    ]
    mesh = Mesh(regions, layout)
    # The kernel enters the paper's price twice: in the legs and in the positive part.
    floor = budget.floor(lines, spread, left_out, 2 * mesh.kernel_error * default_probability(x2, m2, years))
    integrals = integrate(mesh, solver or CloseOut(lines, layout, position), budget.goal(tolerance, floor))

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
