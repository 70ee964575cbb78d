"""The results as the bytes of a file."""

import csv
import io
import json
from collections.abc import Callable

from app.books.model import Book
from app.books.results import BookResults
from app.books.writing.columns import RISK_FIELDS, flat, trade_columns
from app.books.writing.workbook import as_workbook

# A spreadsheet that opens a CSV file takes text that starts so for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def as_json(book: Book, results: BookResults) -> bytes:
    absent = {*([] if book.options.risk else RISK_FIELDS), *([] if results.workbook_base64 else ["workbook_base64"])}

    def plain(value: object) -> object:
        return {name: item for name, item in vars(value).items() if name not in absent}

    return json.dumps(results, default=plain, allow_nan=False, separators=(",", ":")).encode()


def as_csv(book: Book, results: BookResults) -> bytes:
    """The trades. The first row also holds what is said of the whole book, for which the file has no other place."""
    text, columns = io.StringIO(), trade_columns(risk=book.options.risk)
    of_book = flat(results, ["warnings"])
    writer = csv.writer(text)
    writer.writerow([*columns, "book_warnings"])
    for trade in results.trades:
        cells = [*flat(trade, columns), of_book.pop() if of_book else None]
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell for cell in cells
        )
    return text.getvalue().encode()


FORMATS: dict[str, Callable[[Book, BookResults], bytes]] = {"xlsx": as_workbook, "csv": as_csv, "json": as_json}
