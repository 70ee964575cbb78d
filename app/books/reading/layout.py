"""Finding the tables in a sheet. Each is known by its headings, and runs to the next one's."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from app.books.errors import BookError, listed, quoted
from app.books.model import TERMS
from app.books.reading.cells import Row, Sheet, plain
from app.books.reading.headings import ROLES, parse_heading
from app.books.reading.numbers import is_number
from app.books.reading.tables import Column, Table

SPREADS = ("par spread", "spread", "quoted spread", "upfront", "coupon")
# What each kind of table needs: one role of each group. "5Y" stands for any tenor as a heading.
_NEEDS: dict[str, Sequence[Sequence[str]]] = {
    "trades": (
        *(("id",), ("counterparty",), ("reference",), ("side",)),
        *(("notional",), ("coupon",), ("maturity", "tenor")),
    ),
    "quotes": (("name", "ticker"), ("tenor", "date", "5Y"), ("spread", *SPREADS, "5Y"), ("recovery",)),
    "rates": (("date", "tenor"), ("zero rate", "discount factor")),
    "agreements": (("counterparty", "netting set"), (*TERMS, "netting", "collateralised")),
}
_SEARCHED_ROWS = 200
_SIDES = re.compile(r"(buy|sell)(er)?")
_HOW = "Each table is known by its headings, such as"
EXAMPLES = {
    "trades": "id, counterparty, reference, side, notional, coupon, maturity",
    "quotes": "name, recovery, 1Y, 3Y, 5Y; or name, tenor, spread, recovery",
    "rates": "date, zero rate; or tenor, discount factor",
    "agreements": "counterparty, margin period days, threshold",
}


class Match(NamedTuple):
    """A row taken as the headings of one kind of table."""

    kind: str
    columns: dict[str, Column]
    missing: list[str]
    clashes: list[str]

    @property
    def found(self) -> int:
        return len(_NEEDS[self.kind]) - len(self.missing)


def match_headings(kind: str, row: Row) -> Match:
    ranked: dict[str, list[tuple[tuple[int, bool], Column]]] = {}
    for index, cell in enumerate(row.cells):
        heading = parse_heading(cell)
        role, rank = (heading.tenor, 0) if kind == "quotes" and heading.tenor else ROLES[kind].get(heading.key, ("", 0))
        if role:
            # Beside Notional, "Notional USD" is a conversion.
            ranked.setdefault(role, []).append(((rank, bool(heading.currency)), Column(index, str(cell), heading)))
    columns, clashes = {}, []
    for role, candidates in ranked.items():
        best = min(rank for rank, _ in candidates)
        columns[role], *rivals = (column for rank, column in candidates if rank == best)
        if rivals:
            clashes.append(f"{columns[role].label} and {rivals[0].label} could both be the {role}; keep one")
    roles = {"5Y" if column.heading.tenor else role for role, column in columns.items()}
    return Match(kind, columns, [group[0] for group in _NEEDS[kind] if roles.isdisjoint(group)], clashes)


def _recognise(row: Row) -> Match | None:
    """A row that is plainly meant as headings counts even if it lacks some, so that no table is passed over."""
    trades, quotes, rates, agreements = (match_headings(kind, row) for kind in _NEEDS)
    if trades.found >= 5:
        return trades
    if not agreements.missing:
        return agreements
    if "notional" in trades.columns or "side" in trades.columns:
        return None
    if not rates.missing and "recovery" not in quotes.columns:
        return rates
    return quotes if quotes.found >= 3 else None


def _table(sheet: Sheet, row: Row, match: Match) -> Table:
    if match.missing:
        others = [quoted(cell) for cell in row.filled() if str(cell) not in {c.title for c in match.columns.values()}]
        unknown = f" Headings not known: {listed(others)}." if others else ""
        raise BookError(
            sheet.place(row.number),
            f"this table of {match.kind} has no column for the {' or the '.join(match.missing)}.{unknown} "
            f"{_HOW} {EXAMPLES[match.kind]}",
        )
    if match.clashes:
        raise BookError(sheet.place(row.number), match.clashes[0])
    return Table(kind=match.kind, sheet=sheet, header=row, columns=match.columns)


def find_tables(sheet: Sheet) -> list[Table]:
    tables: list[Table] = []
    above: list[Row] = []
    for row in sheet.rows:
        could_head = not any(map(is_number, row.cells)) if tables else len(above) < _SEARCHED_ROWS
        if match := _recognise(row) if could_head and len(row.filled()) > 1 else None:
            table = _table(sheet, row, match)
            titles = _take_title(tables[-1]) if tables else above
            table.titles = [" ".join(map(str, title.filled()))[:500] for title in titles]
            _check_above(table, titles)
            tables.append(table)
        elif not tables:
            above.append(row)
        elif tables[-1].rows or not take_units(tables[-1], row):
            tables[-1].rows.append(row)
    return tables


def _take_title(previous: Table) -> list[Row]:
    """A lone cell after a gap belongs to the table below."""
    *_, before, last = previous.header, previous.header, *previous.rows
    return [previous.rows.pop()] if last.number > before.number + 1 and len(last.filled()) == 1 else []


def _check_above(table: Table, rows: list[Row]) -> None:
    """Sorting a sheet can move its headings below some of its rows."""
    for row in rows:
        cells = [table.cell(row, role) for role in table.columns]
        is_like_data = sum(map(bool, cells)) >= max(len(cells) - 2, 3) or (table.kind == "rates" and all(cells))
        if is_like_data and any(map(is_number, cells)) and not plain(row.filled()[0]).endswith(":"):
            message = f"looks like data, but is above the headings in row {table.header.number}; move it or delete it"
            raise BookError(table.place(row), message)


def take_units(table: Table, row: Row) -> bool:
    """If the row under the headings gives only units, they become the headings' own."""
    units = {role: parse_heading(table.cell(row, role)) for role in table.columns}
    for role, heading in units.items():
        cell = table.cell(row, role)
        is_unit = heading.key == heading.unit and (heading.unit or heading.currency)
        if not (is_unit or plain(cell).strip("-[]() ") in ("", "text", "date", "yyyy-mm-dd")):
            return False
    for role, (_, unit, currency, _) in units.items():
        column = table.columns[role]
        if unit and column.heading.unit not in ("", unit):
            raise BookError(table.place(row, role), "gives another unit than its heading does; keep one")
        column.heading = column.heading._replace(
            unit=unit or column.heading.unit, currency=currency or column.heading.currency
        )
    return True


def why_no_table(sheet: Sheet) -> BookError:
    """The nearest miss."""
    matches = [(match_headings(kind, row), row) for row in sheet.rows[:_SEARCHED_ROWS] for kind in _NEEDS]
    match, row = max(matches, key=lambda pair: pair[0].found / len(_NEEDS[pair[0].kind]), default=(None, None))
    if match and row and 2 * match.found >= len(_NEEDS[match.kind]) - 1:
        return BookError(
            sheet.place(row.number),
            f"is not a known table. As {match.kind}, it has no column for the {' or the '.join(match.missing)}. "
            f"{_HOW} {EXAMPLES[match.kind]}",
        )
    return BookError(sheet.source, f"has no known headings. {_HOW} {EXAMPLES['trades']}; or {EXAMPLES['quotes']}")


def seems_needed(sheet: Sheet) -> bool:
    """Whether a sheet with no known table seems to hold trades or agreements all the same."""
    rows = sheet.rows[:_SEARCHED_ROWS]
    if re.search(r"agreement|\bcsas?\b|collateral", plain(sheet.title)):
        return any(len(row.filled()) > 1 for row in rows)
    return any(len(row.filled()) >= 7 and any(_SIDES.fullmatch(plain(cell)) for cell in row.cells) for row in rows)
