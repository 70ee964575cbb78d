"""The results as the bytes of a file."""

import base64
import csv
import io
import json
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

from app.books.errors import BookError
from app.books.model import Book, BookWarning
from app.books.pricing.trade_rows import unpriced_row
from app.books.results import BookResults, BookTrade
from app.books.writing.columns import RISK_FIELDS, flat, trade_columns
from app.books.writing.workbook import as_workbook

# A spreadsheet that opens a CSV file takes text that starts so for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def as_json(book: Book, results: BookResults) -> bytes:
    absent = {*([] if book.options.risk else RISK_FIELDS), *([] if results.workbook_base64 else ["workbook_base64"])}

    def plain(value: object) -> object:
        return {name: item for name, item in vars(value).items() if name not in absent}

    return json.dumps(results, default=plain, allow_nan=False, separators=(",", ":")).encode()


def as_both(book: Book, results: BookResults) -> bytes:
    """JSON with the workbook inside it. A workbook that cannot be written does not cost the results."""
    try:
        results = replace(results, workbook_base64=base64.b64encode(as_workbook(book, results)).decode())
    except BookError as error:
        results = replace(results, warnings=[*results.warnings, BookWarning("no_workbook", str(error))])
    return as_json(book, results)


def _every_trade(book: Book, results: BookResults) -> list[BookTrade]:
    """With those that have ended, so that the rows line up with the tables'."""
    rows, positions = list(results.trades), sorted(trade.position for trade in (*book.trades, *book.left_out))
    for trade in book.left_out:
        rows.insert(bisect_left(positions, trade.position), unpriced_row(book, trade, f"left out: {trade.ended}"))
    return rows


def as_csv(book: Book, results: BookResults) -> bytes:
    """The trades. The first row also holds what is said of the whole book, for which the file has no other place."""
    text, columns = io.StringIO(), trade_columns(risk=book.options.risk)
    of_book = flat(results, ["warnings"])
    writer = csv.writer(text)
    writer.writerow([*columns, "book_warnings"])
    for trade in _every_trade(book, results):
        cells = [*flat(trade, columns), of_book.pop() if of_book else None]
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell for cell in cells
        )
    return text.getvalue().encode()


FORMATS: dict[str, Callable[[Book, BookResults], bytes]] = {"xlsx": as_workbook, "csv": as_csv, "json": as_json}
