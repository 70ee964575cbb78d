"""The options of a book as people type them. The command's flags and the route's fields are both made from these."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from app.books import limits
from app.books.errors import BookError, Fault, UnreadableError, quoted
from app.books.files.cells import plain, tidy
from app.books.files.units import UNITS, as_currency
from app.books.model import Choice, Options
from app.books.values.dates import Dates
from app.books.values.measures import IN_BP, in_bp
from app.books.values.numbers import Numbers
from app.books.values.vocabularies import CONVENTIONS
from app.books.values.words import Vocabulary

_FLAGS = dict.fromkeys(("true", "1", "yes", "on"), True) | dict.fromkeys(("false", "0", "no", "off"), False)
_LARGEST_BARE_RATE, _LARGEST_CORRELATION = 0.2, 0.999
_RELATIVE_ERRORS = (0.001, 0.1)
_LONGEST = 4 * limits.MAX_TEXT
_ROLLS = Vocabulary("a roll", {"semiannual": "semiannual", "quarterly": "quarterly"})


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


def _currency(text: str) -> str:
    if not re.fullmatch("[A-Z]{3}", code := as_currency(text)):
        raise UnreadableError(f"must be a code of three letters, like USD; found {quoted(text)}")
    return code


def _seed(text: str) -> int:
    if not re.fullmatch("[0-9]{1,20}", text) or int(text) >= 2**64:
        raise UnreadableError(f"must be a whole number from 0 to 2^64 - 1; found {quoted(text)}")
    return int(text)


def _relative_error(text: str) -> float:
    low, high = _RELATIVE_ERRORS
    if not low <= (error := _decimal(text)) <= high:
        raise UnreadableError(f"must be from {low} to {high}, like 0.005 or 0.5%; found {quoted(text)}")
    return error


def _column(text: str) -> Choice:
    heading, _, role = map(str.strip, text.rpartition("="))
    if not heading or not role:
        raise UnreadableError(f'must be a heading and its role, like "Facing=counterparty"; found {quoted(text)}')
    return Choice(heading, role, "column")


def _value(text: str) -> Choice:
    role, _, value = map(str.strip, text.partition("="))
    if not role or not value:
        raise UnreadableError(f"must be a role and its value, like side=Buy; found {quoted(text)}")
    return Choice(role, value, "set")


class Option(NamedTuple):
    #: That of Options.
    field: str
    read: Callable[[str], Any]
    #: What stands for its value in the command's help.
    value: str
    about: str
    repeats: bool = False


OPTIONS = {
    "date": Option(
        "valuation_date",
        _date,
        "DATE",
        "The valuation date, like 2026-04-15. If left out, it is the quotes' own date, or else today.",
    ),
    "rate": Option(
        "rate",
        _rate,
        "RATE",
        "A flat rate, continuously compounded, like 3% or 0.03. Without it, a table of rates is needed.",
    ),
    "correlation": Option(
        "correlation",
        _correlation,
        "RHO",
        "Between any two names, unless a trade gives its own with the counterparty; 0.3 to 0.5 is usual.",
    ),
    "own": Option("own", str, "NAME", "Your own name among the quotes, for DVA."),
    "spread_unit": Option(
        "spread_unit", _spread_unit, "UNIT", "The unit of spreads that show none: bp, percent or decimal."
    ),
    "risk": Option("risk", flag, "", "Adds each netting set's hedges, and each trade's own sensitivities."),
    "currency": Option(
        "currency",
        _currency,
        "CODE",
        "That of the results. If left out, it is the trades' own, "
        "or else the one that the exchange rates are quoted in.",
    ),
    "rate_convention": Option(
        "rate_convention",
        lambda text: CONVENTIONS.read(text)[0],
        "NAME",
        f"That of par rates, in place of their currency's own: {', '.join(CONVENTIONS.meanings)}.",
    ),
    "roll": Option(
        "roll",
        lambda text: _ROLLS.read(text)[0],
        "ROLL",
        "How tenors become maturities: semiannual, or quarterly as until 2015.",
    ),
    "sector_correlation": Option(
        "sector_correlation", _correlation, "RHO", "Between two names that have the same Sector in the quotes."
    ),
    "seed": Option("seed", _seed, "N", "A whole number that picks the simulated paths; 0 if left out."),
    "relative_error": Option(
        "relative_error",
        _relative_error,
        "SHARE",
        "The standard error to simulate to, as a share of each CVA; 0.01 if left out.",
    ),
    "only": Option("only", str, "NAME", "Reads the whole book, but prices only this counterparty's trades."),
    "column": Option(
        "columns",
        _column,
        "HEADING=ROLE",
        "A heading's role, or ignore, like Facing=counterparty. It may be repeated, "
        "and may start with a file or a sheet and a colon.",
        repeats=True,
    ),
    "set": Option(
        "values",
        _value,
        "ROLE=VALUE",
        "A value for a role that has no column, like side=Buy. It may be repeated.",
        repeats=True,
    ),
    "strict": Option("strict", flag, "", "Any warning from reading stops the run."),
}


def read_options(given: Mapping[str, str | Sequence[str]]) -> Options:
    """An empty value is one not given. Raises BookError, whose place is the option's name."""
    fields: dict[str, Any] = {}
    for name, option in OPTIONS.items():
        texts = [texts] if isinstance(texts := given.get(name, ()), str) else texts
        try:
            if len(texts) > limits.MAX_CHOICES:
                raise UnreadableError(f"may be given {limits.MAX_CHOICES:,} times at most")
            values = tuple(option.read(text) for raw in texts if (text := tidy(raw[:_LONGEST])))
        except UnreadableError as error:
            raise BookError(name, str(error), Fault.BAD_OPTION) from None
        if values:
            fields[option.field] = values if option.repeats else values[-1]
    return Options(**fields)
