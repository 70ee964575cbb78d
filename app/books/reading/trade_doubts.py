"""What else a table of trades says of a row. A contradiction fails the row, and a doubt gives it a warning."""

import re
from datetime import date, timedelta

from app.books.errors import BookError, UnreadableError, quoted
from app.books.model import TERMS, BookWarning, Curve, Remark, Trade
from app.books.reading.asides import ENDED, STATUS, Asides, cells_in
from app.books.reading.cells import Cell, Row, plain
from app.books.reading.dates import Dates, is_date
from app.books.reading.headings import spellings
from app.books.reading.labels import labels_over
from app.books.reading.measures import UNIT_NAMES
from app.books.reading.numbers import is_number
from app.books.reading.tables import Column, Table
from app.books.reading.units import CURRENCIES, UNITS

_LIVE = "every row is priced as live; delete it if it is not"
_PLAIN = "every row is priced as a standard CDS on one name"
# Each is a heading, what a cell under it must not say, and why.
_CONTRADICTIONS = [
    (STATUS, ENDED, _LIVE),
    (rf"(is)?({ENDED.pattern})(l?ed)?(flag)?", re.compile(r"^(y|yes|true|1|x)$"), _LIVE),
    (r"(is)?(active|live)(flag)?", re.compile(r"^(n|no|false|0)$"), _LIVE),
    (
        r"(trade|deal|product|instrument)?type|product|instrument",
        re.compile(r"option|swaption|total return|tranche|basket|digital|\b(trs|irs|cln|ftd|ntd|lock)\b|^bond$"),
        _PLAIN,
    ),
    (r"(pay|payment|coupon)?freq(uency)?", re.compile(r"annual|monthly|^(1m|6m|12m|1y)$"), f"{_PLAIN}, paid quarterly"),
    (r"(fixed|digital|locked)recovery(rate)?", re.compile("[0-9]"), f"{_PLAIN}, at the recovery of its quotes"),
]
_DEAD_LABEL = re.compile(rf"(all )?({ENDED.pattern})[a-z]*( (trades|deals|positions|cds))?:?")
_DATE_KINDS = {
    "start": r"(trade|traded|deal|dealt|eff|effective|start|inception|execution|booking|booked)(date|on)?",
    "end": r"(unwind|unwound|cancell?(ation|ed)?|earlytermination|terminated|novation|closeout)(date|on)?",
}
# These dates say nothing of when a trade began or ends.
_OTHER_DATES = "coupon|pay|settle|reset|roll|accru|price|quote|rating|update|modif|asof|report|valu|cob|bond|obl|refob"
_OWN_CURRENCY = r"(settle(ment)?|payment|premium|contract)(currency|ccy)|denomination"
_AGREEMENT = r".*(agreement|isda|csa|netting|(legal|booking|our)entity).*"
_REMARKS = {"tier": spellings("quotes", "tier"), "agreement": _AGREEMENT, "term": spellings("agreements", *TERMS)}
_SENIOR, _SUBORDINATED = re.compile(r"s[nr]|sen"), re.compile(r"sub|jr|jun|lt2")
_STANDARD_COUPON = re.compile(r"(25|100|500|1000)([.,]0*)?( ?bps?)?|[15]([.,]0*)? ?%?|0[.,]0[15]0*")
# A new trade takes effect a day or a few after today.
_NEW_TRADE = timedelta(days=7)


