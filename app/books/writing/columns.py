"""The results as flat tables, and what was read in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields

from app.books.errors import counted, listed
from app.books.model import Book, TableReading
from app.books.pricing.hedges import by_name
from app.books.results import BookTrade
from app.books.risk_results import BookHedge, BookNameHedge

_MOST_ORDERS, _SMALL_SHARE = 3, 0.15
_TRADE_FIELDS = [field.name for field in fields(BookTrade)]
RISK_FIELDS = _TRADE_FIELDS[_TRADE_FIELDS.index("cs01_reference") : _TRADE_FIELDS.index("cs01_by_quote") + 1]


def trade_columns(*, risk: bool) -> list[str]:
    return [name for name in _TRADE_FIELDS if name not in (["cs01_by_quote"] if risk else RISK_FIELDS)]


def flat(row: object, columns: Sequence[str]) -> list[object]:
    """Its cells, with the warnings as one text."""
    cells = [getattr(row, column) for column in columns]
    return [
        "; ".join(f"{w.code}: {w.message}" for w in cell) or None if isinstance(cell, tuple | list) else cell
        for cell in cells
    ]


def hedges_by_counterparty(hedges: Sequence[BookHedge]) -> list[tuple[str, list[BookNameHedge]]]:
    """Each counterparty's hedges by name, over its netting sets; the one with the largest comes first."""
    grouped: dict[str, list[BookHedge]] = defaultdict(list)
    for hedge in hedges:
        grouped[hedge.counterparty].append(hedge)
    return sorted(((name, by_name(rows)) for name, rows in grouped.items()), key=lambda x: -abs(x[1][0].cva_cs01))


def hedges_in_words(curve: BookNameHedge, rows: Sequence[BookNameHedge]) -> str:
    """One quote's hedge alone may be far more than the whole curve needs, so the others of its size come with it."""
    if curve.hedge_note:
        return curve.hedge_note
    ranked = sorted((row for row in rows if row.name == curve.name and row.quote), key=lambda row: -abs(row.cva_cs01))
    large = [row for row in ranked if abs(row.cva_cs01) >= _SMALL_SHARE * abs(ranked[0].cva_cs01)]
    orders = [
        f"{'buy' if row.hedge_notional > 0 else 'sell'} {_short(abs(row.hedge_notional))} at {row.quote}"
        for row in large
        if row.hedge_notional
    ]
    text = ", ".join(orders[:_MOST_ORDERS]) + ", …" * (len(orders) > _MOST_ORDERS)
    return text[:1].upper() + text[1:]


def _short(amount: float) -> str:
    """To three figures, like 2.13m."""
    rounded = float(f"{amount:.3g}")
    size, suffix = next((unit for unit in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if rounded >= unit[0]), (1, ""))
    return f"{rounded / size:,g}{suffix}"


def table_in_words(table: TableReading) -> Iterator[str]:
    """A heading, then details."""
    yield f"{table.kind.capitalize()}: {counted(table.rows, 'row')} in {table.source} ({table.saved_as})"
    yield f"Columns: {', '.join(table.columns)}"
    if table.unused:
        yield f"Not used: {listed(list(table.unused), 30)}"
    yield from table.notes


def settings(book: Book) -> dict[str, object]:
    """Those that have a value."""
    found = {
        "Valuation date": book.valuation_date,
        "Currency": book.currency or None,
        "Flat rate": book.options.rate,
        "Correlation": book.options.correlation,
        "Own name": book.own and book.own.name,
        "Sector correlation": book.options.sector_correlation,
        "Rate convention": book.options.rate_convention,
        "Roll": book.options.roll,
        "Seed": book.options.seed,
        "Relative error": book.options.relative_error,
        "Only counterparty": book.options.only,
    }
    return {name: value for name, value in found.items() if value is not None}
