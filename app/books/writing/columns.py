"""The results as flat tables, and what was read in words."""

from collections.abc import Iterator, Sequence
from dataclasses import fields

from app.books.errors import counted, listed
from app.books.model import Book, TableReading
from app.books.results import BookSet, BookTotal, BookTrade

_TRADE_FIELDS = [field.name for field in fields(BookTrade)]
RISK_FIELDS = _TRADE_FIELDS[_TRADE_FIELDS.index("cs01_reference") : _TRADE_FIELDS.index("cs01_by_quote") + 1]
TOTAL_COLUMNS = [field.name for field in fields(BookTotal)]
SET_COLUMNS = [field.name for field in fields(BookSet) if field.name != "horizons"]


def trade_columns(*, risk: bool) -> list[str]:
    return [name for name in _TRADE_FIELDS if name not in (["cs01_by_quote"] if risk else RISK_FIELDS)]


def flat(row: BookTrade | BookSet | BookTotal, columns: Sequence[str]) -> list[object]:
    """Its cells, with the warnings as one text."""
    cells = [getattr(row, column) for column in columns]
    return [
        "; ".join(f"{warning.code}: {warning.message}" for warning in cell) or None if isinstance(cell, tuple) else cell
        for cell in cells
    ]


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
    }
    return {name: value for name, value in found.items() if value is not None}
