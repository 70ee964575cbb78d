"""One name's quotes, pasted or typed. The text is given the headings that it lacks, and read as any table of quotes."""

import csv
import re
from dataclasses import dataclass

from app.books import limits
from app.books.errors import BookError, counted, listed, quoted
from app.books.files.cells import Cell, Row, Sheet, is_gap, name_key, plain
from app.books.files.delimited import clean_cell, is_blank
from app.books.model import Curve
from app.books.tables import account
from app.books.tables.choices import Choices
from app.books.tables.description import TENORS
from app.books.tables.headings import parse_heading
from app.books.tables.matching import clashes, match, take_units
from app.books.tables.quote_columns import QUOTES, SPREADS
from app.books.tables.quotes import read_quotes, several_curves
from app.books.tables.table import Table
from app.books.values.numbers import is_number

# Between spaces, these words belong to the cell before them.
_UNIT = re.compile(r"bps?|%|pts?|y|yrs?|years?|m|months?|\(.*\)")
_NOT_A_SPREAD = re.compile(r"price|hazard|probabilit|bid|ask|offer|rate|up.?front")
# Those that show a line to be headings.
_ROLES = ("name", "ticker", "RED code", "recovery", "tenor", "date", "tier", "clause", "currency", *SPREADS)
_TELLING = re.compile(r"up.?front|\bpuf\b|quoted spread")


@dataclass(frozen=True)
class Paste:
    curve: Curve
    #: What was read, in words.
    reading: str


def read_paste(text: str) -> Paste:
    """Raises BookError, whose place is a line."""
    if len(text) > limits.MAX_PASTE:
        raise BookError("", f"is longer than {limits.MAX_PASTE:,} characters; paste one name's quotes")
    lines = [_line(number, line) for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1)]
    rows = [row for row, _ in lines if not is_blank(row)]
    separators = {row.number: separator for row, separator in lines}
    start = next((index for index, row in enumerate(rows) if _is_data(row, separators[row.number])), None)
    if start is None:
        raise BookError("", "needs a tenor and a spread on each line, like 5Y 120")
    margin = min(next(index for index, cell in enumerate(row.cells) if cell) for row in rows)
    rows = [Row(row.number, row.cells[margin:]) for row in rows]
    sheet = Sheet(source="", rows=rows, saved_as="paste", separator=";" if ";" in separators.values() else "\t")
    table = _table(sheet, start, separators)

    entries = read_quotes(table)
    names = list({name_key(entry.curve.name): entry.curve.name for entry in entries}.values())
    if len(names) > 1:
        raise BookError("", f"holds {len(names)} names ({listed(names, 4)}); paste one here, or use the Book view")
    problem = next((entry.curve.error for entry in entries if entry.curve.error), None)
    if problem := problem or several_curves("it", entries):
        raise BookError("", problem)
    if not entries[0].curve.points:
        raise BookError(entries[0].curve.place, "has no quote")
    return Paste(entries[0].curve, _reading(table, entries[0].curve, [row.number for row in rows[:start]]))


def _line(number: int, text: str) -> tuple[Row, str]:
    """Each line finds its own separator, so that a typed line can follow pasted ones."""
    if text.count('"') % 2:
        raise BookError(f"line {number}", "a quotation mark is not closed")
    bare = re.sub(r'"[^"]*"', "x", text).strip(" ")
    # A comma between two digits may be a decimal one; any other separates.
    commas = re.search(r"(^|\D),|,(\D|$)", bare) or " " not in clean_cell(bare)
    separator = next((mark for mark in "\t;|" if mark in bare), "," if commas else " ")
    source = clean_cell(text) if separator == " " else text.replace("\0", "")
    cells = [clean_cell(cell) for cell in next(csv.reader([source], delimiter=separator, skipinitialspace=True), [])]
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, _joined(cells) if separator == " " else cells), separator


def _role(cell: Cell) -> str:
    spelling = QUOTES.spellings.get(parse_heading(cell).key)
    return spelling.role.name if spelling and spelling.role.name in _ROLES else ""


def _joined(words: list[str]) -> list[str]:
    """Puts back together a number and its unit, a heading of two words, and a name."""

    def is_word(text: str) -> bool:
        return not (is_number(text) or is_gap(text) or parse_heading(text).tenor or _role(text))

    cells: list[str] = []
    for word in words:
        both = f"{cells[-1]} {word}" if cells else ""
        if both and (
            _UNIT.fullmatch(plain(word))
            or (_role(both) and not is_number(word) and parse_heading(both).key != parse_heading(cells[-1]).key)
            or (len(cells) == 1 and is_word(cells[0]) and is_word(word))
        ):
            cells[-1] = both
        else:
            cells.append(word)
    return cells


def _is_data(row: Row, separator: str) -> bool:
    first, last = row.filled()[0], row.filled()[-1]
    if len(row.filled()) > 1 and parse_heading(row.filled()[1]).tenor and not any(map(is_number, row.cells)):
        return False
    if re.match(r"[0-9]+ ?[a-z]", plain(first)) and not parse_heading(last).tenor:
        return len(row.filled()) < 2 or _role(last) != "recovery"
    # A title in words may hold a year.
    return is_number(first) or is_number(last) if separator == " " else any(map(is_number, row.cells))


