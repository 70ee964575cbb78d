"""An .xlsx workbook as sheets, each parsed once.

A cell's meaning needs its value, its number format, whether it is a formula, and the merged ranges. openpyxl's
streaming reader gives the value or the formula, no ranges and no Strict OOXML, so the cells are read here.
"""

import io
import re
import zipfile
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, range_boundaries

from app.books import limits
from app.books.errors import BookError
from app.books.files.archive import Attributes, check_size, elements, parse, related
from app.books.files.cells import (
    UNCALCULATED,
    Budget,
    Cell,
    Row,
    Sheet,
    as_cell,
    bad_file,
    tidy,
    too_large,
    too_many_columns,
    too_many_rows,
)
from app.books.files.number_formats import Shown, shown_as

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")
_MOST_REMEMBERED = 100_000


@dataclass(frozen=True, kw_only=True)
class _Shared:
    """What a workbook's sheets have in common."""

    texts: list[str]
    #: By a cell's style.
    formats: dict[str, Shown]
    from_1904: bool
    #: Whether its writer left the formulas for a spreadsheet to calculate. XlsxWriter then stores 0 for each.
    uncalculated: bool


def read_workbook(content: bytes, *, source: str, budget: Budget) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(archive, source, budget)
            return _sheets(archive, source, budget)
    except BookError:
        raise
    except Exception:
        # A damaged archive or its XML can fail in any way.
        raise bad_file(source, "is damaged, or is not a workbook; open it and save it again as .xlsx") from None


def _sheets(archive: zipfile.ZipFile, source: str, budget: Budget) -> list[Sheet]:
    main = dict(related(archive, "").values())["officeDocument"]
    links, found = related(archive, main), elements(archive, main, ("sheet", "workbookPr", "calcPr"))
    parts, settings = dict(links.values()), dict(found)
    listed = [sheet for name, sheet in found if name == "sheet" and links[sheet["id"]][0] == "worksheet"]
    if not listed:
        raise bad_file(source, "has no sheet of cells; save the table as .xlsx or CSV")
    if len(listed) > limits.MAX_SHEETS or len({links[sheet["id"]] for sheet in listed}) < len(listed):
        raise too_large(source, f"has more than {limits.MAX_SHEETS} sheets, or one sheet twice")
    texts = _Texts()
    if parts.get("sharedStrings") in archive.namelist():
        parse(archive, parts["sharedStrings"], texts.start, texts.end)
    calculation = settings.get("calcPr", {})
    shared = _Shared(
        texts=texts.shared,
        formats=_formats(archive, parts["styles"]) if parts.get("styles") in archive.namelist() else {},
        from_1904=settings.get("workbookPr", {}).get("date1904") in _TRUE,
        uncalculated=calculation.get("fullCalcOnLoad") in _TRUE or calculation.get("calcOnSave", "1") not in _TRUE,
    )
    sheets = []
    for sheet in listed:
        title, hidden = tidy(sheet["name"][:64]), sheet.get("state", "visible") != "visible"
        place = f"{source}, sheet {title}"
        cells = _Cells(shared, place, budget)
        if not hidden:
            parse(archive, links[sheet["id"]][1], cells.start, cells.end)
        sheets.append(Sheet(source=place, rows=cells.rows(), saved_as="workbook", title=title, hidden=hidden))
    return sheets


def _formats(archive: zipfile.ZipFile, part: str) -> dict[str, Shown]:
    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    formats: list[Shown] = []
    section = ""
    for name, attributes in elements(archive, part, ("numFmts", "numFmt", "cellStyleXfs", "cellXfs", "xf", "dxfs")):
        if name == "numFmt" and section == "numFmts":
            codes[attributes["numFmtId"]] = attributes["formatCode"]
        elif name == "xf" and section == "cellXfs":
            formats.append(shown_as(codes.get(attributes.get("numFmtId", "0"), "")))
        elif name not in ("numFmt", "xf"):
            section = name
    return {str(style): shown for style, shown in enumerate(formats)}


class _Texts:
    """Gathers a text from its runs, without the guide to its pronunciation."""

    def __init__(self) -> None:
        self.shared: list[str] = []
        self._text, self._phonetic = "", False

    def start(self, name: str, attributes: Attributes) -> None:
        self._phonetic |= name == "rPh"

    def end(self, name: str, text: str) -> None:
        if name == "t" and not self._phonetic and len(self._text) < 8 * limits.KEPT_CHARACTERS:
            self._text += text
        elif name == "rPh":
            self._phonetic = False
        elif name == "si":
            self.shared.append(self.take())

    def take(self) -> str:
        text, self._text = self._text, ""
        return as_cell(_ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text)


