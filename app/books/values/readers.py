"""Readers of cells. Each is made for one column, since the column as a whole settles what a cell leaves open."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar, NamedTuple

from app.books.errors import UnreadableError, quoted
from app.books.files.cells import Cell, is_gap, plain
from app.books.files.units import as_currency
from app.books.values.dates import Dates
from app.books.values.numbers import Numbers

_SPREADSHEET_ERROR = re.compile(r"#(ref!|value!|name\?|div/0!|num!|null!|spill!)")


class Seen(NamedTuple):
    cell: Cell
    #: Its heading's.
    unit: str
    times: int


@dataclass(frozen=True, kw_only=True)
class Context:
    """What a reader knows of its column and its table."""

    cells: Sequence[Seen]
    numbers: Numbers
    #: The sheet's name, and the words above and among the rows.
    labels: Sequence[str]
    #: What the user gave for spreads that show none.
    spread_unit: str | None
    today: date | None
    #: Whether the headings are all like Markit's Spread5y.
    markit: bool
    #: A paste comes with no flags, so its messages offer none.
    pasted: bool


def label_with(labels: Sequence[str], words: re.Pattern[str]) -> str:
    """The first label that has such words. It does not say of which columns, so it can only cast doubt."""
    return next((text for text in labels if words.search(plain(text))), "")


class Reader:
    """Reads a cell as text. Subclasses read other things."""

    #: For the manual.
    about: ClassVar[str] = "Text"
    #: Whether its cells show the table's decimal mark.
    numeric: ClassVar[bool] = False
    #: Whether a table's columns of this kind are read as one.
    shared: ClassVar[bool] = False

    def __init__(self, context: Context) -> None:
        self._context = context

    def read(self, cell: Cell, unit: str) -> tuple[Any, str]:
        """The value, and how it was read where there was a choice. Raises UnreadableError."""
        if not cell:
            raise UnreadableError("is empty")
        if _SPREADSHEET_ERROR.fullmatch(plain(cell)):
            raise UnreadableError(f"holds {quoted(cell)}; mend the formula, and save the file from a spreadsheet")
        return str(cell), ""


class Currency(Reader):
    about = "A code, like `USD`"

    def read(self, cell: Cell, unit: str) -> tuple[str, str]:
        return "" if is_gap(cell) else as_currency(super().read(cell, unit)[0]), ""


class Day(Reader):
    about = "A date"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._dates = self._column(context, [seen.cell for seen in context.cells])

    def _column(self, context: Context, cells: list[Cell]) -> Dates:
        return Dates(cells)

    def read(self, cell: Cell, unit: str) -> tuple[Any, str]:
        return self._dates.read(cell), self._dates.reading


class PriceDay(Day):
    def _column(self, context: Context, cells: list[Cell]) -> Dates:
        return Dates(cells, today=context.today)


class Term(Day):
    about = "A tenor like `5Y` or `P5Y`, or a date"
    shared = True

    def _column(self, context: Context, cells: list[Cell]) -> Dates:
        return Dates(cells, maturities=True)

    def read(self, cell: Cell, unit: str) -> tuple[Any, str]:
        """As the contract's fields."""
        term = self._dates.read_term(cell, unit)
        return {"tenor": term} if isinstance(term, str) else {"maturity_date": term.isoformat()}, self._dates.reading
