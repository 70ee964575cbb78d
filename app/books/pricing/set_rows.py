"""A netting set's row: its figures after netting and collateral, or as much of them as its good trades give."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from app.books.errors import counted, listed
from app.books.model import BookWarning, Json, NettingSet, Trade
from app.books.pricing.replies import distinct
from app.books.pricing.requests import Requests
from app.books.pricing.sending import Answers
from app.books.pricing.trade_rows import trade_row
from app.books.results import BookHorizon, BookSet, BookTrade


class Figures(NamedTuple):
    risk_free: float | None = None
    cva: float | None = None
    dva: float | None = None
    standard_error: float | None = None
    dva_standard_error: float | None = None
    warnings: tuple[BookWarning, ...] = ()
    error: str | None = None


def set_obstacle(requests: Requests, found: NettingSet, trades: Sequence[Trade]) -> str | None:
    """Why these good trades of a set cannot be sent together."""
    return found.error or requests.names(trades).obstacle()


def set_figures(requests: Requests, found: NettingSet, trades: Sequence[Trade], answers: Answers) -> Figures:
    """A trade with nothing to net against takes its own CVA, which for one name is exact."""
    if requests.is_netted(found, trades):
        result, error, warnings = requests.for_set(found, trades).reply(answers)
        if error:
            return Figures(error=error)
        errors = result["standard_error"]
        return Figures(result["risk_free"], result["cva"], result["dva"], errors["cva"], errors["dva"], warnings)
    rows = [trade_row(requests, trade, answers) for trade in trades]
    if error := next((row.error for row in rows if row.error), None):
        return Figures(error=error)
    value, warnings = math.fsum(row.risk_free or 0 for row in rows), distinct(*(row.warnings for row in rows))
    if requests.is_defaulted(trades[0]):
        return Figures(value, warnings=warnings)
    return Figures(value, rows[0].cva, 0.0, rows[0].standard_error, 0.0, warnings)


def set_row(requests: Requests, found: NettingSet, answers: Answers, all_rows: Sequence[BookTrade]) -> BookSet:
    """It also gives the trades' rows their shares."""
    book, rows = requests.book, [all_rows[index] for index in found.members]
    trades = [book.trades[index] for index in found.members if all_rows[index].risk_free is not None]
    party = book.curves.get(found.counterparty)
    row = BookSet(
        counterparty=found.counterparty,
        netting_set=found.name,
        trades=len(rows),
        collateralised=bool(found.agreement and found.agreement.collateral),
        warnings=tuple(found.warnings),
        defaulted=bool(party and party.defaulted),
    )
    obstacle = set_obstacle(requests, found, trades) if trades else found.error
    figures = set_figures(requests, found, trades, answers) if trades and not obstacle else Figures(error=obstacle)
    if party and party.defaulted:
        message = (
            f"{party.name} has defaulted ({party.place}), so the set has no CVA. Its value is shown in full: "
            "neither collateral nor the loss on the claim is taken off"
        )
        row.warnings += (BookWarning("defaulted_counterparty", message),)
    elif figures.cva is not None:
        row.warnings += tuple(requests.names(trades).warnings())
    row.warnings = distinct(row.warnings, figures.warnings)

    if failed := [trade.id or "one with no id" for trade in rows if trade.risk_free is None]:
        row.error = f"incomplete: {len(failed):,} of {counted(len(rows), 'trade')} failed ({listed(failed, 5)})"
        row.error += f"; and {figures.error}" if figures.error else ""
        row.partial_cva, row.missing_trades = figures.cva, len(rows if figures.risk_free is None else failed)
    elif figures.error:
        row.error, row.missing_trades = figures.error, len(rows)
    elif row.defaulted:
        row.risk_free = figures.risk_free
    else:
        _fill(row, figures, rows)
        _add_details(requests, found, trades, answers, row, rows)
    return row


def _fill(row: BookSet, figures: Figures, rows: Sequence[BookTrade]) -> None:
    row.risk_free, row.cva, row.dva = figures.risk_free, figures.cva, figures.dva
    row.standard_error, row.dva_standard_error = figures.standard_error, figures.dva_standard_error
    row.close_out = (row.risk_free or 0) - (row.cva or 0) + (row.dva or 0)
    row.standalone_cva = math.fsum(trade.cva or 0 for trade in rows)


def _add_details(
    requests: Requests, found: NettingSet, trades: list[Trade], answers: Answers, row: BookSet, rows: list[BookTrade]
) -> None:
    """The exposure over time and the trades' shares, which always come from the simulation."""
    netted = requests.is_netted(found, trades)
    request = requests.for_set(found, trades)
    result, error, warnings = request.reply(answers, unused=None if netted else "standard_error.cva")
    if netted:
        shares = {share["id"]: share for share in (*result["trades"], *result["payments"])}
        for trade in rows:
            share = shares[trade.id]
            trade.allocated_cva, trade.incremental_cva = share["allocated_cva"], share["incremental_cva"]
    else:
        rows[0].allocated_cva = rows[0].incremental_cva = row.cva
    row.warnings = distinct(row.warnings, [BookWarning("no_exposure", f"has no PFE: {error}")] if error else warnings)
    if not error:
        _add_profile(row, result, request.scale)


def _add_profile(row: BookSet, result: Json, scale: float) -> None:
    # So that the CVA so far ends at the set's CVA, where that is not the simulation's.
    stretch = (row.cva or 0) / result["cva"] if result["cva"] else scale
    row.horizons = tuple(
        BookHorizon(
            at["years"], scale * at["epe"], scale * at["ene"], scale * at["pfe"], stretch * at["cumulative_cva"]
        )
        for at in result["horizons"]
    )
    peak = max(result["horizons"], key=lambda at: at["pfe"])
    row.pfe, row.pfe_standard_error = scale * peak["pfe"], scale * peak["standard_error"]["pfe"]
