"""Columns that are not priced, but whose cells can say that a row means something else."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from app.books.errors import BookError, quoted
from app.books.reading.cells import Cell, Row, plain
from app.books.reading.headings import parse_heading
from app.books.reading.tables import Column, Table

TYPE = r"(quote|quoting|rate|instrument)?(type|style|convention)|instrument|measure|field"
STATUS = r"(trade|deal|agreement|csa)?(status|state)"
ENDED = re.compile(
    r"cancel|terminated|unwound|void|dead|deleted|inactive|closed|rejected|expired|matured|(?<!partially )novated"
)


def cells_in(columns: Iterable[Column], row: Row) -> Iterator[tuple[Column, Cell]]:
    """Of columns in order, those that the row fills. A short row costs little, however many there are."""
    for column in columns:
        if column.index >= len(row.cells):
            return
        if cell := row.cells[column.index]:
            yield column, cell


class Asides:
    """A table's unused columns. A `heading` is a pattern for the whole of a heading's key."""

    def __init__(self, table: Table) -> None:
        used = {column.index for column in table.columns.values()}
        cells = enumerate(table.header.cells)
        self.table = table
        self.columns = [Column(index, str(cell), parse_heading(cell)) for index, cell in cells if index not in used]
        self._headed: dict[str, list[Column]] = {}

    def headed(self, heading: str) -> list[Column]:
        if heading not in self._headed:
            self._headed[heading] = [column for column in self.columns if re.fullmatch(heading, column.heading.key)]
        return self._headed[heading]

    def filled(self) -> dict[int, list[Cell]]:
        """The cells that are not empty, by their column's index."""
        found = defaultdict(list)
        for row in self.table.rows:
            for column, cell in cells_in(self.columns, row):
                found[column.index].append(cell)
        return found

    def under(self, heading: str, row: Row) -> Iterator[tuple[Column, Cell]]:
        return cells_in(self.headed(heading), row)

    def place(self, row: Row, column: Column) -> str:
        return f"{self.table.place(row)}, {column.label}"

    def refuse(self, heading: str, says: re.Pattern[str], row: Row, but: str) -> None:
        """Raises BookError if a cell under such a heading says so."""
        for column, cell in self.under(heading, row):
            if says.search(plain(cell)):
                raise BookError(self.place(row, column), f"says {quoted(cell)}, but {but}")
