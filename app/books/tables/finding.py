"""Finding the tables in a book's sheets. Each is known by its headings, and runs to the next one's."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from app.books import limits
from app.books.errors import BookError, Fault, quoted
from app.books.files.cells import Cell, Row, Sheet, plain, too_large
from app.books.model import Choice, Options
from app.books.tables.agreement_columns import AGREEMENTS
from app.books.tables.choices import Choices, role_key
from app.books.tables.description import TENORS, Kind
from app.books.tables.headings import parse_heading
from app.books.tables.lists import COLUMNS, CONSTITUENTS, EXCHANGE_RATES, HOLIDAYS
from app.books.tables.matching import match, take_units, unknown
from app.books.tables.quote_columns import QUOTES
from app.books.tables.rate_columns import RATES
from app.books.tables.scenarios import SCENARIOS
from app.books.tables.table import Table
from app.books.tables.trade_columns import TRADES
from app.books.values.numbers import is_number

#: In the order in which they are reported.
KINDS = (TRADES, QUOTES, RATES, AGREEMENTS, EXCHANGE_RATES, HOLIDAYS, CONSTITUENTS, SCENARIOS, COLUMNS)
_KEYS = {key for kind in KINDS for key in kind.spellings}
SEARCHED_ROWS, _MOST_TURNED = 200, 60


def is_heading(cell: Cell) -> bool:
    heading = parse_heading(cell)
    return bool(heading.tenor) or heading.key in _KEYS


@dataclass
class Found:
    choices: Choices
    tables: list[Table] = field(default_factory=list)
    #: Sheets that hold something, but no known table.
    unread: list[Sheet] = field(default_factory=list)
    heading_rows: int = 0

    def count_headings(self, sheet: Sheet) -> None:
        self.heading_rows += 1
        if self.heading_rows > limits.MAX_HEADING_ROWS:
            raise too_large(sheet.source, f"takes the book past {limits.MAX_HEADING_ROWS:,} rows of headings")

    def of(self, kind: Kind) -> list[Table]:
        return [table for table in self.tables if table.kind is kind]


def find_tables(sheets: Sequence[Sheet], options: Options) -> Found:
    """Tables of columns and their roles are found first, since they say how to find the others."""
    mappings: list[Table] = []
    rests = [_without_mappings(sheet, mappings) for sheet in sheets]
    found = Found(_choices(mappings, options), mappings)
    for sheet, whole in zip(rests, sheets, strict=True):
        if not found.choices.ignores(sheet):
            tables = _tables_in(sheet, found)
            found.tables += tables
            if not tables and (sheet.hidden or any(sheet is whole or len(row.filled()) > 2 for row in sheet.rows)):
                found.unread.append(sheet)
    for table in found.tables:
        table.spread_unit, table.today = options.spread_unit, options.valuation_date
    return found


def _choices(mappings: Sequence[Table], options: Options) -> Choices:
    """The flags overrule the tables, in which a role like side=Buy sets a value."""
    columns, values = [], list(options.values)
    flagged = {role_key(choice.left) for choice in options.values}
    rows = [(table, row) for table in mappings for row in table.rows if table.cell(row, "role")]
    for table, row in rows:
        text, place = table.text(row, "role"), table.place(row, "role")
        role, _, value = (part.strip() for part in text.partition("="))
        if value and role_key(role) not in flagged:
            values.append(Choice(role, value, place))
        elif not value and table.cell(row, "column"):
            columns.append(Choice(table.text(row, "column"), text, place))
    return Choices(KINDS, [options.columns, columns], values)


def _without_mappings(sheet: Sheet, mappings: list[Table]) -> Sheet:
    """Its rows hold headings, so it cannot end at the next ones. It ends at a gap before a row that names no role."""
    rows: list[Row] = []
    table, last = None, 0
    for row in sheet.rows:
        if table and row.number > last + 1:
            role = str(table.cell(row, "role")).partition("=")[0]
            table = table if (is_heading(role) or plain(role) == "ignore") and len(row.filled()) <= 2 else None
        if not table and any(type(cell) is str and cell.lower() == "role" for cell in row.cells[:6]):
            table = match(COLUMNS, sheet, row, Choices(KINDS))
            mappings += [table] if (table := None if table.lacks() else table) else []
        elif table:
            table.rows.append(row)
        rows += [] if table else [row]
        last = row.number
    return sheet if len(rows) == len(sheet.rows) else replace(sheet, rows=rows)


def known_headings(sheet: Sheet, row: Row, choices: Choices) -> int:
    return sum(bool(is_heading(cell) or choices.of_column(sheet, str(cell))) for cell in row.cells if cell)


def _recognise(sheet: Sheet, row: Row, found: Found) -> Table | None:
    """A row that is plainly meant as headings counts even if it lacks some, so that no table is passed over."""
    if known_headings(sheet, row, found.choices) < 2:
        return None
    found.count_headings(sheet)
    tables = {kind.name: match(kind, sheet, row, found.choices, lettered=True) for kind in KINDS[:-1]}
    trades, quotes, rates, agreements, *lists = tables.values()

    def is_meant(table: Table) -> bool:
        return 0 < table.kind.enough <= len(table.kind.needs) - len(table.lacks(typed=True))

    def has(table: Table, *roles: str) -> bool:
        return any(role in table and table[role].index >= 0 for role in roles)

    if is_meant(trades) or (not trades.lacks() and has(trades, "notional", "side")):
        return trades
    if (
        TENORS in quotes
        and not quotes.lacks(typed=True)
        and sum(has(agreements, role) for role in AGREEMENTS.needs[1]) < 2
    ):
        return quotes
    if not agreements.lacks() and has(agreements, *AGREEMENTS.needs[1]):
        return agreements
    if has(trades, "notional", "side"):
        return None
    # Tenors across the top are rates only if nothing else is there.
    is_wide = not has(rates, "zero rate", "par rate", "rate", "discount factor")
    if has(quotes, "recovery") or (is_wide and (has(quotes, "name") or any(c.title for c in unknown(rates)))):
        rates.used.clear()
    exchange_rates, holidays, constituents, scenarios = lists
    first = (rates, exchange_rates) if has(rates, "tenor") else (exchange_rates, rates)
    whole = (table for table in (*first, quotes, scenarios, constituents, holidays) if not table.lacks())
    return next(whole, quotes if is_meant(quotes) else None)


def _tables_in(sheet: Sheet, found: Found) -> list[Table]:
    tables: list[Table] = []
    above: list[Row] = []
    position = 0
    while position < len(sheet.rows):
        row = sheet.rows[position]
        position += 1
        last = tables[-1] if tables else None
        is_next = last is not None and not last.rows
        if last and is_next and not last.lacks() and take_units(last, row):
            continue
        could_head = not any(map(is_number, row.cells)) if last else len(above) < SEARCHED_ROWS
        table = None
        if could_head and len(row.filled()) > 1:
            table = _recognise(sheet, row, found)
            if (not table or table.lacks()) and (turned := turn(sheet, position - 1, found)) and not turned.lacks():
                table = turned
                position += len(turned.sheet.turned) - 1
        if not table:
            (last.rows if last and not last.sheet.turned else above).append(row)
            continue
        # The upper of two rows of headings only groups the columns.
        if last and is_next and last.lacks() and last.kind is table.kind:
            table.titles = tables.pop().titles
        titles = above or (_take_title(tables[-1]) if tables else [])
        table.titles += [" ".join(map(str, title.filled()))[:500] for title in titles]
        _check_above(table, titles, sheet)
        tables.append(table)
        above = []
    if tables and above:
        _warn_of_rows(tables[-1], above, sheet, narrowest=2)
    for table in tables:
        # A workbook's rows may be far shorter than its headings, and each column is gone through.
        if len(table.rows) * len(table.columns) > 5 * limits.MAX_CELLS:
            raise too_large(table.place(table.header), "heads too many rows and columns")
        _check_within(table)
    return tables


def turn(sheet: Sheet, start: int, found: Found) -> Table | None:
    """Quotes with names across the top, and tenors down the side, as a table whose rows are the file's columns."""
    top, *below = sheet.rows[start : start + _MOST_TURNED]
    side = next((index for index, cell in enumerate(below[0].cells) if cell), 0) if below else len(top.cells)
    if side >= len(top.cells) - 1 or any(top.cells[:side]) or not is_heading(below[0].cells[side]):
        return None
    corner = QUOTES.spellings.get(parse_heading(top.cells[side]).key)
    if top.cells[side] and not (corner and corner.role.name in ("tenor", "name", "ticker")):
        return None
    found.count_headings(sheet)
    rows = [top]
    for row in below:
        label = next(iter(row.cells[side:]), "")
        is_apart = row.number > rows[-1].number + 1 and not (
            parse_heading(label).tenor or any(map(is_number, row.cells))
        )
        if is_apart or not label or len(row.filled()) < 2 - is_heading(label):
            break
        rows.append(row)
    width = max(len(row.cells) for row in rows)
    if len(rows) * width > 10 * sum(len(row.cells) for row in rows):
        return None

    def column(index: int) -> list[Cell]:
        return [row.cells[index] if index < len(row.cells) else "" for row in rows]

    turned = replace(sheet, turned=tuple(row.number for row in rows))
    table = match(QUOTES, turned, Row(side, ["Name", *column(side)[1:]]), found.choices)
    table.rows = [row for index in range(side + 1, width) if (row := Row(index, column(index))).filled()]
    return table if TENORS in table else None


