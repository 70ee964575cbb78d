"""The options of a book as people type them, on the command line or in a form."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import TypeVar

from app.books import limits
from app.books.errors import BookError, UnreadableError, quoted
from app.books.model import Options
from app.books.reading.cells import plain, tidy
from app.books.reading.dates import Dates
from app.books.reading.measures import IN_BP, in_bp
from app.books.reading.numbers import Numbers
from app.books.reading.units import UNITS

T = TypeVar("T")

NAMES = ("date", "rate", "correlation", "own", "spread_unit", "risk")
_FLAGS = dict.fromkeys(("true", "1", "yes", "on"), True) | dict.fromkeys(("false", "0", "no", "off"), False)
_LARGEST_BARE_RATE, _LARGEST_CORRELATION = 0.2, 0.999


def read_options(given: Mapping[str, str]) -> Options:
    """An empty value is one not given. Raises BookError, whose place is the option's name."""

    def read(name: str, reader: Callable[[str], T]) -> T | None:
        text = tidy(given.get(name, "")[: limits.MAX_TEXT + 1])
        try:
            return reader(text) if text else None
        except UnreadableError as error:
            raise BookError(name, str(error)) from None

    return Options(
        valuation_date=read("date", _date),
        rate=read("rate", _rate),
        correlation=read("correlation", _correlation),
        own=read("own", str),
        spread_unit=read("spread_unit", _spread_unit),
        risk=bool(read("risk", flag)),
    )


def flag(text: str) -> bool:
    if plain(text) not in _FLAGS:
        raise UnreadableError(f"must be true or false; found {quoted(text)}")
    return _FLAGS[plain(text)]


def _date(text: str) -> date:
    day = Dates([text]).read(text)
    if not 1901 <= day.year < 2200:
        raise UnreadableError(f"must be from 1901 to 2199; found {day}")
    return day


def _decimal(text: str) -> float:
    return float(in_bp(Numbers().read(text, unit="decimal"), text) / IN_BP["decimal"])


def _rate(text: str) -> float:
    rate = _decimal(text)
    if abs(rate) >= _LARGEST_BARE_RATE and not Numbers().read(text).unit:
        raise UnreadableError(f"{text} may be percent or a decimal; write it like 3% or 0.03")
    return rate


def _correlation(text: str) -> float:
    correlation = _decimal(text)
    if not abs(correlation) <= _LARGEST_CORRELATION:
        raise UnreadableError(f"must be within ±{_LARGEST_CORRELATION}, like 0.4 or 40%; found {quoted(text)}")
    return correlation


def _spread_unit(text: str) -> str:
    if UNITS.get(plain(text)) not in IN_BP:
        raise UnreadableError(f"must be bp, percent or decimal; found {quoted(text)}")
    return UNITS[plain(text)]
