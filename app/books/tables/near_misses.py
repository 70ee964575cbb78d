"""A sheet with no known table: the kind that it is nearest to, and whether the book can do without it."""

import re
from collections.abc import Sequence

from app.books.files.cells import Sheet, plain
from app.books.tables.agreement_columns import AGREEMENTS
from app.books.tables.description import Kind
from app.books.tables.finding import KINDS, SEARCHED_ROWS, Found, known_headings, turn
from app.books.tables.matching import match
from app.books.tables.quote_columns import QUOTES
from app.books.tables.table import Table
from app.books.tables.trade_columns import TRADES
from app.books.values.numbers import is_number

_SIDES = re.compile(r"(buy|sell)(er)?")
_AGREEMENTS = re.compile(r"agreement|(?<![a-z])csas?(?![a-z])|collateral")


def nearest(sheet: Sheet, found: Found, wanted: Sequence[Kind]) -> Table:
    """The nearest miss in a sheet with no known table. Of kinds that are as near, the wanted ones come first."""
    choices, searched = found.choices, sheet.rows[:SEARCHED_ROWS]
    header = max(
        searched,
        key=lambda row: (known_headings(sheet, row, choices), len(row.filled()) * (not any(map(is_number, row.cells)))),
    )
    if QUOTES in wanted and (turned := turn(sheet, searched.index(header), found)):
        return turned
    hinted = [TRADES] * _has_sides(sheet) + [AGREEMENTS] * _names_agreements(sheet)
    named = [kind for kind in KINDS if kind.name[:-1] in plain(sheet.title or sheet.file)]
    tables = [match(kind, sheet, header, choices, lettered=True) for kind in (*hinted, *named, *wanted, *KINDS[:-1])]
    table = tables[0] if hinted or named else max(tables, key=lambda table: max(met(table), 1) + (table.kind in wanted))
    table.rows = [row for row in sheet.rows if row.number > header.number]
    return table


def met(table: Table) -> int:
    return len(table.kind.needs) - len(table.lacks(typed=True))


def _has_sides(sheet: Sheet) -> bool:
    rows = sheet.rows[:SEARCHED_ROWS]
    return any(len(row.filled()) >= 7 and any(_SIDES.fullmatch(plain(cell)) for cell in row.cells) for row in rows)


def _names_agreements(sheet: Sheet) -> bool:
    name = plain(sheet.title or re.split(r"[/\\]", sheet.file)[-1])
    return bool(_AGREEMENTS.search(name)) and any(len(row.filled()) > 1 for row in sheet.rows[:SEARCHED_ROWS])


def seems_needed(sheet: Sheet) -> bool:
    """Whether a sheet with no known table seems to hold trades or agreements all the same."""
    return _has_sides(sheet) or _names_agreements(sheet)
