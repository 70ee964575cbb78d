"""What a heading says: its words, its unit and its currency."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from app.books.files.cells import Cell, plain
from app.books.files.units import BUSINESS_DAYS, CURRENCIES, UNITS
from app.books.values.dates import as_tenor

_LONGEST = 80
_PHRASES = {r"basis ?points?": " bp ", r"per cent": " % ", BUSINESS_DAYS: " bd ", "(?!^calendar$)calendar": " "}
_PHRASES[r"(?<![a-z])dt\b"] = " date "
_WORDS = re.compile(r"[^\W\d_]+|[0-9]+(?:\.[0-9]+)?s?|[%$€£¥]")
_GLUED_UNIT = re.compile(r"\b(spread|coupon)(bps?)\b")
_AROUND_TENOR = {"spread", "spreads", "par", "mid", "cds"}


class Heading(NamedTuple):
    #: The words run together, less the unit and the currency.
    key: str = ""
    unit: str = ""
    currency: str = ""
    #: For a column of a wide table of quotes.
    tenor: str = ""


def parse_heading(cell: Cell) -> Heading:
    return _parse(cell) if isinstance(cell, str) and len(cell) <= _LONGEST else Heading()


@lru_cache(maxsize=4096)
def _parse(text: str) -> Heading:
    text = plain(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|USD|EUR|GBP)", " ", text))
    text = "".join(letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter))
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    words = [word for word in _WORDS.findall(_GLUED_UNIT.sub(r"\1 \2", text)) if word != "in"]
    currency = next((CURRENCIES[word] for word in words if word in CURRENCIES), "")
    words = [word for word in words if word not in CURRENCIES]
    units = list(dict.fromkeys(UNITS[word] for word in words if word in UNITS))

    spread_units = [unit for unit in units if unit in ("bp", "%", "decimal")]
    rest = [word for word in words if UNITS.get(word) not in spread_units]
    if len(spread_units) < 2 and (tenor := as_tenor(" ".join(word for word in rest if word not in _AROUND_TENOR))):
        return Heading("".join(rest), "".join(spread_units), currency, tenor)
    if "points" in units and len(units) > 1:
        units.remove("points")
    if len(units) > 1:
        return Heading("".join(words))
    unit = "".join(units)
    return Heading("".join(word for word in words if word not in UNITS) or unit, unit, currency)
