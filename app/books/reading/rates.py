"""A table of zero rates or discount factors. Every trade rests on it, so a bad row stops the book."""

import re
from datetime import date, timedelta

from app.books.errors import BookError, UnreadableError, listed, quoted
from app.books.model import Json, Point
from app.books.reading.asides import TYPE, Asides
from app.books.reading.cells import Row, is_gap, plain
from app.books.reading.dates import Dates
from app.books.reading.labels import label_with
from app.books.reading.measures import Factors, ZeroRates
from app.books.reading.numbers import Numbers, is_number
from app.books.reading.tables import Table, is_remark, says_total

_DAYS = re.compile(r"([0-9]{1,5}) ?(d|days?|w|wks?|weeks?)")
_OVERNIGHT = {"on": 1, "o/n": 1, "tn": 2, "t/n": 2}
_NO_ZERO_RATE = re.compile(r"\b(swaps?|ois|irs|deposits?|depo|futures?|fra|par)\b")
_NOT_CONTINUOUS, _NOT_365 = re.compile(r"annual|quarterly|monthly|simple"), re.compile("360")
_TITLE_NO_ZERO = re.compile(r"^(?!.*(zero|spot)).*\b(swap|par) rates?\b")
_TITLE_NOT_CONTINUOUS = re.compile(r"(annual|quarter|month)(ly)? comp|compounded (semi|annual|quarter|month)|/ ?360")
_ONLY_CONTINUOUS = "the rate would be read as a continuous zero rate, ACT/365F; give those, or discount factors"


def read_rates(table: Table, today: date) -> list[Point]:
    table.leave_out(lambda row: "a remark" if is_remark(row) else "a total" if any(map(says_total, row.cells)) else "")
    columns = table.columns
    # Beside tenors, one date on every row is the curve's own.
    if "tenor" in columns and "date" in columns and len(set(table.cells("date"))) == 1:
        columns["as of"] = columns.pop("date")
    term = "date" if "date" in columns else "tenor"
    value = "discount factor" if not all(map(is_gap, table.cells("discount factor"))) else "zero rate"
    for role in {"date", "tenor", "discount factor", "zero rate"} - {term, value}:
        columns.pop(role, None)
    for role, noun in (("currency", "currencies"), ("as of", "dates")):
        if len(found := list(dict.fromkeys(plain(cell).upper() for cell in table.cells(role) if cell))) > 1:
            raise BookError(table.place(table.header, role), f"has rates for the {noun} {listed(found)}; keep one")

    numbers, dates = table.numbers(term, value), Dates(table.cells(term))
    read = Factors(table, numbers, value) if value == "discount factor" else ZeroRates(table, numbers)
    points, asides = [], Asides(table)
    if value == "zero rate":
        _check_labels(table)
    for row in table.rows:
        table.check_shape(row)
        if is_gap(table.cell(row, value)):
            table.notes.append(f"Row {row.number} ({quoted(table.cell(row, term))}) has no {value}, and is left out.")
            continue
        if value == "zero rate":
            _check_zero_rate(asides, row)
        values = _time(table, row, term, dates, numbers, today) | {value.replace(" ", "_"): read(row)}
        points.append(Point(values, table.place(row), row.number))
    if not points:
        raise BookError(table.place(table.header), "this table holds no rates")
    table.was_read_as(term, dates.reading)
    table.was_read_as("zero rate", "continuous, ACT/365F")
    return points


def _is_zero(table: Table) -> bool:
    """Beside a plain zero rate, a swap is only the instrument that it was built from."""
    return bool(re.search("zero|spot", table.columns["zero rate"].heading.key))


def _check_labels(table: Table) -> None:
    label = label_with(table, _TITLE_NOT_CONTINUOUS) or ("" if _is_zero(table) else label_with(table, _TITLE_NO_ZERO))
    if label:
        raise BookError(table.place(table.header), f"goes with {quoted(label)}, but {_ONLY_CONTINUOUS}")


def _check_zero_rate(asides: Asides, row: Row) -> None:
    asides.refuse(r"compounding(frequency|type)?", _NOT_CONTINUOUS, row, _ONLY_CONTINUOUS)
    if not any(asides.under(TYPE, row)):
        asides.refuse(r"(day)?count(convention)?|basis|dcc", _NOT_365, row, _ONLY_CONTINUOUS)
    if not _is_zero(asides.table):
        asides.refuse(TYPE, _NO_ZERO_RATE, row, _ONLY_CONTINUOUS)


def _time(table: Table, row: Row, role: str, dates: Dates, numbers: Numbers, today: date) -> Json:
    with table.at(row, role) as cell:
        unit = table.unit(role)
        text = plain(cell) + ("d" if unit == "days" and is_number(cell) else "")
        match = _DAYS.fullmatch(text)
        if days := int(match[1]) * (7 if match[2][0] == "w" else 1) if match else _OVERNIGHT.get(text):
            return {"date": (today + timedelta(days=days)).isoformat()}
        if unit == "years" and is_number(cell) and not (years := numbers.read(cell)).unit:
            return {"years": float(years.value)}
        term = dates.read_term(cell, unit)
        if isinstance(term, date) and term < today:
            raise UnreadableError(f"{term} is before the valuation date, {today}; check --date, or use today's rates")
        return {"tenor": term} if isinstance(term, str) else {"date": term.isoformat()}
