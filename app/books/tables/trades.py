"""A table of trades. A bad row gives a trade with an error, never one row less."""

import re
from bisect import bisect
from dataclasses import dataclass, field
from datetime import date
from functools import cache

from app.books.errors import BookError, Fault, Faults, quoted
from app.books.files.cells import Row, is_gap, name_key, plain
from app.books.files.units import distinct_currencies
from app.books.model import BookWarning, Trade
from app.books.tables.remarks import currency_in, is_remark, says_total
from app.books.tables.table import Column, Table
from app.books.values.dates import is_date
from app.books.values.measures import SMALL_AMOUNT, SMALL_SPREAD, UNIT_NAMES, Money
from app.books.values.vocabularies import NETTING, STATUSES

# What spreadsheets, databases and data frames write for no value. NAT may be a bank.
_NO_SET = re.compile(r"(?i:no|gross|#.*|\W+|\\n|undefined|[(<\[](na|null|none|blank|empty)[)>\]])|NaT")
_IDENTITY = ("id", "counterparty", "reference", "side", "maturity", "tenor")
_AROUND_STATUS = re.compile(r"^all | (trades|deals|positions|cds):?$")
_STANDARD_COUPON = re.compile(r"(25|100|500|1000)([.,]0*)?( ?bps?)?|[15]([.,]0*)? ?%?|0[.,]0[15]0*")
_LARGE_NOTIONAL, _MOST_SECTIONS = 5e9, 5
_SMALL_UNITS = ("JPY", "¥", "KRW", "HUF", "INR")


@dataclass(slots=True)
class TradeRow:
    """A trade, with what its row says that only the other tables can settle."""

    trade: Trade
    table: Table
    row: Row
    tier: str = ""
    code: str = ""
    clause: str = ""
    is_index: bool = False
    factor: float | None = None
    #: Other names on its row that could be the reference.
    rivals: list[Column] = field(default_factory=list)

    def place(self, at: str | Column) -> str:
        return self.table.place(self.row, at)

    def warn(self, code: str, at: str | Column, message: str) -> None:
        self.trade.warnings.append(BookWarning(code, f"{self.place(at)}: {message}"))


def _not_a_trade(table: Table, row: Row) -> str:
    row = row.typed()
    filled = [role for role in _IDENTITY if table.cell(row, role) and table[role].index >= 0]
    if len(filled) > 2:
        return ""
    if is_remark(row):
        return "a remark"
    if not filled and not table.cell(row, "RED code"):
        return "no trade" if not table.cell(row, "notional") else "a total"
    # Total is also a company.
    labels = [role for role in filled if says_total(table.cell(row, role))]
    return "a total" if labels and "side" not in set(filled) - set(labels) else ""


def _settle_columns(table: Table) -> None:
    for column in table.used.get("ended", [])[:]:
        # A deal that is closed on a day may have begun on it.
        if column.heading.key != "closed" and not column.choice and any(map(is_date, table.distinct(column))):
            table.give(column, "unwind date")
    table.doubt("status", "live", "ended", "product", "tier", "factor")
    # Beside a maturity date, a tenor is the one that the trade began with.
    if "tenor" in table and any(table.cell(row, "maturity") and table.cell(row, "tenor") for row in table.rows):
        table.drop("tenor", harmless=True)
    cells = table.cells("netting")
    if cells and not table["netting"].choice and not any(map(NETTING.meaning, cells)):
        column = table["netting"]
        table.give(column, "" if "netting set" in table else "netting set")
        if column.role:
            message = (
                f"{quoted(cells[0])} is not yes or no, so it is taken for the name of a netting set, whose trades net. "
                f'If that is right, give --column "{column.title}=netting set"'
            )
            table.warn("guess", table.place(table.header, column), message)
    for column in table.columns if re.search("spread|premium", table["coupon"].heading.key) else ():
        is_named = (
            not column.role and not column.choice and re.search("coupon|cpn|running|fixed|^rate$", column.heading.key)
        )
        cells = list(table.distinct(column)) if is_named else []
        if cells and all(_STANDARD_COUPON.fullmatch(plain(cell)) for cell in cells):
            fix = f'give --column "{column.title}=coupon" if it is, or --column "{column.title}=ignore"'
            raise BookError(table.place(table.header, column), f"may be the trades' coupon; {fix}", Fault.BAD_HEADINGS)


