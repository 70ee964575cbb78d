"""Cells and tables on sheets, within Excel's limits. XlsxWriter drops what passes one, and raises nothing.

Rows are written from the top down, so that a large workbook need not be held in memory.
"""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple

MAX_ROWS = 1_048_576
# Excel holds 32,767 UTF-16 units in a cell, and a character may take two.
_MAX_UNITS, _CUT = 32_000, "… (cut short; the JSON results hold all of it)"
_FIRST_DAY = date(1900, 3, 1)

INK, MUTED, LINE, SHADE, BLUE = "#1C2430", "#596474", "#D5DAE1", "#EEF1F5", "#1F5FAE"
RED, RED_BACK, AMBER, AMBER_BACK = "#B3261E", "#FDF0EF", "#7A5200", "#FFF7E3"
DATE = "yyyy-mm-dd"

# In characters
_WIDEST, _PORTRAIT_WIDTH, _PAGE_WIDTH = 70, 125, 290
# In points
_LINE_HEIGHT, _TALLEST = 15, 409
_A4 = 9


class Column(NamedTuple):
    heading: str
    #: None for text.
    number_format: str | None = None
    meaning: str = ""
    #: Shown under the heading by its cell's format, so that a program still reads the bare heading.
    mark: str = ""


class Workbook:
    """XlsxWriter's, with one format for each distinct style."""

    def __init__(self, writer: Any) -> None:
        self.writer = writer
        #: The names of the further sheets of each sheet that was full.
        self.continued: dict[str, list[str]] = {}
        self._styles: dict[tuple[object, ...], Any] = {}

    def style(self, **properties: object) -> Any:
        if (key := tuple(sorted(properties.items()))) not in self._styles:
            self._styles[key] = self.writer.add_format(properties)
        return self._styles[key]


class Sheet:
    """Takes tables one under another. When it is full, it goes on in `name_2`, under the same headings."""

    def __init__(self, workbook: Workbook, name: str) -> None:
        self.workbook, self.name = workbook, name
        self._open(name)

    def _open(self, name: str) -> None:
        self.cells = self.workbook.writer.add_worksheet(name)
        self.cells.set_paper(_A4)
        self.cells.set_margins(left=0.5, right=0.5, top=0.6, bottom=0.7)
        self.cells.set_footer("&L&8Twoname · &A&R&8Page &P of &N")
        # An id like 007 is text on purpose.
        self.cells.ignore_errors({"number_stored_as_text": f"A1:XFD{MAX_ROWS}"})
        self.row = 0
        self._widths: dict[int, int] = {}

    def write(self, column: int, value: object, style: Any) -> int:
        """Text is never taken for a formula, a link or a number. Gives about the width that the value needs."""
        if isinstance(value, bool):
            value = "yes" if value else "no"
        if isinstance(value, int | float):
            self.cells.write_number(self.row, column, value, style)
            return len(f"{value:,.0f}") + 3
        if isinstance(value, date) and value >= _FIRST_DAY:
            self.cells.write_datetime(self.row, column, value, style)
            return len(DATE)
        if not value:
            return 0
        text = str(value)
        if 2 * len(text) > _MAX_UNITS and len(units := text.encode("utf-16-le")) > 2 * _MAX_UNITS:
            text = units[: 2 * _MAX_UNITS].decode("utf-16-le", errors="ignore") + _CUT
        # Older releases of XlsxWriter copy a string like <r>…</r> into the file as markup, unless it comes in pieces.
        if text.startswith("<r>"):
            self.cells.write_rich_string(self.row, column, text[:1], self.workbook.style(), text[1:], style)
        else:
            self.cells.write_string(self.row, column, text, style)
        return len(text)

    def line(self, text: str, value: object = None, number_format: str = "General", *, bold: bool = False) -> None:
        self._make_room(1)
        width = self.write(0, text, self.workbook.style(bold=bold))
        if value is not None:
            self._widen(0, width)
            self._widen(1, self.write(1, value, self.workbook.style(num_format=number_format, align="left")))
        self.row += 1

    def table(self, columns: Sequence[Column], rows: Iterable[Sequence[object]], *, title: str = "") -> None:
        """With no title, it is the sheet's only table, and has frozen headings and filters."""
        if title:
            self._make_room(4)
            self.row += bool(self.row)
            self.line(title, bold=True)
        styles = [self._style(column) for column in columns]
        self._headings(columns, alone=not title)
        for cells in rows:
            if self.row == MAX_ROWS:
                self._end_table(columns, alone=not title)
                self._make_room(1)
                self._headings(columns, alone=not title)
            longest = 0
            for column, (value, style) in enumerate(zip(cells, styles, strict=True)):
                if value is not None:
                    self._widen(column, width := self.write(column, value, style))
                    longest = max(longest, width)
            # LibreOffice does not fit a row to its wrapped text.
            if longest > _WIDEST:
                self.cells.set_row(self.row, min(_LINE_HEIGHT * math.ceil(longest / _WIDEST), _TALLEST))
            self.row += 1
        self._end_table(columns, alone=not title)

    def _make_room(self, rows: int) -> None:
        if self.row + rows > MAX_ROWS:
            further = self.workbook.continued.setdefault(self.name, [])
            further.append(f"{self.name}_{len(further) + 2}")
            self._open(further[-1])

    def _style(self, column: Column) -> Any:
        if column.number_format:
            return self.workbook.style(num_format=column.number_format, align="right", valign="vcenter")
        colour = RED if column.heading.endswith("error") else AMBER if column.heading == "warnings" else INK
        return self.workbook.style(font_color=colour, align="left", indent=1, valign="vcenter", text_wrap=True)

    def _headings(self, columns: Sequence[Column], *, alone: bool) -> None:
        if alone:
            # The filters' buttons get a line of their own, under the words.
            self.cells.set_row(self.row, 46 if any(column.mark for column in columns) else 32)
        for index, (heading, number_format, meaning, mark) in enumerate(columns):
            side = {"align": "right"} if number_format else {"align": "left", "indent": 1}
            marked = {"num_format": f'@" {mark}"', "text_wrap": True, "font_color": BLUE} if mark else {}
            style = self.workbook.style(bold=True, bg_color=SHADE, bottom=1, valign="top", **side, **marked)
            self._widen(index, max(self.write(index, heading, style), len(mark)))
            if meaning:
                self.cells.write_comment(self.row, index, meaning, {"width": 280, "height": 40 + len(meaning) // 2})
        self.row += 1

    def _widen(self, column: int, width: int) -> None:
        if width > self._widths.get(column, 0):
            self._widths[column] = width

    def _end_table(self, columns: Sequence[Column], *, alone: bool) -> None:
        widths = {column: min(width, _WIDEST) + 3 for column, width in self._widths.items()}
        for column, width in widths.items():
            self.cells.set_column(column, column, width)
        if sum(widths.values()) > _PORTRAIT_WIDTH:
            self.cells.set_landscape()
        self.cells.fit_to_pages(math.ceil(sum(widths.values()) / _PAGE_WIDTH) if alone else 1, 0)
        if alone:
            self.cells.freeze_panes(1, 1)
            self.cells.autofilter(0, 0, self.row - 1, len(columns) - 1)
            self.cells.repeat_rows(0)
            self.cells.repeat_columns(0)
