"""A workbook's number as its format shows it: a date, or a number with a unit and a currency."""

import math
import re
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from openpyxl.styles.numbers import is_date_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from app.books.files.cells import Cell, Number
from app.books.files.units import CURRENCIES, SIGNS, UNITS, as_currency

# Quoted text, an escaped character, a currency with its locale, a colour or a condition, and padding.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].')
_WORD = re.compile(r"[^\W\d_]+|[%$€£¥₹₩]")
_SCALED_CURRENCY = re.compile(r"\b([kmt])(?=usd|eur|gbp|chf|jpy)")
_CODE = re.compile(r"\b[A-Z]{3}\b")
_LONGEST = 255


class Shown(NamedTuple):
    is_date: bool = False
    #: The power of ten between a value and what is shown.
    power: int = 0
    unit: str = ""
    currency: str = ""

    def cell(self, text: str, *, from_1904: bool) -> Cell:
        value = float(text)
        if not math.isfinite(value):
            return text
        if self.is_date:
            try:
                moment = from_excel(value, MAC_EPOCH if from_1904 else WINDOWS_EPOCH)
            except (OverflowError, ValueError):
                return "#VALUE!"
            return moment.date() if isinstance(moment, datetime) else str(moment)
        # A spreadsheet keeps 15 digits; the rest is the noise of binary fractions.
        number = Decimal(text if text.isdigit() else f"{value:.15g}")
        return Number(number.scaleb(self.power) if self.power else number, self.unit, self.currency)


@lru_cache(maxsize=1024)
def shown_as(number_format: str) -> Shown:
    positive = number_format[:_LONGEST].split(";")[0]
    if is_date_format(positive):
        return Shown(is_date=True)
    code = _LITERAL.sub("", positive)
    if "%" in code:
        return Shown(power=2, unit="%")
    literals = _LITERAL.findall(positive)
    text = "".join(quoted + escaped for quoted, escaped, _ in literals) + re.sub(r"[^$€£¥]", "", code)
    # TEUR is thousands of euros.
    words = _WORD.findall(_SCALED_CURRENCY.sub(lambda scale: "m " if scale[1] == "m" else "k ", text.lower()))
    signs = [sign.strip() for *_, sign in literals] + [word for word in words if word in CURRENCIES or word in SIGNS]
    signs += [word for word in _CODE.findall(text) if word.lower() not in UNITS]
    currency = as_currency(next(filter(None, signs), ""))
    # Each comma after the digits divides what is shown by 1,000. A heading's unit then means that same scale.
    if scaled := re.search(r"[0#](,{1,3})(?![0#,])", code):
        return Shown(power=-3 * len(scaled[1]), unit=("k", "m", "bn")[len(scaled[1]) - 1], currency=currency)
    return Shown(unit=next((UNITS[word] for word in words if word in UNITS), ""), currency=currency)