class TradeDoubts:
    """Raises BookError if an unused column may be one that pricing needs."""

    def __init__(self, table: Table) -> None:
        self._table, self._asides = table, Asides(table)
        self._dated: list[Column] = []
        self._dates: dict[int, tuple[str, Dates]] = {}
        filled = self._asides.filled()
        for column in self._asides.columns:
            cells, key = filled[column.index], column.heading.key
            if role := self._may_be(key, cells):
                message = f"may be the trades' {role}. If so, head it {role}; if not, remove it"
                raise BookError(self._asides.place(table.header, column), message)
            kind = next((kind for kind, heading in _DATE_KINDS.items() if re.fullmatch(heading, key)), "")
            if kind or (any(map(is_date, cells[:20])) and not re.search(_OTHER_DATES, key)):
                self._dated.append(column)
                self._dates[column.index] = kind or "other", Dates(cells)
        # Entity or Name may as well be the caller's own, or the counterparty's.
        plainly = re.search("ref|underlying", table.columns["reference"].heading.key)
        self._remarks = _REMARKS if plainly else _REMARKS | {"reference": spellings("trades", "reference")}

    def _may_be(self, key: str, cells: list[Cell]) -> str:
        columns, texts = self._table.columns, set(map(plain, cells))
        is_currency = re.search("currency|ccy|crncy", key) or texts <= CURRENCIES.keys()
        if "currency" not in columns and is_currency and len(texts) > 1:
            return "currency"
        if "correlation" not in columns and re.search("corr|rho$", key) and any(map(is_number, cells)):
            return "correlation"
        if "netting set" not in columns and "nettingset" in key and cells:
            return "netting set"
        is_coupon = re.search("coupon|cpn|running|fixed(?!rec)|^rate$", key) and texts
        if is_coupon and all(map(_STANDARD_COUPON.fullmatch, texts)):
            return "coupon" if re.search("spread|premium", columns["coupon"].heading.key) else ""
        return ""

    def check(self, row: Row, trade: Trade) -> None:
        """Raises BookError. What can be checked only against the other tables becomes the trade's remarks."""
        asides = self._asides
        for heading, says, but in _CONTRADICTIONS:
            asides.refuse(heading, says, row, but)
        for label in labels_over(self._table, row):
            if _DEAD_LABEL.fullmatch(plain(label)):
                raise BookError(self._table.place(row), f"stands under {quoted(label)}, but {_LIVE}")
        for column, cell in asides.under(r"(notional|amount)?(units?|scale)", row):
            unit = UNITS.get(plain(cell).strip("'"), "")
            if unit in ("k", "m", "bn") and UNIT_NAMES[unit] not in self._table.columns["notional"].readings:
                message = f"says {quoted(cell)}; write the unit in the notional's heading or cell, like 10{unit}"
                raise BookError(asides.place(row, column), message)
        for _, cell in asides.under(_OWN_CURRENCY, row):
            trade.currency = trade.currency or CURRENCIES.get(plain(cell), "")
        for kind, heading in self._remarks.items():
            for column, cell in asides.under(heading, row):
                trade.remarks.append(Remark(kind, str(cell), column.label))
        for column, cell in cells_in(self._dated, row):
            self._note_date(row, trade, column, cell)

    def _note_date(self, row: Row, trade: Trade, column: Column, cell: Cell) -> None:
        kind, dates = self._dates[column.index]
        if kind == "other" and "tenor" not in trade.terms:
            return
        try:
            trade.remarks.append(Remark(kind, dates.read(cell).isoformat(), column.label))
        except UnreadableError as error:
            if kind == "start" and "tenor" in trade.terms:
                message = f"{error}. A tenor counts from today, so give an older trade's maturity date"
                raise BookError(self._asides.place(row, column), message) from None
            if kind == "end" and is_date(cell):
                raise BookError(self._asides.place(row, column), str(error)) from None
            if is_date(cell) and "tenor" in trade.terms:
                _doubt_tenor(trade, column.label, quoted(cell))


def _doubt_tenor(trade: Trade, column: str, day: str) -> None:
    message = f"{day} is not used, and the tenor counts from today; if the trade is older, give its maturity date"
    trade.warnings.append(BookWarning("unused_column", f"{trade.place}, {column}: {message}"))


def check_tier(trade: Trade, curve: Curve) -> None:
    for _, given, column in trade.remarks_on("tier"):
        tiers = plain(given), plain(curve.tier)
        if any(map(_SENIOR.match, tiers)) and any(map(_SUBORDINATED.match, tiers)):
            message = f"is {quoted(given)}, but the curve in {curve.place} is {quoted(curve.tier)}"
            raise BookError(f"{trade.place}, {column}", message)


def check_dates(trade: Trade, today: date) -> None:
    """Raises BookError, or adds a warning."""
    rolls = (date(year, month, 20) for year in (today.year - 1, today.year) for month in (3, 9))
    last_roll = max(day for day in rolls if day <= today)
    for kind, text, column in trade.remarks_on("start", "end", "other"):
        day, place = date.fromisoformat(text), f"{trade.place}, {column}"
        if kind == "end" and day <= today:
            raise BookError(place, f"the trade ended on {day}, but {_LIVE}")
        if kind == "start" and day > today + _NEW_TRADE:
            raise BookError(place, f"{day} is after the valuation date, {today}; forward starts are not priced")
        if kind == "start" and day < last_roll and "tenor" in trade.terms:
            message = f"the trade began on {day}, but its tenor would count from {today}; give its maturity date"
            raise BookError(place, message)
        if kind == "other" and not last_roll <= day <= today + _NEW_TRADE:
            _doubt_tenor(trade, column, text)