class _Cells:
    """Gathers one sheet."""

    def __init__(self, shared: _Shared, place: str, budget: Budget) -> None:
        self._shared, self._place, self._budget = shared, place, budget
        self._rows: dict[int, list[Cell]] = {}
        self._merged: list[str] = []
        self._uncalculated: list[str] = []
        self._numbers: dict[tuple[str, str], Cell] = {}
        self._inline = _Texts()
        self._row = self._column = 0
        self._cell: Attributes = {}
        self._formula: Attributes | None = None
        self._value = ""

    def start(self, name: str, attributes: Attributes) -> None:
        if name == "c":
            self._cell, self._value, self._formula = attributes, "", None
        elif name == "v":
            pass
        elif name == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), 0
        elif name == "f":
            self._formula = attributes
        elif name == "mergeCell":
            self._merged.append(attributes["ref"])
        else:
            self._inline.start(name, attributes)

    def end(self, name: str, text: str) -> None:
        if name == "v":
            self._value = text
        elif name == "c":
            letters = self._cell.get("r", "").rstrip("0123456789")
            self._column = column_index_from_string(letters) if letters else self._column + 1
            if value := self._read():
                self._put(self._row, self._column, value)
        else:
            self._inline.end(name, text)

    def _read(self) -> Cell:
        kind, text, shared = self._cell.get("t", "n"), self._value, self._shared
        if self._formula is not None and ((not text and kind != "str") or (shared.uncalculated and text == "0")):
            # The other cells of an array formula hold a bare 0.
            self._uncalculated += [self._formula["ref"]] if self._formula.get("t") == "array" else []
            return UNCALCULATED
        if kind == "inlineStr":
            return self._inline.take()
        if not text:
            return ""
        if kind == "s":
            return shared.texts[int(text)]
        if kind == "n":
            key = text, self._cell.get("s", "0")
            if (number := self._numbers.get(key)) is None:
                number = shared.formats.get(key[1], Shown()).cell(text[:64], from_1904=shared.from_1904)
                if len(self._numbers) < _MOST_REMEMBERED:
                    self._numbers[key] = number
            return number
        if kind == "d" and text[4:5] == "-":
            return date.fromisoformat(text[:10])
        return str(text in _TRUE) if kind == "b" else as_cell(text)

    def _put(self, row: int, column: int, value: Cell) -> None:
        if column > limits.MAX_COLUMNS:
            raise too_many_columns(self._place)
        if (cells := self._rows.get(row)) is None:
            cells = self._rows[row] = []
            if len(self._rows) > limits.MAX_ROWS + 200:
                raise too_many_rows(self._place)
        missing = column - len(cells)
        self._budget.spend(missing if missing > 0 else 1, len(value) if type(value) is str else 0, self._place)
        if missing > 0:
            cells += [""] * missing
        cells[column - 1] = value

    def rows(self) -> list[Row]:
        numbers = sorted(self._rows)
        for span in self._uncalculated:
            self._fill(span, numbers)
        copies: dict[int, frozenset[int]] = {}
        # Rows under the same merged ranges share one set.
        joined = lru_cache(maxsize=1024)(frozenset[int].union)
        for span in self._merged:
            for row, columns in self._fill(span, numbers):
                copies[row] = joined(copies.get(row, frozenset()), columns)
        rows = (Row(number, self._rows[number], copies.get(number, frozenset())) for number in numbers)
        # A spreadsheet may keep values under a merged range, where nobody sees them.
        return [row for row in rows if not row.copies or row.filled()]

    def _fill(self, span: str, numbers: list[int]) -> list[tuple[int, range]]:
        """Copies a range's first cell over it, in the rows that hold anything of their own, and says where."""
        left, top, right, bottom = (bound or 1 for bound in range_boundaries(span))
        value = next(iter(self._rows.get(top, [])[left - 1 : left]), "")
        rows = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)] if value and left <= right else []
        filled = [(row, range(left - (row != top), min(right, limits.MAX_COLUMNS))) for row in rows]
        for row, columns in filled:
            for index in columns:
                self._put(row, index + 1, value)
        return filled
