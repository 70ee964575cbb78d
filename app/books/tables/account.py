"""The account of a table: every column is used, known to be harmless, or warned of."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from app.books.errors import listed, quoted
from app.books.files.cells import is_gap, plain
from app.books.files.units import is_currency
from app.books.model import BookWarning, ColumnReading, TableReading
from app.books.tables.choices import by_letter, column_name
from app.books.tables.description import IGNORE
from app.books.tables.headings import Heading
from app.books.tables.table import Column, Table
from app.books.values.words import Vocabulary

_MOST_NOTES, _MOST_COLUMNS = 20, 50
# A whole sentence is a note, and other words say what the table does not hold.
_NO_TITLE = re.compile(r"\.$|(?<![a-z])(ex|excl|excludes|excluding|except)(?![a-z])")


def _columns(table: Table) -> list[Column]:
    """Those in the file that have a heading or hold something."""
    headed = [column for column in table.columns if column.index >= 0]
    beyond = [index for index in sorted(table.samples) if index >= len(headed)]
    headed += [Column(index=index, title="", heading=Heading(), label=by_letter(index)) for index in beyond]
    return [column for column in headed if column.title or column.index in table.samples]


def _status(column: Column) -> str:
    is_ignored = column.choice and not column.rival_for
    return "used" if column.role else "ignored" if is_ignored else "harmless" if column.harmless else "unknown"


def unused(table: Table) -> list[str]:
    return [(column.title or column.label)[:80] for column in _columns(table) if not column.role]


def warnings(table: Table) -> Iterator[BookWarning]:
    found = []
    for column in _columns(table):
        values = table.samples.get(column.index, []) if _status(column) == "unknown" else []
        if column.role and isinstance(table.kind.by_name[column.role].holds, Vocabulary):
            cells = (cell for cell in table.distinct(column) if str(cell).strip("-"))
            values = [str(cell) for cell in cells if table.is_passed_over(column, cell)][:3]
        elif column.role == "currency":
            values = [str(cell) for cell in table.distinct(column) if not (is_gap(cell) or is_currency(str(cell)))][:3]
        if values:
            note = f", which is no known {column.role}" if column.role else ""
            note = f", and might be the {column.rival_for}" if column.rival_for else note
            found.append(f"{column.label} holds {', '.join(map(quoted, values))}{note}")
    if found:
        more = f"; and {len(found) - _MOST_COLUMNS:,} more" if len(found) > _MOST_COLUMNS else ""
        message = (
            f"the {table.kind.name} are read without what these columns say: {'; '.join(found[:_MOST_COLUMNS])}"
            f'{more}. Give --column "HEADING=ROLE" to use one, or --column "HEADING={IGNORE}" if it changes no price'
        )
        yield BookWarning("unused_column", f"{table.sheet.source}: {message}")
    if not table.rows and table.kind.name != "trades":
        yield BookWarning("unused_table", f"{table.place(table.header)}: heads {table.kind.name}, but there are none")
    yield from _titles(table)
    yield from table.warnings


def _titles(table: Table) -> Iterator[BookWarning]:
    """A title like Index tranches may say of every row what no column does."""
    for role in (role for role in table.kind.roles if role.in_titles and role.name not in table):
        for text in (text for text in table.names if not _NO_TITLE.search(plain(text))):
            if isinstance(role.holds, Vocabulary) and role.holds.mentions(text).intersection(role.in_titles):
                message = (
                    f"the {table.kind.name} go with {quoted(text)}, which is not taken for their {role.name}. "
                    f'Give that in a column, or as --set "{column_name(table.sheet, role.name)}=VALUE"'
                )
                yield BookWarning("guess", f"{table.place(table.header)}: {message}")
                break


def reading(table: Table) -> TableReading:
    extra = len(table.notes) - _MOST_NOTES
    columns = _columns(table)
    titles = Counter(column.title.casefold() for column in columns)
    return TableReading(
        kind=table.kind.name,
        source=table.sheet.source,
        saved_as=table.sheet.saved_as,
        rows=len(table.rows),
        columns=tuple(_described(table)),
        unused=tuple(unused(table)),
        notes=(*table.notes[:_MOST_NOTES], *([f"{extra:,} more notes are not shown."] if extra > 0 else [])),
        headings=tuple(_column_reading(table, column, titles[column.title.casefold()] == 1) for column in columns),
        missing=tuple(table.lacks()),
    )


def _column_reading(table: Table, column: Column, is_unique: bool) -> ColumnReading:
    status, letter = _status(column), by_letter(column.index)
    return ColumnReading(
        heading=column.title[:80] or column.label,
        role=(column.tenor or column.role) if column.role else None if status == "unknown" else IGNORE,
        status=status,
        samples=tuple(table.samples.get(column.index, ())),
        key=column_name(table.sheet, column.title if is_unique and 0 < len(column.title) <= 80 else letter),
    )


def _described(table: Table) -> Iterator[str]:
    def units(columns: Iterable[Column]) -> str:
        readings = list(dict.fromkeys(reading for column in columns for reading in column.readings))
        return f" [{'; '.join(readings)}]" if readings else ""

    for column in table.columns:
        if column.index < 0 and column.role and column.choice:
            yield f"{column.role} set to {column.choice.right}"
        elif column.role and not column.tenor:
            is_plain = column.role.replace(" ", "") in column.heading.key and not column.choice
            yield f"{column.title or column.label}{'' if is_plain else f' = {column.role}'}{units([column])}"
    if tenors := table.tenors:
        yield f"{tenors[0].role}s at {listed([column.tenor for column in tenors], 30)}{units(tenors)}"
