"""Numbers as people write them. All of a cell counts, and 1,250 is read only if its table shows which it is."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from app.books.errors import UnreadableError, quoted
from app.books.files.cells import Cell, Number, plain
from app.books.files.units import CURRENCIES, UNITS
from app.books.values.dates import as_tenor

_MONEY = "|".join(map(re.escape, CURRENCIES))
_WHOLE = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<before>{_MONEY})? ?(?P<late_sign>-?)(?P<body>[0-9.,][0-9.,' ]*?)"
    rf"(?P<exponent>e[+-]?[0-9]{{1,2}})? ?(?P<unit>{'|'.join(word for word in UNITS if not word[0].isdigit())})?"
    rf" ?(?P<after>{_MONEY})?"
)
_PLAIN = re.compile(r"[0-9]+([.,])?[0-9]*|([.,])[0-9]+")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,.' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_ONE_MARK = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_LONGEST = 64
_OTHER_MARK = {",": ".", ".": ","}


class _Written(NamedTuple):
    parts: re.Match[str]
    #: The decimal mark that the cell shows or implies, or "".
    mark: str
    #: The mark that could be a decimal or a thousands one, or "".
    doubtful: str


def _written(cell: Cell) -> _Written | None:
    return _parsed(cell) if isinstance(cell, str) and len(cell) < _LONGEST else None


@lru_cache(maxsize=4096)
def _parsed(text: str) -> _Written | None:
    parts = _WHOLE.fullmatch(plain(text))
    if not parts or (parts["sign"] and parts["late_sign"]):
        return None
    body = parts["body"].strip()
    if match := _ONE_MARK.fullmatch(body):
        return _Written(parts, match[1], "" if parts["exponent"] else match[1])
    if match := _PLAIN.fullmatch(body):
        return _Written(parts, match[1] or match[2] or "", "")
    if match := _GROUPED.fullmatch(body):
        return _Written(parts, match[2] or _OTHER_MARK.get(match[1], ""), "")
    return None


def is_number(cell: Cell) -> bool:
    """5Y and 6M are taken for tenors."""
    return isinstance(cell, Number) or (_written(cell) is not None and not as_tenor(cell))


class Numbers:
    """Reads the numbers of one table, given all of its cells that hold them."""

    def __init__(self, cells: Iterable[Cell] = (), separator: str = "") -> None:
        written = filter(None, (_written(cell) for cell in set(cells) if isinstance(cell, str) and not cell.isdigit()))
        self._marks = {number.mark for number in written if number.mark and not number.doubtful}
        if not self._marks and separator == ",":
            self._marks = {"."}
        self._separator = separator

    def read(self, cell: Cell, *, unit: str = "", kind: str = "small") -> Number:
        """`unit` is for a cell that shows none. Only the kinds "money" and "spread" can run to thousands."""
        if isinstance(cell, Number):
            return cell._replace(unit=cell.unit or unit)
        if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < _LONGEST:
            return Number(Decimal(cell), unit)
        written = _written(cell)
        if not written:
            raise UnreadableError(f"{quoted(cell)} is not a number" if cell else "is empty")
        parts, mark, doubtful = written
        unit = UNITS[parts["unit"]] if parts["unit"] else unit
        if doubtful and kind != "small" and unit not in ("%", "decimal"):
            mark = self._decimal_mark(cell, parts["body"].strip(), doubtful, kind, unit)
        digits = "".join("." if sign == mark else sign for sign in parts["body"] if sign.isdigit() or sign == mark)
        value = Decimal(f"{parts['sign'] or parts['late_sign']}{digits}{parts['exponent'] or ''}")
        return Number(value, unit, CURRENCIES.get(parts["before"] or parts["after"], ""))

    def _decimal_mark(self, cell: Cell, body: str, doubtful: str, kind: str, unit: str) -> str:
        # Nobody writes a plain amount of money to three places, or 1250 bp as 1.250.
        unlikely = kind == "money" and not unit
        if self._marks == {doubtful} and not unlikely:
            return doubtful
        if self._marks == {_OTHER_MARK[doubtful]} and (doubtful == "," or kind == "money"):
            return _OTHER_MARK[doubtful]
        if not self._marks and doubtful == "." and kind == "spread" and self._separator != ";" and body[1] != ".":
            return doubtful
        whole, rest = body.split(doubtful)
        decimal = f"{whole}.{rest}".rstrip("0").rstrip(".") if rest.endswith("0") else f"{whole}.{rest}0"
        raise UnreadableError(f"{quoted(cell)} is ambiguous: write {whole}{rest} or {decimal}")