def _table(sheet: Sheet, start: int, separators: dict[int, str]) -> Table:
    above, rows = sheet.rows[:start], sheet.rows[start:]
    heads = [row for row in above[-2:] if _names_columns(row, separators[row.number])]
    header = heads[-1] if heads else Row(rows[0].number, ["Tenor", "Spread"])
    titles = [row for row in above if row.number < header.number]
    for row in titles if not heads else ():
        if _TELLING.search(plain(" ".join(map(str, row.cells)))):
            message = "this may not head par spreads; give each column a heading, like Tenor, Coupon, Upfront"
            raise BookError(sheet.place(row.number), message)
    is_wide = any(parse_heading(cell).tenor for cell in header.cells)
    if is_wide and _role(header.cells[0]) in ("", "tenor"):
        header, rows = _with_labels(sheet, header, rows)
    for row in rows:
        _check_width(sheet, header, row, separators.get(row.number, ""))
    table = match(QUOTES, sheet, header, Choices([QUOTES]))
    if found := clashes(table):
        raise BookError(sheet.place(header.number), found[0])
    table.rows = rows
    table.titles = [" ".join(map(str, row.cells)) for row in titles]
    if heads and above[-1] is not heads[-1] and not take_units(table, above[-1]):
        table.rows.insert(0, above[-1])
    if TENORS not in table:
        _name_lone_columns(table)
    return table


def _names_columns(row: Row, separator: str) -> bool:
    known = [bool(_role(cell) or parse_heading(cell).tenor) for cell in row.filled()]
    if separator == " ":
        return (
            (len(known) > 1 and known[0])
            or (len(known) > 2 and all(known[1:]))
            or (all(known) and not _role(row.filled()[0]))
        )
    return any(known) and (len(known) > 1 or not _role(row.filled()[0]))


def _with_labels(sheet: Sheet, header: Row, rows: list[Row]) -> tuple[Row, list[Row]]:
    """Tenors along a row: the rows below may start with a name, or with what they hold."""
    tenors = header.cells if parse_heading(header.cells[0]).tenor else header.cells[1:]
    labelled = []
    for row in rows:
        first = row.cells[0]
        has_label = not is_number(first) and (len(tenors) < len(header.cells) or len(row.cells) > len(tenors))
        labelled.append(row if has_label else Row(row.number, ["", *row.cells]))
        if len(labelled[-1].cells) > len(tenors) + 1:
            fix = "with decimal commas, separate by tabs or semicolons"
            raise BookError(
                sheet.place(row.number), f"{len(labelled[-1].cells) - 1} values for {len(tenors)} tenors; {fix}"
            )
    if len(rows) > 1 and (stray := next((row for row in labelled if not row.cells[0]), None)):
        fix = "start each with its name: Spread, Coupon, Upfront or Quoted spread"
        raise BookError(sheet.place(stray.number), f"with several rows of values, {fix}")
    if not any(_role(row.cells[0]) in (*SPREADS, "recovery") for row in labelled):
        return Row(header.number, ["Name", *tenors]), labelled
    turned = [
        Row(rows[0].number, [tenor, *("".join(map(str, row.cells[index : index + 1])) for row in labelled)])
        for index, tenor in enumerate(tenors, 1)
    ]
    return Row(header.number, ["Tenor", *(row.cells[0] for row in labelled)]), turned


def _check_width(sheet: Sheet, header: Row, row: Row, separator: str) -> None:
    found, width = len(row.cells), len(header.cells)
    if found <= width and (separator != " " or found in (1, width)):
        return
    fix = "name every column in a header row" if found > width else "between spaces, write - for an empty cell"
    message = f"{found} cells where {width} are expected; {fix}"
    if separator == "," and found == 3 and all(re.fullmatch(r"[0-9]+( ?bps?)?", plain(cell)) for cell in row.cells[1:]):
        tenor, whole, part = map(str, row.cells)
        thousands = f"{tenor};{whole}{part} for thousands, " if len(part) == 3 else ""
        message = (
            f"{quoted(f'{tenor},{whole},{part}')} is ambiguous: write {tenor};{whole}.{part} for a decimal, "
            f"{thousands}or head three columns Tenor, Coupon, Upfront"
        )
    raise BookError(sheet.place(row.number), message)


def _name_lone_columns(table: Table) -> None:
    """A first column with an unknown heading is the tenor, and a lone column of values is often headed by a name."""
    place = table.place(table.header)
    if "coupon" not in table:
        table.drop("price")
    unknown = [column for column in table.columns if column.role not in _ROLES]
    if "tenor" not in table and unknown and unknown[0].index == 0:
        table.give(unknown.pop(0), "tenor")
    if "tenor" not in table and "date" not in table:
        raise BookError(place, "head one column Tenor, or delete the line if it is a title")
    if not any(role in table for role in SPREADS):
        titles = [column.title for column in unknown]
        if len(unknown) == 1 and not _NOT_A_SPREAD.search(plain(titles[0])):
            table.give(unknown[0], "spread")
            return
        names = f" If {listed(titles, 4)} are {len(titles)} names, paste one." if len(titles) > 1 else ""
        raise BookError(place, f"it is not clear which column holds the spread; head one Spread.{names}")


def _reading(table: Table, curve: Curve, headings: list[int]) -> str:
    par = sum(len(point.values) == 2 for point in curve.points)
    counts = [counted(par, "par spread")] if par else []
    counts += [f"{counted(len(curve.points) - par, 'quote')} on a running coupon"] if par < len(curve.points) else []
    spreads = (column for column in table.columns if column.role in SPREADS[:3])
    units = list(dict.fromkeys(unit for column in spreads for unit in column.readings))
    notes = [f"Read {' and '.join(counts)}{'' if units in ([], ['bp']) else ', in ' + ' and '.join(units)}."]
    if headings:
        notes.append(f"Heading: line{'s' * (len(headings) > 1)} {listed(list(map(str, headings)))}.")
    if curve.left_out:
        notes.append(f"No quote at {listed(curve.left_out)}, which is left out.")
    if unused := account.unused(table):
        notes.append(f"Not used: {listed(list(map(quoted, unused)))}.")
    return " ".join(notes + table.notes)