def read_trades(table: Table) -> list[TradeRow]:
    table.leave_out(lambda row: _not_a_trade(table, row))
    _settle_columns(table)
    reader = _Reader(table)
    return [reader.trade(row) for row in table.rows]


class _Reader:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._labels = {role: table[role].label for role in table.used}
        self._parties = {name_key(str(cell)) for cell in table.cells("counterparty")}
        self._section = cache(self._read_section)
        # Entity or Name may as well be the caller's own, or the counterparty's.
        is_plain = "reference" not in table or re.search("ref|underlying", table["reference"].heading.key)
        self._rivals = [] if is_plain else [c for c in table.columns if c.rival_for == "reference"]

    def trade(self, row: Row) -> TradeRow:
        table = self._table
        trade = Trade(
            id=table.text(row, "id") + (str(row.number) if table["id"].index < 0 else ""),
            counterparty=table.text(row, "counterparty"),
            reference=table.text(row, "reference") or table.text(row, "RED code"),
            netting_set=table.text(row, "netting set"),
            place=table.place(row),
            columns=self._labels,
            stray=True,
        )
        found, faults = TradeRow(trade, table, row, rivals=self._rivals), Faults()
        with faults:
            table.check_shape(row)
            trade.stray = not trade.counterparty
            for role in (
                "id",
                "counterparty",
                "reference" if table.cell(row, "reference") or not trade.reference else "RED code",
            ):
                table.read(row, role if role in table else "RED code")
            for step in (self._status, self._side, self._notional, self._coupon, self._term, self._netting, self._rest):
                with faults:
                    step(found, row)
        trade.error = table.failure(faults)
        return found

    def _read_section(self, above: int) -> tuple[str, str]:
        """The currency that the words over some rows give, and any of them that say that those rows have ended."""
        table = self._table
        labels = [text for _, text in table.remarks[max(above - 1, 0) : above]] + table.names
        statuses = {text: STATUSES.meaning(_AROUND_STATUS.sub("", plain(text))) for text in labels[:-1]}
        is_known = not above or statuses[labels[0]] or says_total(labels[0]) or name_key(labels[0]) in self._parties
        if not is_known and len(table.warnings) < _MOST_SECTIONS:
            message = f"{quoted(labels[0])} stands over trades, and is taken to say nothing of them but a currency"
            table.warn("unused_rows", table.sheet.place(table.remarks[above - 1][0]), message)
        return currency_in(*labels), next((text for text, status in statuses.items() if status == "ended"), "")

    def _over(self, row: Row) -> tuple[str, str]:
        return self._section(bisect(self._table.remarks, row.number, key=lambda remark: remark[0]))

    def _status(self, found: TradeRow, row: Row) -> None:
        table = self._table
        for role, ending in (("status", "ended"), ("live", "no"), ("ended", "yes")):
            for word, column in table.words(row, role):
                if word == ending:
                    found.trade.ended = f"{found.place(column)}: says {quoted(column.cell(row))}"
                elif word == "in doubt":
                    found.warn("guess", column, f"says {quoted(column.cell(row))}, and the trade is priced as live")
        if label := self._over(row)[1]:
            raise BookError(table.place(row), f"stands under {quoted(label)}; delete it if it is not live")

    def _side(self, found: TradeRow, row: Row) -> None:
        found.trade.terms["side"] = self._table.read(row, "side")

    def _notional(self, found: TradeRow, row: Row) -> None:
        table, trade = self._table, found.trade
        trade.terms["notional"] = notional = table.read(row, "notional")
        if notional <= 0:
            raise BookError(found.place("notional"), "must be above 0; the side gives the direction")
        currencies = distinct_currencies(shown_currencies(table, row, "notional"))
        if len(currencies) > 1 and not table["currency" if "currency" in table else "notional"].loose:
            raise BookError(found.place("notional"), f"is said to be in both {' and '.join(currencies)}")
        trade.currency = "".join(currencies[-1:]) or self._over(row)[0]
        readings = table["notional"].readings
        for unit, column in table.words(row, "notional unit"):
            if unit in UNIT_NAMES.values() and unit not in readings:
                fix = f"write the unit in the notional's heading or cell, or give --column \"{table['notional'].title}"
                raise BookError(found.place(column), f'says {quoted(column.cell(row))}; {fix}=notional ({unit})"')
        if notional < SMALL_AMOUNT:
            message = f"the notional is only {notional:g}; if that is millions, head the column Notional (m)"
            found.warn("small_notional", "notional", message)
        if notional >= _LARGE_NOTIONAL and readings and trade.currency not in _SMALL_UNITS:
            found.warn("large_notional", "notional", f"the notional comes to {notional:,.0f}; check its unit")

    def _coupon(self, found: TradeRow, row: Row) -> None:
        found.trade.terms["spread_bp"] = coupon = self._table.read(row, "coupon")
        if 0 < coupon < SMALL_SPREAD:
            found.warn("small_coupon", "coupon", f"the coupon is only {coupon:g} bp; check its unit")

    def _term(self, found: TradeRow, row: Row) -> None:
        table = self._table
        found.trade.terms |= table.read(
            row, "maturity" if table.cell(row, "maturity") or "tenor" not in table else "tenor"
        )

    def _netting(self, found: TradeRow, row: Row) -> None:
        table, trade = self._table, found.trade
        name = plain(trade.netting_set)
        if name and (
            (is_gap(name) and name != "na")
            or _NO_SET.fullmatch(trade.netting_set)
            or ("net" in name and NETTING.meaning(name) == "no")
        ):
            trade.unplaced = True
            trade.netting_set, message = "", f"{quoted(trade.netting_set)} is no name for a netting set"
            fix = "leave it empty for the counterparty's set, or give a trade that nets with nothing a set of its own"
            raise BookError(found.place("netting set"), f"{message}; {fix}")
        trade.nets = not table.cell(row, "netting") or table.read(row, "netting") == "yes"

    def _rest(self, found: TradeRow, row: Row) -> None:
        table = self._table
        if table.cell(row, "correlation"):
            found.trade.correlation = table.read(row, "correlation")
        found.is_index = "index" in dict(table.words(row, "product"))
        found.factor = table.get(row, "factor")
        found.tier, found.code, found.clause = (
            table.word(row, "tier"),
            table.get(row, "RED code", ""),
            table.get(row, "clause", ""),
        )
        table.word(row, "frequency")
        for column in table.used.get("fixed recovery", ()):
            if re.search("[0-9]", str(cell := column.cell(row))):
                message = (
                    f"says {quoted(cell)}, but every row is priced as a standard CDS, at the recovery of its quotes"
                )
                raise BookError(found.place(column), message)


def shown_currencies(table: Table, row: Row, role: str) -> list[str]:
    """Those that the table's own column, a readable amount and its heading show."""
    reader, column = table.reader(role), table[role]
    cell = column.cell(row)
    is_bare = isinstance(cell, str) and cell.isdigit()
    shown = reader.number(cell, "m").currency if isinstance(reader, Money) and not is_bare else ""
    return [table.get(row, "currency", ""), shown, column.heading.currency]


def dates_on(found: TradeRow, role: str) -> list[tuple[Column, date | BookError]]:
    """Those of a role that is only checked. A cell that is nothing like a date is warned of."""
    days: list[tuple[Column, date | BookError]] = []
    for column in found.table.used.get(role, ()):
        if not is_gap(cell := column.cell(found.row)):
            try:
                days.append((column, found.table.read(found.row, column)))
            except BookError as error:
                if is_date(cell) or (role == "start date" and "tenor" in found.trade.terms):
                    days.append((column, error.with_traceback(None)))
                else:
                    found.warn("unused_column", column, f"{quoted(cell)} is no date, and is not used")
    return days
