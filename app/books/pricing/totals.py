"""Rows added up: by counterparty, by reference, and over the whole book."""

import math
from collections import defaultdict
from collections.abc import Sequence

from app.books.errors import counted
from app.books.model import Book
from app.books.pricing.requests import live_notional
from app.books.results import BookReference, BookSet, BookTotal, BookTrade

_ADDED = ("risk_free", "cva", "dva", "standalone_cva", "standard_error", "dva_standard_error")


def add_up(name: str, parts: Sequence[BookSet | BookTotal]) -> BookTotal:
    """There is no total unless every part has one. A part that has defaulted adds its value, and no CVA."""
    total = BookTotal(
        counterparty=name,
        trades=sum(part.trades for part in parts),
        missing_trades=sum(part.missing_trades for part in parts),
        defaulted=all(part.defaulted for part in parts),
    )
    if failed := [part for part in parts if part.error]:
        several = f"incomplete: {len(failed):,} of {counted(len(parts), 'netting set')} failed"
        total.error = failed[0].error if len(parts) == 1 else several
        known = [cva for part in parts if (cva := part.partial_cva if part.error else part.cva) is not None]
        total.partial_cva = math.fsum(known) if known else None
        return total
    for key in _ADDED[:1] if total.defaulted else _ADDED:
        setattr(total, key, math.fsum(getattr(part, key) or 0 for part in parts))
    if not total.defaulted:
        total.close_out = (total.risk_free or 0) - (total.cva or 0) + (total.dva or 0)
    total.pfe = parts[0].pfe if len(parts) == 1 else None
    return total


def by_counterparty(sets: Sequence[BookSet]) -> list[BookTotal]:
    grouped: dict[str, list[BookSet]] = defaultdict(list)
    for found in sets:
        grouped[found.counterparty].append(found)
    return [add_up(name, group) for name, group in grouped.items()]


def by_reference(book: Book, rows: Sequence[BookTrade]) -> list[BookReference]:
    grouped: dict[str, list[int]] = defaultdict(list)
    for index, row in enumerate(rows):
        grouped[row.reference].append(index)
    found = []
    for reference, members in grouped.items():
        good = [index for index in members if rows[index].risk_free is not None]
        bought, sold = (
            math.fsum(live_notional(book, book.trades[index]) for index in good if rows[index].side == side)
            for side in ("buyer", "seller")
        )
        shares = [rows[index].allocated_cva for index in good if rows[index].cva is not None]
        found.append(
            BookReference(
                reference=reference,
                trades=len(members),
                bought=bought,
                sold=sold,
                net_notional=bought - sold,
                risk_free=math.fsum(rows[index].risk_free or 0 for index in good),
                standalone_cva=math.fsum(rows[index].cva or 0 for index in good),
                allocated_cva=None if None in shares or not good else math.fsum(share or 0 for share in shares),
                missing_trades=len(members) - len(good),
            )
        )
    return sorted(found, key=lambda row: (-row.standalone_cva, row.reference))
