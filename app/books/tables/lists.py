"""The small tables: exchange rates, holidays, the constituents of indices, and the roles of columns."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from app.books.errors import BookError, UnreadableError, listed, quoted
from app.books.files.cells import Cell, Row, plain
from app.books.tables import description as usual
from app.books.tables.description import Kind, Role
from app.books.tables.remarks import is_remark
from app.books.tables.table import Table
from app.books.values.measures import Measure
from app.books.values.readers import Day, PriceDay, Reader

_PAIR = re.compile(r"([a-z]{3})[ /._-]{0,3}([a-z]{3})(?: curncy|=x?)?")
# Only these cost a thousandth of another currency, so that 1,350 could be that many.
_SMALL_UNITS = {"KRW", "IDR", "VND", "CLP", "COP", "ARS", "NGN"}
#: Roughly what a dollar buys. It only tells a rate that is upside down, or a hundred times too large.
_ROUGHLY = dict.fromkeys(("USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD"), 1)
_ROUGHLY |= dict.fromkeys(("SEK", "NOK", "DKK", "HKD", "CNY", "CNH"), 8) | dict.fromkeys(("CZK", "MXN", "ZAR"), 18)
_ROUGHLY |= {"PLN": 4, "BRL": 4, "INR": 70, "JPY": 120, "HUF": 300, "KRW": 1200}
_FAR_OFF = 6


class Pair(Reader):
    about = "Two codes, like `EURUSD` or `EUR/USD`"

    def read(self, cell: Cell, unit: str) -> tuple[Any, str]:
        if not (pair := _PAIR.fullmatch(plain(cell))):
            raise UnreadableError(f"{quoted(cell)} is not a pair of currencies, like EURUSD or EUR/USD")
        return (pair[1].upper(), pair[2].upper()), ""


AS_OF = Role(
    "as of", "The day that the row is for. Of several, the valuation date is used.", usual.AS_OF, PriceDay, loose="Date"
)

EXCHANGE_RATES = Kind(
    name="exchange rates",
    about="Spot rates, either way round. A rate that is not given is crossed through other currencies.",
    example="pair, rate",
    needs=(("pair",), ("exchange rate",)),
    roles=(
        Role(
            "pair",
            "EURUSD is the dollars that a euro costs.",
            "Pair, Currency pair, Ccy pair, FX pair, Cross",
            Pair,
            settable=False,
        ),
        Role(
            "exchange rate",
            "What one unit of the first costs in the second",
            "Exchange rate, FX rate, Spot, Spot rate, FX spot, Rate | Mid, FX, Price, Value",
            Measure,
            settable=False,
        ),
        AS_OF,
    ),
    harmless="Bid, Ask, Offer",
)
HOLIDAYS = Kind(
    name="holidays",
    about="Days other than weekends on which nothing is paid.",
    example="currency, holiday",
    needs=(("currency",), ("holiday",)),
    roles=(
        usual.currency("Whose holiday it is", loose="Calendar"),
        Role("holiday", "The day", "Holiday date | Holiday, Holidays", Day, settable=False),
        Role("date", "The day, if Holiday gives its name", "Date", Day, settable=False),
    ),
    harmless="Name, Holiday name",
)
CONSTITUENTS = Kind(
    name="constituents",
    about="The names in an index, in equal parts. The index then nets against trades on them.",
    example="index, name",
    needs=(("index",), ("name",)),
    roles=(
        Role("index", "As in the quotes", "Index, Index name"),
        Role(
            "name",
            "As in the quotes",
            f"Name, Constituent, Constituents, Member | {usual.ENTITY}, Entity, Reference | Ticker",
            settable=False,
        ),
        Role("weight", "Only checked: all must be equal.", "Weight, Weighting", Measure),
    ),
    harmless="Sector, Ticker, RED code",
)
COLUMNS = Kind(
    name="columns",
    about="What `--column` and `--set` say, kept with the book.",
    example="column, role",
    needs=(("column",), ("role",)),
    roles=(
        Role("column", "A heading, which may follow a file or a sheet and a colon", "Column, Heading", settable=False),
        Role(
            "role",
            "A role on this page, or `ignore`; or, with no column, a value like `side=Buy`",
            "Role",
            settable=False,
        ),
    ),
)


def for_the_day(table: Table, rows: list[Row], today: date) -> list[Row]:
    """Of a history, the valuation date's rows. Rows that are all of one other day are used, with a warning."""
    if "as of" not in table or len({table.cell(row, "as of") for row in rows} - {""}) == 0:
        return rows
    place = table.place(rows[0], "as of")
    try:
        days = [table.get(row, "as of") for row in rows]
    except BookError as error:
        if len({table.cell(row, "as of") for row in rows} - {""}) > 1:
            raise
        table.warn("other_date", error.place, f"{error.message}. It is used as of {today}")
        return rows
    found = sorted(set(filter(None, days)))
    if today not in found and len(found) > 1:
        raise BookError(
            place, f"has {table.kind.name} for the dates {listed(list(map(str, found)))}, but not for {today}"
        )
    if found and today not in found:
        table.warn("other_date", place, f"the {table.kind.name} are dated {found[0]}, but are used as of {today}")
        return rows
    return [row for row, day in zip(rows, days, strict=True) if day in (today, None)]


