"""The hedges of each netting set, and of each name over the whole book."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from app.books.errors import counted, listed
from app.books.model import Book, BookWarning, Json, NettingSet
from app.books.pricing.replies import distinct
from app.books.pricing.requests import SET_RISK, Requests
from app.books.pricing.sending import Answers
from app.books.pricing.trade_rows import quote_term
from app.books.results import BookSet
from app.books.risk_results import BookHedge, BookNameHedge


def set_hedges(requests: Requests, found: NettingSet, answers: Answers, row: BookSet) -> list[BookHedge]:
    """Of a set that has a CVA. Its row takes their warnings, or the reason why there are none."""
    trades = [requests.book.trades[index] for index in found.members]
    unused = None if requests.is_netted(found, trades) else "standard_error.cva"
    request = requests.for_set(found, trades, SET_RISK)
    risk, row.hedges_error, warnings = request.reply(answers, unused=unused)
    row.warnings, in_book = distinct(row.warnings, warnings), requests.names(trades).in_book

    def money(amount: float | None) -> float | None:
        return amount and request.scale * amount

    def hedge(name: Json, change: Json, quote: str | None, jump: Json | None = None) -> BookHedge:
        label = in_book.get(name["label"]) or name["label"]
        return BookHedge(
            counterparty=row.counterparty,
            netting_set=row.netting_set,
            name=label,
            quote=quote,
            cs01=request.scale * change["risk_free"],
            cva_cs01=request.scale * change["cva"],
            dva_cs01=request.scale * change["dva"],
            standard_error=request.scale * change["standard_error"]["cva"],
            hedge_notional=money(change.get("hedge_notional")),
            cva_jump_to_default=money(jump["cva"]) if jump else None,
            role=name["role"],
            hedge_note=_note(requests.book, label),
        )

    hedges, names = [], risk.get("by_name", ())
    if unreached := [name["label"] for name in names if not (name["cs01"] and name["cs01_by_quote"])]:
        row.hedges_error = f"the time limit left out the hedges, or those by quote, of {listed(unreached, 5)}"
    for name in (name for name in names if name["cs01"]):
        # A party's part in an index cannot default without the party, whose own row has that.
        in_index = in_book.get(name["label"], name["label"]) != name["label"]
        hedges.append(hedge(name, name["cs01"], None, None if in_index else name["jump_to_default"]))
        hedges += [hedge(name, quote, quote_term(quote)) for quote in name["cs01_by_quote"] or ()]
    return hedges


def _note(book: Book, name: str) -> str | None:
    if book.own and name == book.own.name:
        return "None: your own name"
    source, multiple = book.curves[name].chain[-1]
    return None if source.name == name else f"By proxy: hedge {multiple:g} times this CS01 with {source.name}"


def by_name(hedges: Iterable[BookHedge]) -> list[BookNameHedge]:
    grouped: dict[tuple[str, str | None], list[BookHedge]] = defaultdict(list)
    for hedge in hedges:
        grouped[hedge.name, hedge.quote].append(hedge)
    rows = [
        BookNameHedge(
            name=name,
            quote=quote,
            cs01=math.fsum(each.cs01 for each in group),
            cva_cs01=math.fsum(each.cva_cs01 for each in group),
            dva_cs01=math.fsum(each.dva_cs01 for each in group),
            standard_error=math.fsum(each.standard_error for each in group),
            hedge_notional=_sum_of_any(each.hedge_notional for each in group),
            cva_jump_to_default=_sum_of_any(each.cva_jump_to_default for each in group),
            netting_sets=len({(each.counterparty, each.netting_set) for each in group}),
            hedge_note=group[0].hedge_note,
        )
        for (name, quote), group in grouped.items()
    ]
    sizes = {row.name: abs(row.cva_cs01) for row in rows if row.quote is None}
    return sorted(rows, key=lambda row: (-sizes[row.name], row.name))


def _sum_of_any(values: Iterable[float | None]) -> float | None:
    given = [value for value in values if value is not None]
    return math.fsum(given) if given else None


def about_missing_hedges(sets: Sequence[BookSet]) -> list[BookWarning]:
    missing = [found.netting_set or "(no name)" for found in sets if found.error or found.hedges_error]
    message = (
        f"the hedges, and their sums by name, leave out {counted(len(missing), 'netting set')}: {listed(missing, 5)}"
    )
    return [BookWarning("hedges_incomplete", message)] if missing else []
