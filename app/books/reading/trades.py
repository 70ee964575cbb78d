"""A table of trades. A bad row gives a trade with an error, never one row less."""

import re

from app.books.errors import BookError, UnreadableError, quoted
from app.books.model import BookWarning, Options, Trade
from app.books.reading.cells import Cell, Row, plain
from app.books.reading.dates import Dates
from app.books.reading.labels import currency_over
from app.books.reading.measures import SMALL_SPREAD, Coupons, Money, Shares
from app.books.reading.tables import Table, is_remark, says_total
from app.books.reading.trade_doubts import TradeDoubts
from app.books.reading.units import distinct_currencies

_SIDES = {
    "buyer": "b buy buyer buys bought buyprotection boughtprotection protectionbuyer longprotection payfixed",
    "seller": "s sell seller sells sold sellprotection soldprotection protectionseller shortprotection receivefixed",
}
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_NO_SET = re.compile(r"none|no|gross|n/a|#.*|-+")
_IDENTITY = ("id", "counterparty", "reference", "side", "maturity", "tenor")
SMALL_AMOUNT, _LARGE_NOTIONAL = 1000, 5e9
_SMALL_UNITS = ("JPY", "¥", "KRW", "HUF", "INR")


def yes_or_no(cell: Cell) -> bool | None:
    return _ANSWERS.get(plain(cell).removesuffix("."))


def read_answer(table: Table, row: Row, role: str) -> bool | None:
    """None for an empty cell."""
    with table.at(row, role) as cell:
        if cell and yes_or_no(cell) is None:
            raise UnreadableError(f"{quoted(cell)} is not yes or no")
        return yes_or_no(cell)


def _side(cell: Cell) -> str:
    word = re.sub(r"[ ._-]", "", plain(cell))
    for side, words in _SIDES.items():
        if word in words.split():
            return side
    if word in ("long", "short"):
        raise UnreadableError(f"{quoted(cell)} may mean the protection or the credit; write Buy or Sell, of protection")
    raise UnreadableError(f"{quoted(cell)} is not a side; write Buy or Sell, of protection")


def _not_a_trade(table: Table, row: Row) -> str:
    filled = [role for role in _IDENTITY if table.cell(row, role)]
    if is_remark(row):
        return "a remark"
    if not filled:
        return "no trade" if not table.cell(row, "notional") else "a total"
    # Total is also a company.
    labels = [role for role in filled if says_total(table.cell(row, role))]
    return "a total" if labels and len(filled) <= 2 and "side" not in set(filled) - set(labels) else ""


def _settle_columns(table: Table) -> None:
    columns = table.columns
    # Beside a maturity date, a tenor is the one that the trade began with.
    if any(table.cell(row, "maturity") and table.cell(row, "tenor") for row in table.rows):
        del columns["tenor"]
    if "netting" in columns and not any(yes_or_no(cell) is not None for cell in table.cells("netting")):
        columns.setdefault("netting set", columns.pop("netting"))


def read_trades(table: Table, options: Options) -> list[Trade]:
    table.leave_out(lambda row: _not_a_trade(table, row))
    _settle_columns(table)
    reader = _Reader(table, options)
    return [reader.trade(row) for row in table.rows]


class _Reader:
    def __init__(self, table: Table, options: Options) -> None:
        self._table, self._doubts = table, TradeDoubts(table)
        self._labels = {role: column.label for role, column in table.columns.items()}
        numbers = table.numbers("notional", "coupon", "correlation")
        self._notional = Money(table, numbers, "notional")
        self._coupon = Coupons(table, numbers, options.spread_unit)
        self._correlation = Shares(table, numbers, "correlation")
        self._dates = Dates(table.cells("maturity", "tenor"), maturities=True)

    def trade(self, row: Row) -> Trade:
        table = self._table
        trade = Trade(
            id=table.text(row, "id"),
            counterparty=table.text(row, "counterparty"),
            reference=table.text(row, "reference"),
            netting_set=table.text(row, "netting set"),
            place=table.place(row),
            columns=self._labels,
            stray=True,
        )
        try:
            table.check_shape(row)
            trade.stray = not trade.counterparty
            self._fill(trade, row)
        except BookError as error:
            trade.error = str(error)
        return trade

    def _fill(self, trade: Trade, row: Row) -> None:
        table = self._table
        for role in ("id", "counterparty", "reference", "side"):
            if not table.cell(row, role):
                raise BookError(table.place(row, role), "is empty")
        if _NO_SET.fullmatch(plain(trade.netting_set)):
            trade.netting_set, message = "", f"{quoted(trade.netting_set)} is no name for a netting set"
            fix = "leave it empty for the counterparty's set, or give a trade that nets with nothing a set of its own"
            raise BookError(table.place(row, "netting set"), f"{message}; {fix}")
        trade.nets = read_answer(table, row, "netting") is not False

        with table.at(row, "side") as cell:
            trade.terms["side"] = _side(cell)
        trade.terms["notional"] = notional = self._notional(row)
        if notional <= 0:
            raise BookError(table.place(row, "notional"), "must be above 0; the side gives the direction")
        currencies = distinct_currencies(self._notional.currencies(row, "notional"))
        if len(currencies) > 1:
            raise BookError(table.place(row, "notional"), f"is said to be in both {' and '.join(currencies)}")
        trade.currency = "".join(currencies)
        trade.terms["spread_bp"] = coupon = self._coupon(row)

        role = "maturity" if table.cell(row, "maturity") or "tenor" not in table.columns else "tenor"
        with table.at(row, role) as cell:
            term = self._dates.read_term(cell, table.unit(role))
        table.was_read_as(role, self._dates.reading)
        trade.terms |= {"tenor": term} if isinstance(term, str) else {"maturity_date": term.isoformat()}
        if table.cell(row, "correlation"):
            trade.correlation = self._correlation(row)
        self._doubts.check(row, trade)
        trade.currency = trade.currency or currency_over(table, row)

        if notional < SMALL_AMOUNT:
            message = f"the notional is only {notional:g}; if that is millions, head the column Notional (m)"
            trade.warnings.append(BookWarning("small_notional", f"{table.place(row, 'notional')}: {message}"))
        if notional >= _LARGE_NOTIONAL and table.columns["notional"].readings and trade.currency not in _SMALL_UNITS:
            message = f"the notional comes to {notional:,.0f}; check its unit"
            trade.warnings.append(BookWarning("large_notional", f"{table.place(row, 'notional')}: {message}"))
        if 0 < coupon < SMALL_SPREAD:
            message = f"the coupon is only {coupon:g} bp; check its unit"
            trade.warnings.append(BookWarning("small_coupon", f"{table.place(row, 'coupon')}: {message}"))
