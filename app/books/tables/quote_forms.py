"""Which of its columns a table of quotes is read by, as it is wide or long."""

import re

from app.books.errors import BookError, listed, quoted
from app.books.files.cells import is_gap, plain
from app.books.tables.description import TENORS
from app.books.tables.quote_columns import SPREADS
from app.books.tables.table import Table
from app.books.values.dates import as_tenor

PRICED = ("quoted spread", "upfront", "price")
_NOT_SPREADS = re.compile(r"up.?front|\bpuf\b|(quoted|conventional) spread|hazard|probabilit|\b(zero|swap) rate")


def settle_columns(table: Table) -> None:
    table.doubt("names", "factor")
    if "proxy" not in table:
        table.drop("proxy multiple")
    if TENORS in table:
        _settle_wide(table)
    elif any(role in table for role in SPREADS):
        _settle_long(table)
    # Only the known tiers can be matched with a trade's, but any word tells two curves apart.
    for column in table.used.get("tier", ()):
        column.loose = True


def _settle_wide(table: Table) -> None:
    # Under plain headings, a coupon and an upfront are the same curve again.
    is_plain = all(
        re.search("spread|par", column.heading.key) or column.heading.unit == "bp" for column in table.tenors
    )
    table.drop("coupon", "upfront", harmless=is_plain or table.holds("quote type"))
    table.drop("tenor", *SPREADS)
    if title := next((title for title in table.titles if _NOT_SPREADS.search(plain(title))), None):
        raise BookError(
            table.place(table.header),
            f"a column for each tenor holds par spreads, but the title says {quoted(title)}. Change the title, "
            "or give a row for each tenor, with its coupon and its upfront or quoted spread",
        )
    empty = [column for column in table.tenors if all(map(is_gap, table.distinct(column)))]
    if empty and len(empty) < len(table.tenors):
        table.notes.append(f"No name has a quote at {listed([column.tenor for column in empty])}, which is left out.")
        for column in empty:
            table.give(column, "")
            column.harmless = True


def _settle_long(table: Table) -> None:
    if "tenor" not in table and "date" not in table:
        raise BookError(
            table.place(table.header), 'has no column for the tenor; give --column "HEADING=tenor" or --set tenor=5Y'
        )
    if "tenor" not in table:
        table.give(column := table["date"], "tenor")
        if not all(as_tenor(cell) or re.search(r"(?<![0-9])20(?![0-9])", str(cell)) for cell in table.cells("tenor")):
            fix = (
                'if it is the day of the quote, give --column "HEADING=tenor" or --set tenor=5Y, '
                f'or else --column "{column.title}=tenor"'
            )
            table.warn("guess", table.place(table.header, column), f"is taken for each quote's maturity; {fix}")
    if "par spread" in table:
        table.drop("spread")
        if not any(is_gap(table.cell(row, "par spread")) for row in table.rows):
            table.drop(*SPREADS[1:], harmless=True)
    if not ("coupon" in table and table["coupon"].index >= 0) and any(role in table for role in SPREADS[:2]):
        table.drop("price", harmless=True)
    has_upfront = any(role in table for role in PRICED)
    # A coupon that is set is meant for the trades, unless these quotes need it.
    if "coupon" in table and table["coupon"].index < 0 and not has_upfront:
        table.drop("coupon")
    if "spread" in table and "coupon" in table and not has_upfront:
        fix = "a spread beside a coupon is ambiguous: head it Par spread or Quoted spread"
        raise BookError(table.place(table.header, "spread"), fix)
    if has_upfront and not any(role in table for role in ("coupon", "spread", "par spread")):
        fix = "an upfront, a price or a quoted spread needs a Coupon column, in bp; head par spreads Spread"
        raise BookError(table.place(table.header), fix)
