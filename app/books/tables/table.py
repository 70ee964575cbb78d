"""The one reader of tables: cells by their roles, and the record of what was and was not used."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from app.books import limits
from app.books.errors import BookError, Faults, UnreadableError, quoted
from app.books.files.cells import UNCALCULATED, Cell, Row, Sheet, is_gap
from app.books.model import BookWarning, Choice
from app.books.tables.description import Kind
from app.books.tables.headings import Heading
from app.books.tables.remarks import remark_or_total
from app.books.values.numbers import Numbers, is_number
from app.books.values.readers import Context, Reader, Seen
from app.books.values.words import Vocabulary


@dataclass(kw_only=True, eq=False)
class Column:
    #: -1 for a value that the user has set in place of a column.
    index: int
    title: str
    heading: Heading
    #: For messages, like "column D (Side)".
    label: str
    #: Empty if it is not used.
    role: str = ""
    #: That of its values, in a table with a column for each.
    tenor: str = ""
    loose: bool = False
    #: The role that it has lost, to a better column or to the table's form.
    rival_for: str = ""
    harmless: bool = False
    choice: Choice | None = None
    #: The units or forms that its cells were read in.
    readings: dict[str, None] = field(default_factory=dict)
    #: What its cells have been read as.
    values: dict[Cell, Any] = field(default_factory=dict)

    def cell(self, row: Row) -> Cell:
        if self.index < 0:
            return self.choice.right if self.choice else ""
        return row.cells[self.index] if self.index < len(row.cells) else ""


@dataclass(kw_only=True, eq=False)
class Table:
    kind: Kind
    sheet: Sheet
    header: Row
    columns: list[Column]
    #: The columns with each role, the best first.
    used: dict[str, list[Column]]
    #: The text above the headings.
    titles: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    #: The rows of words among and below the data, by number.
    remarks: list[tuple[int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[BookWarning] = field(default_factory=list)
    spread_unit: str | None = None
    today: date | None = None
    _readers: dict[object, Reader | Vocabulary] = field(default_factory=dict)
    _failed: int = 0

    def __contains__(self, role: str) -> bool:
        return role in self.used

    def __getitem__(self, role: str) -> Column:
        return self.used[role][0]

    def column(self, role: str) -> Column | None:
        return self.used[role][0] if role in self.used else None

    @property
    def tenors(self) -> list[Column]:
        return [column for column in self.columns if column.role and column.tenor]

    def lacks(self, *, typed: bool = False) -> list[str]:
        """The first role of each need that is not met; with `typed`, not met by the file itself."""
        roles = {role for role in self.used if not (typed and self[role].index < 0)}
        return [group[0] for group in self.kind.needs if roles.isdisjoint(group)]

    def give(self, column: Column, role: str) -> None:
        """Changes a column's role, or with "" takes it away."""
        for held in [held for held, columns in self.used.items() if column in columns]:
            self.used[held].remove(column)
            if not self.used[held]:
                del self.used[held]
        column.rival_for, column.role = "" if role else column.role, role
        if role:
            self.used.setdefault(role, []).append(column)

    def drop(self, *roles: str, harmless: bool = False) -> None:
        """They are not used after all. Unless the table says the same elsewhere, they will be warned of."""
        for column in [column for role in roles for column in self.used.get(role, ())]:
            self.give(column, "")
            column.harmless |= harmless

    def doubt(self, *roles: str) -> None:
        """For roles that were once not read. A column with no cell that fits is only warned of, so its book opens."""
        for column in [column for role in roles for column in self.used.get(role, ()) if column.choice is None]:
            holds, cells = self.kind.by_name[column.role].holds, self.distinct(column)
            if isinstance(holds, Vocabulary):
                column.loose |= all(map(holds.is_foreign, cells))
            elif not all(map(is_gap, cells)) and not any(map(is_number, cells)):
                self.give(column, "")

    def cell(self, row: Row, role: str) -> Cell:
        columns = self.used.get(role)
        return columns[0].cell(row) if columns else ""

    def text(self, row: Row, role: str) -> str:
        return str(self.cell(row, role))[: limits.MAX_TEXT]

    def distinct(self, column: Column) -> Counter[Cell]:
        """Its cells that are not empty."""
        if column.index < 0:
            return Counter({column.cell(self.header): len(self.rows)})
        index = column.index
        return Counter([row.cells[index] for row in self.rows if index < len(row.cells) and row.cells[index]])

    def cells(self, *roles: str) -> list[Cell]:
        """The distinct ones that are not empty."""
        return [cell for role in roles for column in self.used.get(role, ()) for cell in self.distinct(column)]

    def holds(self, *roles: str) -> bool:
        return not all(map(is_gap, self.cells(*roles)))

    def place(self, row: Row, at: str | Column = "") -> str:
        place = self.sheet.place(row.number)
        column = at if isinstance(at, Column) else self.column(at)
        return f"{place}, {column.label}" if column and self.sheet.source else place

    def warn(self, code: str, place: str, message: str) -> None:
        self.warnings.append(BookWarning(code, f"{place}: {message}"))

    def failure(self, faults: Faults) -> str | None:
        """One row's faults as a message."""
        self._failed += bool(faults.found)
        return faults.message() if self._failed <= limits.MAX_FULL_FAULTS else faults.message(1)

    def reader(self, role: str) -> Reader | Vocabulary:
        holds = self.kind.by_name[role].holds
        key = holds if isinstance(holds, Vocabulary) or holds.shared else role
        if key not in self._readers:
            self._readers[key] = holds if isinstance(holds, Vocabulary) else holds(self._context(key))
        return self._readers[key]

    def _context(self, key: object) -> Context:
        columns = [c for c in self.columns if c.role and key in (c.role, self.kind.by_name[c.role].holds)]
        return Context(
            cells=[Seen(cell, c.heading.unit, times) for c in columns for cell, times in self.distinct(c).items()],
            numbers=self._numbers,
            labels=self.labels,
            spread_unit=self.spread_unit,
            today=self.today,
            markit=all(column.tenor and column.heading.key.startswith("spread") for column in columns),
            pasted=not self.sheet.source,
        )

    @cached_property
    def _numbers(self) -> Numbers:
        numeric = [role.name for role in self.kind.roles if getattr(role.holds, "numeric", False)]
        columns = [column for column in self.columns if column.role in numeric and column.index >= 0]
        return Numbers((cell for column in columns for cell in self.distinct(column)), self.sheet.separator)

    def read(self, row: Row, at: str | Column) -> Any:
        """Raises BookError, whose place is the cell."""
        column = self.used[at][0] if isinstance(at, str) else at
        cell = column.cell(row)
        if cell not in column.values:
            try:
                if cell == UNCALCULATED:
                    raise UnreadableError(
                        "holds a formula that was never calculated; open the file in a spreadsheet, and save it"
                    )
                column.values[cell], reading = self.reader(column.role).read(cell, column.heading.unit)
            except UnreadableError as error:
                # A paste's place has no column.
                what = f"the {column.role} " if not self.sheet.source and str(error).startswith("is ") else ""
                raise BookError(self.place(row, column), f"{what}{error}") from None
            column.readings |= {reading: None} if reading else {}
        return column.values[cell]

    def get(self, row: Row, role: str, default: Any = None) -> Any:
        """As `read`, for a role or a cell that may be left out."""
        return default if role not in self.used or is_gap(self.cell(row, role)) else self.read(row, role)

    def is_passed_over(self, column: Column, cell: Cell) -> bool:
        """Whether a cell that should hold a word is only warned of."""
        words = self.kind.by_name[column.role].holds
        return isinstance(words, Vocabulary) and (column.loose or is_gap(cell)) and words.is_foreign(cell)

    def words(self, row: Row, role: str) -> Iterator[tuple[str, Column]]:
        """What each of the role's columns says, if anything."""
        for column in self.used.get(role, ()):
            if (cell := column.cell(row)) and (cell in column.values or not self.is_passed_over(column, cell)):
                yield self.read(row, column), column

    def word(self, row: Row, role: str) -> str:
        return next(self.words(row, role), [""])[0] if role in self.used else ""

    @cached_property
    def _usual_width(self) -> int:
        widths = Counter(len(row.cells) for row in self.rows)
        return max(len(self.header.cells), max(widths, key=lambda width: (widths[width], -width), default=0))

    def check_shape(self, row: Row) -> None:
        """A separator too many moves every later cell under the wrong heading."""
        for columns in self.used.values():
            for column in columns:
                if isinstance(cell := column.cell(row), str) and len(cell) > limits.MAX_TEXT:
                    raise BookError(self.place(row, column), f"has more than {limits.MAX_TEXT} characters")
        separator, width, found = self.sheet.separator, len(self.header.cells), len(row.cells)
        if separator and found > width and (any(row.cells[width:]) or found > self._usual_width):
            raise BookError(
                self.place(row),
                f"has {found} cells under {width} headings; a name or a number that holds the separator needs "
                "quotation marks around it",
            )

    def leave_out(self, why: Callable[[Row], str] | None = None) -> None:
        """Drops the rows for which there is a reason, and says so. The usual reasons are a remark and a total."""
        kept = []
        for row in self.rows:
            if reason := (why or remark_or_total)(row):
                self.notes.append(f"Row {row.number} ({quoted(row.filled()[0])}) is left out as {reason}.")
                if len(row.filled()) <= 2:
                    self.remarks.append((row.number, " ".join(map(str, row.filled()))[:500]))
            else:
                kept.append(row)
        self.rows = kept

    @property
    def labels(self) -> list[str]:
        """The words around the table: its sheet's name, its titles and its remarks."""
        labels = (self.sheet.title, *self.titles, *(text for _, text in self.remarks))
        # The inputs sheet of the results lists the units that its values have already been converted from.
        return [text for text in labels if not text.startswith("Columns: ")]

    @property
    def names(self) -> list[str]:
        """What may say which rows the table holds, from the nearest: its last titles, its sheet and its file."""
        return [*self.titles[:-4:-1], self.sheet.title, re.split(r"[/\\]", self.sheet.file)[-1]]

    @cached_property
    def samples(self) -> dict[int, list[str]]:
        """A few values of every column that holds any, with a heading or not."""
        found: dict[int, dict[Cell, None]] = defaultdict(dict)
        for row in self.rows:
            for index, cell in enumerate(row.cells):
                if cell and len(held := found[index]) < 3 and index not in row.copies:
                    held[cell] = None
        return {index: [str(cell)[:80] for cell in cells] for index, cells in found.items() if cells}
