"""How a book's tables are read, without pricing them. The docstrings are published in the schema."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from app.books.errors import BookError
from app.books.joining.book import all_warnings, read_book
from app.books.model import BookWarning, File, TableReading
from app.books.options import read_options
from app.books.tables.finding import KINDS
from app.books.values.words import Vocabulary

_MOST_ROWS = 20


@dataclass(frozen=True)
class BookFault:
    """Why a book is refused."""

    code: str
    """bad_file, too_large, bad_option, missing_option, missing_table, bad_headings, bad_value or strict."""
    field: str
    """An option, or a file with its sheet, row and column."""
    message: str
    """What is wrong, and what would mend it."""


@dataclass(frozen=True)
class ColumnRole:
    """What a column can be."""

    role: str
    """Its name, for the fields `column` and `set`."""
    meaning: str
    """What it is for."""
    required: bool
    """Whether its kind of table needs it, or another role in its place."""
    settable: bool
    """Whether the field `set` can give it a value."""
    words: tuple[str, ...]
    """A word for each thing that its cells may say; empty if they hold names, numbers or dates."""


@dataclass(frozen=True)
class BookReading:
    """What was found in a book's files."""

    tables: list[TableReading]
    """Every table, and every sheet with no known table as the kind that it is nearest to."""
    warnings: list[BookWarning]
    """Those of reading: the book's, its netting sets' and its trades'."""
    notes: list[str]
    """What was assumed or passed over."""
    errors: list[BookFault]
    """Empty if the book can be priced."""
    failed_rows: list[str]
    """Why trades, netting sets or scenarios cannot be priced; up to 20 messages."""
    roles: dict[str, list[ColumnRole]]
    """By kind of table. Any column can also be `ignore`, and one of quotes or rates a tenor like 5Y."""


def _roles() -> dict[str, list[ColumnRole]]:
    return {
        kind.name: [
            ColumnRole(
                role.name,
                role.meaning,
                any(role.name == group[0] for group in kind.needs),
                role.settable,
                tuple(words[0] for words in role.holds.meanings.values()) if isinstance(role.holds, Vocabulary) else (),
            )
            for role in kind.roles
        ]
        for kind in KINDS
    }


def look_at(files: Sequence[File], given: Mapping[str, str | Sequence[str]]) -> BookReading:
    try:
        book = read_book(files, read_options(given))
    except BookError as error:
        faults = [
            BookFault(fault.code.value, fault.place or "files", fault.message) for fault in (error, *error.others)
        ]
        return BookReading(error.tables, [], [], faults, [], _roles())
    errors = [trade.error for trade in book.trades] + [found.error for found in book.netting_sets]
    failed = list(dict.fromkeys(filter(None, errors + [scenario.error for scenario in book.scenarios])))
    return BookReading(book.tables + book.unread, all_warnings(book), book.notes, [], failed[:_MOST_ROWS], _roles())
