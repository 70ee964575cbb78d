"""A sheet laid out for print: a wide column and seven narrow ones, in blocks that no page break splits."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from app.books.writing.workbook.sheets import BLUE, INK, LINE, MUTED, SHADE, Sheet

COLUMNS = 8
# In characters, and in pixels
_WIDTHS = (26, *[12] * (COLUMNS - 1))
WIDTH_PIXELS = sum(7 * width + 5 for width in _WIDTHS)
# In points. A page, once shrunk to the sheet's width, is a little taller than this.
_PAGE_HEIGHT, _LINE_HEIGHT, _PADDING = 860, 13.5, 4
_FONT_SIZE = 10
# Characters of that font in one of a column's width, on the safe side
_FIT = 1.18
_LONGEST_TEXT = 600

Style = dict[str, Any]
HEADING: Style = {
    "bold": True,
    "font_color": MUTED,
    "bg_color": SHADE,
    "bottom": 1,
    "bottom_color": MUTED,
    "valign": "bottom",
}
RULED: Style = {"bottom": 1, "bottom_color": LINE}
TOTAL: Style = {"bold": True, "top": 1, "bottom": 1, "bg_color": SHADE}


class Cell(NamedTuple):
    value: object
    #: Numbers are set to the right, and so is any cell that has a format.
    number_format: str | None = None
    #: Columns covered. The last cell of a row may take all the rest, with 0.
    span: int = 1
    style: Style | None = None


class Row(NamedTuple):
    cells: Sequence[Cell]
    style: Style | None = None
    #: In points; what its text needs if that is more.
    height: float = 0


def paragraph(text: str, **style: object) -> Row:
    return Row([Cell(text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…", span=0)], style)


def title(text: str, colour: str = BLUE) -> Row:
    return Row([Cell(text, span=0)], {"bold": True, "font_size": 13, "font_color": colour, "valign": "bottom"}, 32)


def caption(text: str) -> Row:
    return paragraph(text, font_color=MUTED)


class Page:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._used = sheet, 0.0
        self._breaks: list[int] = []
        sheet.cells.hide_gridlines(2)
        sheet.cells.fit_to_pages(1, 0)
        sheet.cells.center_horizontally()
        for column, width in enumerate(_WIDTHS):
            sheet.cells.set_column(column, column, width)

    def block(self, rows: Sequence[Row]) -> None:
        heights = [_height(row) for row in rows]
        if self._used and self._used + sum(heights) > _PAGE_HEIGHT:
            self._breaks.append(self._sheet.row)
            self._sheet.cells.set_h_pagebreaks(self._breaks)
            self._used = 0
        self._used += sum(heights)
        for row, height in zip(rows, heights, strict=True):
            self._write(row, height)
        self._sheet.cells.print_area(0, 0, self._sheet.row - 1, COLUMNS - 1)

    def charts(self, charts: Sequence[Any], height: int) -> None:
        """Side by side; `height` is in points."""
        # A row with no cell would lose its height in a large workbook.
        self.block([Row([Cell(None)]), Row([Cell(None)], height=height)])
        width = WIDTH_PIXELS // len(charts)
        for index, chart in enumerate(charts):
            chart.set_size({"width": width - 4, "height": height * 4 // 3 - 4})
            self._sheet.cells.insert_chart(self._sheet.row - 1, 0, chart, {"x_offset": index * width})

    def _write(self, row: Row, height: float) -> None:
        sheet = self._sheet
        sheet.cells.set_row(sheet.row, height)
        for cell, first, last in _placed(row):
            looks: Style = {"font_size": _FONT_SIZE, "font_color": INK, "valign": "vcenter", "align": "left"}
            if cell.number_format:
                looks |= {"num_format": cell.number_format, "align": "right"}
            # A number too long for its cell would show as ####.
            looks |= {"text_wrap": True} if isinstance(cell.value, str) else {"shrink": True}
            style = sheet.workbook.style(**looks | (row.style or {}) | (cell.style or {}))
            if last > first:
                sheet.cells.merge_range(sheet.row, first, sheet.row, last, "", style)
            if not sheet.write(first, cell.value, style):
                sheet.cells.write_blank(sheet.row, first, None, style)
        sheet.row += 1


def _placed(row: Row) -> list[tuple[Cell, int, int]]:
    """Each cell with its first and last columns."""
    placed, first = [], 0
    for cell in row.cells:
        last = first + cell.span - 1 if cell.span else COLUMNS - 1
        placed.append((cell, first, last))
        first = last + 1
    return placed


def _height(row: Row) -> float:
    """A spreadsheet does not fit a row to the text in merged cells."""
    lines = [
        sum(math.ceil(len(line) / (_FIT * sum(_WIDTHS[first : last + 1]))) for line in cell.value.split("\n"))
        for cell, first, last in _placed(row)
        if isinstance(cell.value, str)
    ]
    return max(row.height, max([1, *lines]) * _LINE_HEIGHT + _PADDING)
