"""An .xlsx workbook as sheets. A cell's number format gives its unit, which is why openpyxl reads it."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL

from app.books import limits
from app.books.errors import BookError
from app.books.reading.cells import Cell, CellBudget, Number, Row, Sheet, tidy, too_many_columns, too_many_rows
from app.books.reading.units import CURRENCIES, UNITS

OTHER_FORMAT = (
    "is not an .xlsx workbook, or has a password; save it as .xlsx or CSV (.xls, .xlsb and .ods are not read)"
)
UNCALCULATED = "#formula never calculated"

_LAST_ROW = 2**20
_MAX_PARTS = 10_000
# The parser frees its tree after each row and each shared string. These bound what it holds, and its time.
_MAX_ELEMENTS_HELD, _MAX_ELEMENTS = 300_000, 4 * limits.MAX_CELLS
_FREED = re.compile(rb"</(?:\w+:)?(?:row|si)>")
_NEVER_PARSED = re.compile(r"xl/(calcChain\.xml|(pivotCache|externalLinks|media|printerSettings)/.*)")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].')


def read_workbook(content: bytes, *, source: str, budget: CellBudget) -> list[Sheet]:
    try:
        _check_size(content, source, budget)
        with warnings.catch_warnings():
            # About parts that it would drop on saving.
            warnings.simplefilter("ignore")
            return list(_sheets(content, source, budget))
    except BookError:
        raise
    except Exception:
        # A damaged archive or its XML can fail in any way.
        raise BookError(source, "is damaged, or is not a workbook; open it and save it again as .xlsx") from None


def _check_size(content: bytes, source: str, budget: CellBudget) -> None:
    """Counts marks in the unpacked stream, which is a hundred times faster than parsing it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > limits.MAX_UNPACKED_BYTES:
            message = f"unpacks to more than {limits.MAX_UNPACKED_BYTES >> 20} MiB; remove the sheets not needed"
            raise BookError(source, message)
        names = {part.filename for part in parts}
        if "[Content_Types].xml" not in names or "xl/workbook.bin" in names:
            raise BookError(source, OTHER_FORMAT)
        elements = values = 0
        for part in parts:
            if _NEVER_PARSED.fullmatch(part.filename):
                continue
            rows = held = 0
            with archive.open(part) as stream:
                while chunk := stream.read(2**18):
                    opened = chunk.count(b"<") - chunk.count(b"</")
                    held = opened + (0 if _FREED.search(chunk) else held)
                    elements += opened
                    rows += chunk.count(b"</row>")
                    values += chunk.count(b"<v>") + chunk.count(b"<is>")
                    budget.check(values, source)
                    if rows > limits.MAX_ROWS + 200:
                        raise too_many_rows(source)
                    if held > _MAX_ELEMENTS_HELD or elements > _MAX_ELEMENTS:
                        raise BookError(source, "holds too many cells or styles; copy its values to a new workbook")


def _sheets(content: bytes, source: str, budget: CellBudget) -> Iterator[Sheet]:
    @cache
    def opened(*, values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)

    if len(opened(values=True).worksheets) > limits.MAX_SHEETS:
        raise BookError(source, f"has more than {limits.MAX_SHEETS} sheets; remove those not needed")
    for sheet in opened(values=True).worksheets:
        title = tidy(sheet.title)[:64]
        place, hidden = f"{source}, sheet {title}", sheet.sheet_state != "visible"
        rows: dict[int, list[Cell]] = {}
        valueless = set()
        for cell in () if hidden else _cells(sheet, place):
            if cell.value is not None:
                _put(rows, cell, _value(cell), place, budget)
            elif cell.data_type == "n":
                valueless.add(cell.row * _LAST_ROW + cell.column)
        # A formula that no spreadsheet has calculated looks empty, and must not pass for a default.
        for cell in _cells(opened(values=False)[sheet.title], place) if valueless else ():
            if cell.data_type == "f" and cell.row * _LAST_ROW + cell.column in valueless:
                _put(rows, cell, UNCALCULATED, place, budget)
        found = [Row(number, rows[number]) for number in sorted(rows)]
        yield Sheet(source=place, rows=found, saved_as="workbook", title=title, hidden=hidden)


def _cells(sheet: Any, place: str) -> Iterator[Any]:
    # The size that a sheet declares may be wrong, and would cut it short.
    sheet.reset_dimensions()
    visited = 0
    for number, row in enumerate(sheet.iter_rows()):
        visited += len(row)
        if number > _LAST_ROW or visited > 10 * limits.MAX_CELLS:
            raise BookError(place, "spreads over too many cells; copy its values to a new workbook")
        yield from (cell for cell in row if cell is not EMPTY_CELL)


def _put(rows: dict[int, list[Cell]], cell: Any, value: Cell, place: str, budget: CellBudget) -> None:
    if not value:
        return
    if cell.column > limits.MAX_COLUMNS:
        raise too_many_columns(place)
    cells = rows.setdefault(cell.row, [])
    if (missing := cell.column - len(cells)) > 0:
        budget.spend(missing, place)
        cells += [""] * missing
    cells[cell.column - 1] = value


def _value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        return tidy(str(value))
    # A spreadsheet keeps 15 digits; the rest is the noise of binary fractions.
    number = Decimal(value) if isinstance(value, int) else Decimal(f"{value:.15g}")
    power, unit, currency = _shown_as(cell.number_format or "")
    return Number(number.scaleb(power), unit, currency)


@lru_cache(maxsize=1024)
def _shown_as(number_format: str) -> tuple[int, str, str]:
    """The power of ten between a value and what is shown, then the unit and the currency shown."""
    positive = number_format.split(";")[0]
    code = _LITERAL.sub("", positive)
    if "%" in code:
        return 2, "%", ""
    literal = "".join("".join(parts) for parts in _LITERAL.findall(positive)) + re.sub(r"[^$€£¥]", "", code)
    words = re.findall(r"[a-z]+|[%$€£¥]", literal.lower())
    currency = next((CURRENCIES[word] for word in words if word in CURRENCIES), "")
    # Each comma after the digits divides what is shown by 1,000. A heading's unit then means that same scale.
    if scaled := re.search(r"[0#](,{1,3})(?![0#,])", code):
        return -3 * len(scaled[1]), ("k", "m", "bn")[len(scaled[1]) - 1], currency
    return 0, next((UNITS[word] for word in words if word in UNITS), ""), currency
