"""A book's files as tables that can be read, or else all that is wrong with their headings."""

from collections.abc import Sequence

from app.books.errors import BookError, Fault, listed, quoted
from app.books.files.sheets import read_files
from app.books.model import BookWarning, File, Options, TableReading
from app.books.tables import account
from app.books.tables.choices import EVERY, column_name
from app.books.tables.description import Kind
from app.books.tables.finding import KINDS, find_tables, is_heading
from app.books.tables.matching import heading_fault, unknown
from app.books.tables.near_misses import met, nearest, seems_needed
from app.books.tables.quote_columns import QUOTES
from app.books.tables.rate_columns import RATES
from app.books.tables.table import Table
from app.books.tables.trade_columns import TRADES

_MOST_FAULTS = 20


class Sources:
    def __init__(self, files: Sequence[File], options: Options) -> None:
        self._found = found = find_tables(read_files(files, is_heading), options)
        needed = (TRADES, QUOTES, *([RATES] if options.rate is None else []))
        self._lacking = [kind for kind in needed if not found.of(kind)]
        self._hidden = [sheet for sheet in found.unread if sheet.hidden]
        self._misses = [nearest(sheet, found, self._lacking) for sheet in found.unread if not sheet.hidden]
        self._unused: list[tuple[Table, str]] = []

    def of(self, kind: Kind) -> list[Table]:
        return self._found.of(kind)

    def set_aside(self, kind: Kind, reason: str) -> None:
        self._unused += [(table, reason) for table in self.of(kind)]
        self._found.tables = [table for table in self._found.tables if table.kind is not kind]

    def check(self) -> None:
        """Raises BookError, with the faults of every table."""
        files = {table.sheet.file for table in self._found.tables}
        faults = [fault for table in self._found.tables[:1000] if (fault := heading_fault(table))]
        explained = set()
        for table in self._misses:
            is_near = table.sheet.file not in files and met(table) > 1 and 2 * met(table) >= len(table.kind.needs)
            is_wanted = table.kind in self._lacking and (len(table.rows) > 1 or table.sheet.file not in files)
            if is_near or is_wanted or seems_needed(table.sheet):
                explained.add(table.kind.name)
                others = listed([column.label for column in unknown(table)])
                fix = 'give --column "HEADING=ignore" for each that changes no price'
                message = f"is not read as {table.kind.name}, since {others} could head another kind of table; {fix}"
                faults.append(heading_fault(table) or BookError(table.place(table.header), message, Fault.BAD_HEADINGS))
        for kind in (kind for kind in self._lacking if kind.name not in explained):
            message = f"no file has a table of {kind.name}, with headings such as {kind.example}"
            message = (
                f"give --rate, like 3%, or a table with headings such as {kind.example}" if kind is RATES else message
            )
            hidden = [f"{sheet.source} is hidden" for sheet in self._hidden[:3]]
            faults.append(BookError(kind.name, ". ".join([message, *hidden]), Fault.MISSING_TABLE))
        if faults:
            faults[0].others = faults[1:_MOST_FAULTS]
            raise faults[0]

    def readings(self) -> list[TableReading]:
        return [account.reading(table) for kind in KINDS for table in self.of(kind)]

    def unread(self) -> list[TableReading]:
        return [account.reading(table) for table in self._misses]

    def warnings(self) -> list[BookWarning]:
        """Once every table has been read."""
        tables, choices = self._found.tables, self._found.choices
        found = [warning for kind in KINDS for table in self.of(kind) for warning in account.warnings(table)]
        unused = [(sheet, "it is hidden") for sheet in self._hidden]
        unused += [(table.sheet, reason) for table, reason in self._unused]
        for table in self._misses:
            headings = ", ".join(map(quoted, table.header.filled()[:6]))
            unused.append((table.sheet, f"it has no known table; it starts with {headings}"))
        for sheet, reason in unused:
            is_whole = all(table.sheet is not sheet for table in tables)
            fix = f'. If that is right, give --column "{column_name(sheet, EVERY)}=ignore"' * is_whole
            found.append(
                BookWarning(
                    "unused_table",
                    f"{sheet.source}: {'is' if is_whole else 'a table is'} not used, since {reason}{fix}",
                )
            )
        for table in (*tables, *(table for table, _ in self._unused)):
            for column in (column for column in table.columns if column.choice):
                overruled = choices.of_column(table.sheet, column.title) if column.index >= 0 else []
                choices.heed(filter(None, [column.choice, *(choice for choice, _ in overruled)]))
        return found + list(choices.warnings())
