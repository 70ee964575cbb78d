"""What a file is made of before anything is known of its meaning: sheets, rows and cells."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from app.books import limits
from app.books.errors import BookError, Fault


class Number(NamedTuple):
    """A number with the unit and the currency that it shows, if any. 1.35% is (1.35, "%")."""

    value: Decimal
    unit: str = ""
    currency: str = ""

    def __str__(self) -> str:
        return f"{self.value:f}{self.unit}"


#: Text is tidy, and an empty cell is "". Only a workbook has numbers and dates.
Cell = str | Number | date


#: Stands for a formula that no spreadsheet has calculated, which must pass neither for 0 nor for an empty cell.
UNCALCULATED = "#formula never calculated"


class Row(NamedTuple):
    number: int
    cells: Sequence[Cell]
    #: The positions of the cells that only repeat a merged one.
    copies: frozenset[int] = frozenset()

    def typed(self) -> "Row":
        """Without those copies."""
        if not self.copies:
            return self
        return Row(self.number, ["" if index in self.copies else cell for index, cell in enumerate(self.cells)])

    def filled(self) -> list[Cell]:
        return [cell for cell in self.typed().cells if cell]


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
    #: If its rows are the file's columns, numbered from 0: the number of the file's row that each cell is in.
    turned: tuple[int, ...] = ()

    @property
    def file(self) -> str:
        return self.source.removesuffix(f", sheet {self.title}")

    def place(self, row: int) -> str:
        if self.turned:
            return f"{self.source}, column {column_letters(row)}"
        return f"{self.source}, row {row}" if self.source else f"line {row}"


class Budget:
    """Counts the cells and the characters of all a book's files."""

    def __init__(self) -> None:
        self._cells, self._characters = limits.MAX_CELLS, limits.MAX_CHARACTERS

    def check(self, cells: int, source: str) -> None:
        if cells > self._cells:
            raise too_large(source, f"takes the book past {limits.MAX_CELLS:,} cells")

    def spend(self, cells: int, characters: int, source: str) -> None:
        self.check(cells, source)
        self._cells -= cells
        self._characters -= characters
        if self._characters < 0:
            raise too_large(source, f"takes the book past {limits.MAX_CHARACTERS:,} characters")


def too_large(place: str, what: str) -> BookError:
    return BookError(place, f"{what}; remove what is not needed, or split the book", Fault.TOO_LARGE)


def too_many_rows(source: str) -> BookError:
    return too_large(source, f"has more than {limits.MAX_ROWS:,} rows")


def too_many_columns(source: str) -> BookError:
    return too_large(source, f"has more than {limits.MAX_COLUMNS:,} columns")


def bad_file(place: str, message: str) -> BookError:
    return BookError(place, message, Fault.BAD_FILE)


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


def as_cell(text: str) -> str:
    # No spreadsheet holds more in a cell than the first cut leaves.
    return tidy(text[:40_000])[: limits.KEPT_CHARACTERS]


def plain(cell: Cell) -> str:
    """In lower case, with full-width characters and typographic signs as ASCII."""
    text = str(cell)
    return text.lower() if text.isascii() else _plain_unicode(text)


@lru_cache(maxsize=1024)
def _plain_unicode(text: str) -> str:
    return text.translate(_TO_ASCII).lower()


def name_key(name: str) -> str:
    """Equal for two spellings of one name."""
    return plain(name).casefold()


def is_gap(cell: Cell) -> bool:
    """Whether a cell that should hold a number says that there is none. Never asked of a name."""
    return isinstance(cell, str) and bool(_GAP.fullmatch(plain(cell)))


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
