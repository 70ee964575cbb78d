"""Text with separators as a sheet."""

import csv
import io
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

from app.books import limits
from app.books.files.cells import Budget, Row, Sheet, as_cell, bad_file, tidy, too_many_columns, too_many_rows

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_DECLARED = re.compile(r'"?sep=([\t;,|])"?[\t;,|]*(?=[\r\n])', re.IGNORECASE)
# A code fence, or the line under a Markdown table's headings.
_DECORATION = re.compile(r"```\w*|:?-{3,}:?")
_SEARCHED_LINES = 200


def read_delimited(
    text: str, *, source: str, encoding: str, budget: Budget, is_heading: Callable[[str], bool]
) -> Sheet:
    if max(text.count("\n"), text.count("\r")) > limits.MAX_ROWS + _SEARCHED_LINES:
        raise too_many_rows(source)
    declared = _DECLARED.match(text)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else _separator(text, is_heading)
    budget.spend(text.count(separator) + text.count("\n"), len(text), source)

    rows: list[Row] = []
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    line, width = 1, 0
    try:
        for cells in reader:
            if len(cells) > limits.MAX_COLUMNS:
                raise too_many_columns(f"{source}, row {line}")
            width = max(width, len(cells))
            if reader.line_num > line and _swallows_rows(cells, separator, width):
                raise csv.Error
            row = Row(line, _clean_row(cells))
            if not is_blank(row):
                rows.append(row)
            line = reader.line_num + 1
    except csv.Error:
        message = "a quotation mark is not closed, or a cell is far too long"
        raise bad_file(f"{source}, row {line}", message) from None
    return Sheet(source=source, rows=rows, saved_as=f"{encoding}, {SEPARATORS[separator]}", separator=separator)


def _clean_row(cells: list[str]) -> list[str]:
    """Most rows need only trimming, which one look at the whole row shows."""
    text = "".join(cells)
    is_clean = text.isascii() and text.isprintable() and "  " not in text and '="' not in text
    return list(map(str.strip if is_clean and len(text) <= limits.KEPT_CHARACTERS else clean_cell, cells))


def clean_cell(text: str) -> str:
    """="007" is how exports keep a spreadsheet from taking an id for a number."""
    text = as_cell(text)
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text


def is_blank(row: Row) -> bool:
    return all(_DECORATION.fullmatch(str(cell)) for cell in row.cells if cell)


def _swallows_rows(cells: list[str], separator: str, width: int) -> bool:
    """Whether a cell of several lines holds what look like whole rows."""
    return any(cell.count(separator) >= max(width - 1, 1) for cell in cells if "\n" in cell)


def _separator(text: str, is_heading: Callable[[str], bool]) -> str:
    """The one that gives a line the most known headings; failing that, the commonest."""
    lines = [line[:20_000] for line in islice(io.StringIO(text[: 2**20], newline=None), _SEARCHED_LINES)]

    def score(separator: str) -> tuple[int, int]:
        most = 0
        for line in lines:
            with suppress(csv.Error):
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
                most = max(most, sum(is_heading(tidy(cell)) for cell in cells[: limits.MAX_COLUMNS]))
        return most, sum(line.count(separator) for line in lines)

    return max(SEPARATORS, key=score)