def _without_remarks(table: Table) -> None:
    table.leave_out(lambda row: "a remark" if is_remark(row) else "")


class ExchangeRate(NamedTuple):
    pair: tuple[str, str]
    #: Or why it cannot be used.
    rate: float | BookError
    place: str


def read_exchange_rates(table: Table, today: date) -> Iterator[ExchangeRate]:
    table.leave_out()
    by_pair: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in table.rows:
        try:
            by_pair[table.read(row, "pair")].append(row)
        except BookError as error:
            table.warn("unused_rows", error.place, error.message)
    for pair, rows in by_pair.items():
        try:
            yield from [
                ExchangeRate(pair, _rate(table, row, pair), table.place(row)) for row in for_the_day(table, rows, today)
            ]
        except BookError as error:
            yield ExchangeRate(pair, error, error.place)


def _rate(table: Table, row: Row, pair: tuple[str, str]) -> float:
    table.check_shape(row)
    rate, cell = float(table.read(row, "exchange rate")), table.cell(row, "exchange rate")
    if pair[1] in _SMALL_UNITS and re.fullmatch(r"[0-9]{1,3}[.,][0-9]{3}", cell if isinstance(cell, str) else ""):
        raise BookError(
            table.place(row, "exchange rate"), f"{quoted(cell)} is ambiguous: write it with no mark for thousands"
        )
    if not 1e-6 <= rate <= 1e6:
        raise BookError(table.place(row, "exchange rate"), f"must be from 0.000001 to 1000000; found {quoted(cell)}")
    first, second = pair
    usual = _ROUGHLY[second] / _ROUGHLY[first] if first in _ROUGHLY and second in _ROUGHLY else rate
    if not 1 / _FAR_OFF < rate / usual < _FAR_OFF:
        message = f"1 {first} is taken to cost {rate:g} {second}, which is far from usual; check which way round it is"
        table.warn("guess", table.place(row, "exchange rate"), message)
    return rate


class Holiday(NamedTuple):
    currency: str
    day: date | BookError
    place: str


def read_holidays(table: Table) -> Iterator[Holiday]:
    _without_remarks(table)
    role = "date" if "date" in table else "holiday"
    table["holiday"].harmless = True
    for row in table.rows:
        currency = table.text(row, "currency").upper()
        try:
            table.check_shape(row)
            yield Holiday(currency := table.read(row, "currency"), table.read(row, role), table.sheet.source)
        except BookError as error:
            yield Holiday(currency, error, table.sheet.source)


class Member(NamedTuple):
    index_name: str
    name: str
    place: str
    error: BookError | None


def read_constituents(table: Table) -> Iterator[Member]:
    _without_remarks(table)
    weights: dict[str, float | None] = {}
    for row in table.rows:
        index, fault = table.text(row, "index"), None
        if not index:
            raise BookError(table.place(row, "index"), "is empty; give the index on every row")
        try:
            table.check_shape(row)
            table.read(row, "name")
            if weights.setdefault(index, weight := table.get(row, "weight")) != weight:
                raise BookError(
                    table.place(row, "weight"), "differs from the first, but an index is priced in equal parts"
                )
        except BookError as error:
            fault = error
        yield Member(index, table.text(row, "name"), table.place(row, "name"), fault)
