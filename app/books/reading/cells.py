"""What a file is made of before anything is known of its meaning: sheets, rows and cells."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from app.books import limits
from app.books.errors import BookError


class Number(NamedTuple):
    """A number with the unit and the currency that it shows, if any. 1.35% is (1.35, "%")."""

    value: Decimal
    unit: str = ""
    currency: str = ""

    def __str__(self) -> str:
        return f"{self.value:f}{self.unit}"


#: Text is tidy, and an empty cell is "". Only a workbook has numbers and dates.
Cell = str | Number | date


class Row(NamedTuple):
    number: int
    cells: Sequence[Cell]

    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """A text file, a workbook's sheet or a paste, less its blank rows."""

    #: The file, and the sheet; empty for a paste.
    source: str
    rows: list[Row]
    saved_as: str
    #: Empty for a workbook.
    separator: str = ""
    title: str = ""
    hidden: bool = False

    def place(self, row: int) -> str:
        return f"{self.source}, row {row}" if self.source else f"line {row}"


class CellBudget:
    """Counts the cells of all a book's files."""

    def __init__(self) -> None:
        self._left = limits.MAX_CELLS

    def check(self, count: int, source: str) -> None:
        if count > self._left:
            raise BookError(source, f"takes the book past {limits.MAX_CELLS:,} cells; remove what is not needed")

    def spend(self, count: int, source: str) -> None:
        self.check(count, source)
        self._left -= count


def too_many_rows(source: str) -> BookError:
    return BookError(source, f"has more than {limits.MAX_ROWS:,} rows; remove what is not needed, or split the book")


def too_many_columns(source: str) -> BookError:
    return BookError(source, f"has more than {limits.MAX_COLUMNS:,} columns; remove what is not needed")


_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ud800-\udfff\ufeff\ufffe\uffff]")
# Not NFKC, which would turn a footnote's ² into a digit.
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans("−–’", "--'")
_GAP = re.compile(r"|-{1,3}|—|#?n/?a( .*)?|#n\.?[vd]\.?|n\.a\.?|nan|null|none", re.IGNORECASE)


def tidy(text: str) -> str:
    """One line, with single spaces, composed accents and nothing that a terminal would obey."""
    if not (text.isascii() and text.isprintable()):
        text = _INVISIBLE.sub("", _CONTROL.sub(" ", _COLOUR_CODE.sub("", text)))
        text = unicodedata.normalize("NFC", text)
    return " ".join(text.split())


def plain(cell: Cell) -> str:
    """In lower case, with full-width characters and typographic signs as ASCII."""
    text = str(cell)
    return (text if text.isascii() else text.translate(_TO_ASCII)).lower()


def name_key(name: str) -> str:
    """Equal for two spellings of one name."""
    return plain(name).casefold()


def is_gap(cell: Cell) -> bool:
    """Whether a cell that should hold a number says that there is none. Never asked of a name."""
    return isinstance(cell, str) and bool(_GAP.fullmatch(plain(cell)))


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
