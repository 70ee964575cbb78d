"""A table: rows under headings whose roles are known, and the record of what was and was not used."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from app.books import limits
from app.books.errors import BookError, UnreadableError, listed, quoted
from app.books.model import TableReading
from app.books.reading.cells import Cell, Row, Sheet, column_letters, plain
from app.books.reading.headings import Heading
from app.books.reading.numbers import Numbers

_TOTAL = re.compile(r"(.* )?(sub-?)?(totals?|totale|sum|summe|gesamt|somme|合计|合計)( .*)?:?")
_SIDE = re.compile(r"\b(buy|sell)(er)?\b")
_MOST_NOTES = 20


@dataclass
class Column:
    index: int
    title: str
    heading: Heading
    #: The units or forms that its cells were read in.
    readings: dict[str, None] = field(default_factory=dict)

    def cell(self, row: Row) -> Cell:
        return row.cells[self.index] if self.index < len(row.cells) else ""

    @property
    def label(self) -> str:
        return f"column {column_letters(self.index)}" + (f" ({self.title})" if self.title else "")


@dataclass(kw_only=True)
class Table:
    kind: str
    sheet: Sheet
    header: Row
    #: By role. In a wide table of quotes, each tenor is a role.
    columns: dict[str, Column]
    #: The text above the headings.
    titles: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    #: The rows of words among and below the data, by number.
    remarks: list[tuple[int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def tenors(self) -> list[str]:
        return [role for role, column in self.columns.items() if column.heading.tenor]

    def cell(self, row: Row, role: str) -> Cell:
        column = self.columns.get(role)
        return column.cell(row) if column else ""

    def cells(self, *roles: str) -> Iterator[Cell]:
        return (self.cell(row, role) for role in roles if role in self.columns for row in self.rows)

    def text(self, row: Row, role: str) -> str:
        return str(self.cell(row, role))[: limits.MAX_TEXT]

    def unit(self, role: str) -> str:
        return self.columns[role].heading.unit if role in self.columns else ""

    def numbers(self, *roles: str) -> Numbers:
        return Numbers(self.cells(*roles), self.sheet.separator)

    def was_read_as(self, role: str, reading: str) -> None:
        if reading and role in self.columns:
            self.columns[role].readings[reading] = None

    def place(self, row: Row, role: str = "") -> str:
        place = self.sheet.place(row.number)
        return f"{place}, {self.columns[role].label}" if role in self.columns and self.sheet.source else place

    @contextmanager
    def at(self, row: Row, role: str) -> Iterator[Cell]:
        """Gives a cell, and puts its place on what cannot be read."""
        try:
            yield self.cell(row, role)
        except UnreadableError as error:
            # A paste's place has no column.
            what = f"the {role} " if not self.sheet.source and str(error).startswith("is ") else ""
            raise BookError(self.place(row, role), f"{what}{error}") from None

    @cached_property
    def _usual_width(self) -> int:
        widths = Counter(len(row.cells) for row in self.rows)
        return max(len(self.header.cells), max(widths, key=lambda width: (widths[width], -width), default=0))

    def check_shape(self, row: Row) -> None:
        """A separator too many moves every later cell under the wrong heading."""
        if any(len(str(self.cell(row, role))) > limits.MAX_TEXT for role in self.columns):
            raise BookError(self.place(row), f"has a cell of more than {limits.MAX_TEXT} characters")
        separator, width, found = self.sheet.separator, len(self.header.cells), len(row.cells)
        if separator and (any(row.cells[width:]) or found > self._usual_width):
            raise BookError(
                self.place(row),
                f"has {found} cells under {width} headings; a name or a number that holds the separator needs "
                "quotation marks around it",
            )

    def leave_out(self, why: Callable[[Row], str]) -> None:
        """Drops the rows for which there is a reason, and says so."""
        kept = []
        for row in self.rows:
            if reason := why(row):
                self.notes.append(f"Row {row.number} ({quoted(row.filled()[0])}) is left out as {reason}.")
                if len(row.filled()) <= 2:
                    self.remarks.append((row.number, " ".join(map(str, row.filled()))[:500]))
            else:
                kept.append(row)
        self.rows = kept

    def unused(self) -> list[str]:
        used = {column.index for column in self.columns.values()}
        titles = dict(enumerate(self.header.cells))
        filled = {index for row in (self.header, *self.rows) for index, cell in enumerate(row.cells) if cell}
        return [str(titles.get(index) or f"column {column_letters(index)}")[:80] for index in sorted(filled - used)]

    def reading(self) -> TableReading:
        extra = len(self.notes) - _MOST_NOTES
        return TableReading(
            kind=self.kind,
            source=self.sheet.source,
            saved_as=self.sheet.saved_as,
            rows=len(self.rows),
            columns=tuple(self._described()),
            unused=tuple(self.unused()),
            notes=(*self.notes[:_MOST_NOTES], *([f"{extra:,} more notes are not shown."] if extra > 0 else [])),
        )

    def _described(self) -> Iterator[str]:
        def units(columns: Iterable[Column]) -> str:
            readings = list(dict.fromkeys(reading for column in columns for reading in column.readings))
            return f" [{'; '.join(readings)}]" if readings else ""

        for role, column in self.columns.items():
            if not column.heading.tenor:
                words = role.replace("_", " ")
                meaning = "" if words.replace(" ", "") in column.heading.key else f" = {words}"
                yield f"{column.title}{meaning}{units([column])}"
        if self.tenors:
            yield f"par spreads at {listed(self.tenors, 30)}{units(self.columns[tenor] for tenor in self.tenors)}"


def says_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(plain(cell[:100])))


def is_remark(row: Row) -> bool:
    """Words alone on their row, unlike a row of data that was written with another separator."""
    (first, *others), text = row.filled(), " ".join(map(plain, row.filled()))
    is_prose = isinstance(first, str) and ((not others and " " in first) or (len(others) < 2 and first.endswith(":")))
    return is_prose and sum(map(text.count, ";\t|")) < 2 and text.count(",") < 3 and not _SIDE.search(text)