def _take_title(previous: Table) -> list[Row]:
    """A lone cell after a gap belongs to the table below."""
    *_, before, last = previous.header, previous.header, *previous.rows[-2:]
    is_title = last.number > before.number + 1 and len(last.filled()) == 1 and not previous.sheet.turned
    return [previous.rows.pop()] if is_title else []


def _check_above(table: Table, rows: list[Row], sheet: Sheet) -> None:
    """Sorting a sheet can move its headings below some of its rows."""
    columns = [column for column in table.columns if column.role and column.index >= 0 and not table.sheet.turned]
    for row in rows:
        cells = [column.cell(row.typed()) for column in columns]
        is_like_data = sum(map(bool, cells)) >= max(len(cells) - 2, 3) or (table.kind is RATES and all(cells))
        if is_like_data and any(map(is_number, cells)) and not plain(row.filled()[0]).endswith(":"):
            message = f"looks like data, but is above the headings in row {table.header.number}; move it or delete it"
            raise BookError(table.place(row), message, Fault.BAD_HEADINGS)
    _warn_of_rows(table, rows, sheet)


def _warn_of_rows(table: Table, rows: list[Row], sheet: Sheet, *, narrowest: int = 3) -> None:
    """Rows outside every table are titles, unless they look like a table themselves."""
    wide = [row for row in rows if len(row.filled()) >= narrowest and not plain(row.filled()[0]).endswith(":")]
    if len(wide) > 1 or any(is_number(cell) for row in wide for cell in row.cells):
        message = f"is in no known table, and is not used: {', '.join(map(quoted, wide[0].filled()[:4]))}"
        table.warn("unused_rows", sheet.place(wide[0].number), message)


def _check_within(table: Table) -> None:
    """A table with unknown headings, under a known one, would pass for more of its rows."""
    rows = [] if table.sheet.turned else table.rows
    for (before, row), after in zip(pairwise(rows), rows[2:], strict=False):
        is_words = row.number > before.number + 1 and len(row.filled()) > 1 and not any(map(is_number, row.cells))
        if is_words and any(map(is_number, after.cells)) and all(row.cells[: len(row.filled())]):
            message = f"may head a table that is not known; it and those below are taken for rows of {table.kind.name}"
            table.warn("unused_rows", table.place(row), message)
            return
