"""Columns that are not priced, but whose cells can say that a row means something else. Such a row is refused."""

import re
from collections.abc import Iterator
from datetime import date, timedelta

from app.books.errors import BookError, UnreadableError, quoted
from app.books.model import Curve, Trade
from app.books.reading.cells import Cell, Row, plain
from app.books.reading.dates import Dates
from app.books.reading.headings import parse_heading
from app.books.reading.measures import UNIT_NAMES
from app.books.reading.tables import Column, Table
from app.books.reading.units import UNITS

_TYPE = r"(quote|quoting|rate|instrument)?(type|style|convention)|instrument|measure|field"
_NO_PAR_SPREAD = re.compile(r"up.?front|\bpuf\b|price|hazard|probabilit|quoted|conventional")
_NO_ZERO_RATE = re.compile(r"\b(swaps?|ois|irs|deposits?|depo|futures?|fra|par)\b")
_NOT_CONTINUOUS = re.compile(r"annual|quarterly|monthly|simple")
_ENDED = re.compile(r"cancel|terminated|unwound|void|dead|deleted|inactive|closed|novated")
_SENIOR, _SUBORDINATED = re.compile(r"s[nr]|sen"), re.compile(r"sub|jr|jun|lt2")
# A new trade takes effect a day or a few after today.
_NEW_TRADE = timedelta(days=7)


class Asides:
    """Each check raises BookError."""

    def __init__(self, table: Table) -> None:
        used = {column.index for column in table.columns.values()}
        cells = enumerate(table.header.cells)
        self._table = table
        self._columns = [Column(index, str(cell), parse_heading(cell)) for index, cell in cells if index not in used]
        self._headed: dict[str, list[Column]] = {}
        self._dates: dict[int, Dates] = {}

    def _under(self, heading: str, row: Row) -> Iterator[tuple[Column, Cell]]:
        if heading not in self._headed:
            self._headed[heading] = [column for column in self._columns if re.fullmatch(heading, column.heading.key)]
        for column in self._headed[heading]:
            if column.index < len(row.cells) and row.cells[column.index]:
                yield column, row.cells[column.index]

    def _place(self, row: Row, column: Column) -> str:
        return f"{self._table.place(row)}, {column.label}"

    def _refuse(self, heading: str, says: re.Pattern[str], row: Row, but: str) -> None:
        for column, cell in self._under(heading, row):
            if says.search(plain(cell)):
                raise BookError(self._place(row, column), f"says {quoted(cell)}, but {but}")

    def check_spread(self, row: Row, role: str) -> None:
        """Once the row's `role` has been read."""
        if role not in ("upfront", "quoted spread", "par spread"):
            fix = "give a row for each tenor, with columns Coupon and Upfront or Quoted spread"
            self._refuse(_TYPE, _NO_PAR_SPREAD, row, f"the quote would be read as a par spread; {fix}")
        readings = self._table.columns[role].readings
        for column, cell in self._under(r"(quote|spread)?units?", row) if role != "upfront" else ():
            if (unit := UNITS.get(plain(cell))) and UNIT_NAMES.get(unit, unit) not in readings:
                fix = "write the unit in the heading or the cell, like 120bp or 1.2%"
                message = f"says {quoted(cell)}, but the quote would be read in {' or '.join(readings)}; {fix}"
                raise BookError(self._place(row, column), message)

    def check_zero_rate(self, row: Row) -> None:
        but = "the rate would be read as a continuous zero rate; give those, or discount factors"
        self._refuse(r"compounding(frequency|type)?", _NOT_CONTINUOUS, row, but)
        # Beside a zero rate, a type is that of the instrument that it was built from.
        if not re.search("zero|spot", self._table.columns["zero rate"].heading.key):
            self._refuse(_TYPE, _NO_ZERO_RATE, row, but)

    def check_trade(self, row: Row, trade: Trade) -> None:
        """Also notes what can be checked only against the quotes and the valuation date."""
        self._refuse(r"(trade|deal)?(status|state)", _ENDED, row, "every row is priced as live; delete it if it is not")
        for column, cell in self._under(r"tier|seniority|rank", row):
            trade.tier = str(cell), self._place(row, column)
        for column, cell in self._under(r"(trade|deal|effective|start)date|effective|start", row):
            if column.index not in self._dates:
                rows = (other for other in self._table.rows if column.index < len(other.cells))
                self._dates[column.index] = Dates(other.cells[column.index] for other in rows)
            try:
                trade.starts.append((self._dates[column.index].read(cell), self._place(row, column)))
            except UnreadableError as error:
                if "tenor" in trade.terms:
                    message = f"{error}. A tenor counts from today, so give an older trade's maturity date"
                    raise BookError(self._place(row, column), message) from None


def check_tier(trade: Trade, curve: Curve) -> None:
    if trade.tier:
        given, place = trade.tier
        tiers = plain(given), plain(curve.tier)
        if any(map(_SENIOR.match, tiers)) and any(map(_SUBORDINATED.match, tiers)):
            raise BookError(place, f"is {quoted(given)}, but the curve in {curve.place} is {quoted(curve.tier)}")


def check_start(trade: Trade, today: date) -> None:
    rolls = (date(year, month, 20) for year in (today.year - 1, today.year) for month in (3, 9))
    last_roll = max(day for day in rolls if day <= today)
    for day, place in trade.starts:
        if day > today + _NEW_TRADE:
            raise BookError(place, f"{day} is after the valuation date, {today}; forward starts are not priced")
        if day < last_roll and "tenor" in trade.terms:
            message = f"the trade began on {day}, but its tenor would count from {today}; give its maturity date"
            raise BookError(place, message)
