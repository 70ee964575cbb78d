"""Tenors and dates. Day and month are told apart by the whole column, or not at all."""

import calendar
import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from app.books.errors import UnreadableError, quoted
from app.books.files.cells import Cell, plain

_TENOR = re.compile(
    r"(?:p ?)?(?:([0-9]{1,3}(?:[.,][0-9]{1,2})?)[ -]?(?:y|yrs?|years?))? ?"
    r"(?:([0-9]{1,3})[ -]?(?:m|mos?|mths?|months?))?"
)
_DAYS = re.compile(r"p?([0-9]{1,5}) ?(d|days?|w|wks?|weeks?)")
_OVERNIGHT = {"on": 1, "o/n": 1, "tn": 2, "t/n": 2}
_TIME = re.compile(r"[ t]([0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?) ?(?:[ap]m)? ?(z|utc|[+-][0-9:]{2,5})?$")
_YEAR_FIRST = re.compile(r"([0-9]{4})([-/.]?)([0-9]{2})\2([0-9]{2})|([0-9]{4})[-/.年]([0-9]+)[-/.月]([0-9]+)日?")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})")
_DAY, _MONTH, _YEAR = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?", r"(?P<month>[^\W\d]{3,9})", r"(?P<year>(?:[0-9]{2}){1,2})"
_NAMED = [
    re.compile(rf"{_DAY}[-/. ]*{_MONTH}[-/., ]*{_YEAR}"),
    re.compile(rf"{_MONTH}[-/. ]*{_DAY}[-/, ]+{_YEAR}"),
    re.compile(rf"(?P<year>[0-9]{{4}})[-/. ]*{_MONTH}[-/. ]*{_DAY}"),
]
_MONTH_NAMES = (
    *("jan january", "feb february", "mar march mär mrz mars", "apr april", "may mai", "jun june juni juin"),
    *("jul july juli", "aug august", "sep sept september", "oct october okt", "nov november", "dec december dez déc"),
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_SERIAL = re.compile(r"([2-7][0-9]{4})([.,]0*)?")
_SERIAL_ORIGIN = date(1899, 12, 30)


def as_tenor(cell: Cell) -> str | None:
    """The tenor as the contract writes it, or None if the cell holds none."""
    match = _TENOR.fullmatch(plain(cell))
    if not match or not any(match.groups()):
        return None
    months = 12 * Decimal((match[1] or "0").replace(",", ".")) + int(match[2] or 0)
    if months % 1:
        return None
    if match[1] and match[1].isdigit():
        return f"{int(match[1])}Y" + (f"{int(match[2])}M" if match[2] else "")
    return f"{int(months)}M"


def as_days(cell: Cell) -> int | None:
    """The length of a term in days or weeks."""
    match = _DAYS.fullmatch(plain(cell))
    return int(match[1]) * (7 if match[2][0] == "w" else 1) if match else _OVERNIGHT.get(plain(cell))


def _day(year: int | str, month: int | str, day: int | str) -> date | None:
    year = int(year) if len(str(year)) == 4 else int(year) + (2000 if int(year) < 80 else 1900)
    try:
        return date(year, int(month), int(day))
    except (ValueError, OverflowError):
        return None


def _without_time(cell: Cell) -> str:
    text = plain(cell)[:64]
    time = _TIME.search(text)
    # Late on the 19th in UTC may be the 20th where it was written.
    return text if not time or (time[2] and time[1].strip("0:.")) else text[: time.start()]


def _both_ways(cell: Cell) -> tuple[date | None, date | None] | None:
    """A date like 01/02/2027, read day first and month first."""
    match = _YEAR_LAST.fullmatch(_without_time(cell)) if isinstance(cell, str) else None
    return match and (_day(match[4], match[3], match[1]), _day(match[4], match[1], match[3]))


def may_be_after(cell: Cell, day: date) -> bool:
    """Whether either reading of an ambiguous date is after that day."""
    return any(found and found > day for found in _both_ways(cell) or ())


def is_date(cell: Cell) -> bool:
    """Plainly so, even if ambiguous: not a number that could stand for one."""
    if not isinstance(cell, str):
        return isinstance(cell, date)
    return not cell.isdigit() and bool(any(_both_ways(cell) or ()) or _unambiguous(_without_time(cell)))


class Dates:
    """Reads the dates of one column."""

    def __init__(self, column: Iterable[Cell], *, maturities: bool = False, today: date | None = None) -> None:
        """A column of the days that prices are for is expected to hold `today`."""
        pairs = [pair for pair in map(_both_ways, column) if pair]
        self._maturities, self._has_text = maturities, bool(pairs)
        orders = {int(first is None) for first, second in pairs if (first is None) != (second is None)}
        orders = orders or {pair.index(today) for pair in pairs if today and today in pair and pair[0] != pair[1]}
        self._order = orders.pop() if len(orders) == 1 else None
        #: How the column was read, where there was a choice.
        self.reading = "" if self._order is None else ("day first", "month first")[self._order]

    def read(self, cell: Cell, expected: str = "a date like 2031-12-20") -> date:
        if isinstance(cell, date):
            if self._has_text and cell.day <= 12 and cell.day != cell.month:
                raise UnreadableError(
                    f"{cell} is a date cell among dates held as text, so the spreadsheet may have swapped its "
                    "day and month; write the whole column as year-month-day"
                )
            return cell
        if pair := _both_ways(cell):
            found = self._choose(cell, *pair)
        elif serial := _SERIAL.fullmatch(plain(cell)):
            found = _SERIAL_ORIGIN + timedelta(days=int(serial[1]))
            if self._maturities and found.day != 20:
                raise UnreadableError(f"{cell} as a spreadsheet's day number is {found}, not a 20th; write the date")
            self.reading = "spreadsheet day numbers"
        else:
            found = _unambiguous(_without_time(cell))
        if not found:
            raise UnreadableError(f"{quoted(cell)} is not {expected}")
        return found

    def _choose(self, cell: Cell, first: date | None, second: date | None) -> date | None:
        if not first or not second or first == second:
            return first or second
        if self._order is None:
            raise UnreadableError(
                f"{quoted(cell)} is ambiguous, and its column does not tell: write {first} or {second}"
            )
        return (first, second)[self._order]

    def read_term(self, cell: Cell, unit: str) -> str | date:
        """A tenor or a date. `unit` is the heading's, which a bare number needs."""
        if not cell:
            raise UnreadableError("is empty; give a tenor like 5Y or a date like 2031-12-20")
        text = plain(cell)
        if tenor := as_tenor(cell):
            return tenor
        if re.fullmatch(r"[0-9]{1,3}([.,][0-9]+)?", text):
            if unit in ("years", "months", "m") and (tenor := as_tenor(text + unit[0])):
                return tenor
            raise UnreadableError(f"{quoted(cell)} is ambiguous as a tenor: write {text}Y or {text}M")
        return self.read(cell, "a tenor like 5Y or a date like 2031-12-20; mend it, or delete the line")


def _unambiguous(text: str) -> date | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return _day(*(match.group(1, 3, 4) if match[1] else match.group(5, 6, 7)))
    for pattern in _NAMED:
        if (match := pattern.fullmatch(text)) and match["month"] in _MONTHS:
            return _day(match["year"], _MONTHS[match["month"]], match["day"])
    return None


def years_to(values: Mapping[str, Any], today: date) -> float:
    """The time of a point of `discount_curve`, as the contract defines it."""
    if "years" in values:
        return float(values["years"])
    if "date" in values:
        return (date.fromisoformat(values["date"]) - today).days / 365
    counts = {unit: int(count) for count, unit in re.findall(r"([0-9]+)([YMW])", values["tenor"])}
    year, month = divmod(12 * (today.year + counts.get("Y", 0)) + today.month - 1 + counts.get("M", 0), 12)
    day = date(year, month + 1, min(today.day, calendar.monthrange(year, month + 1)[1]))
    return ((day - today).days + 7 * counts.get("W", 0)) / 365
