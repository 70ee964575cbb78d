"""Tiny books, written in the test that reads them."""

import io
from pathlib import Path

import openpyxl
import pytest

from app.books.errors import BookError
from app.books.joining.book import read_book
from app.books.model import File
from app.books.options import read_options

DATA = Path(__file__).parent / "data"
HEADINGS = "id,counterparty,reference,side,notional,coupon,maturity"
TRADES = f"{HEADINGS}\nT1,Bank,Miner,buy,5000000,100,2027-06-20\n"
QUOTES = "name,recovery,1Y,5Y\nBank,0.4,30,90.5\nMiner,0.4,140,270\nShop,0.3,60,130\n"
OPTIONS = {"date": "2026-04-15", "correlation": "0.4", "rate": "3%"}


def files(trades=TRADES, quotes=QUOTES, **others):
    tables = {"trades": trades, "quotes": quotes} | others
    return [
        File(f"{name}.csv", content.encode()) if isinstance(content, str) else File(f"{name}.file", content)
        for name, content in tables.items()
        if content is not None
    ]


def read(*, options=(), **tables):
    return read_book(files(**tables), read_options(OPTIONS | dict(options)))


def refusal(**arguments):
    """The message that stops the book, or else that of its first failed trade or set."""
    try:
        book = read(**arguments)
    except BookError as error:
        return str(error)
    return errors(book)[0] if errors(book) else pytest.fail("it was read")


def warnings(book):
    return [warning for part in (book, *book.netting_sets, *book.trades) for warning in part.warnings]


def errors(book):
    return [part.error for part in (*book.trades, *book.netting_sets, *book.scenarios) if part.error]


def values(points):
    return [point.values for point in points]


def workbook(**sheets):
    """Each sheet is a list of rows. A cell may be (value, number format)."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "Hidden" else "visible"
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                value, number_format = cell if isinstance(cell, tuple) else (cell, None)
                written = sheet.cell(row, column, value)
                written.number_format = number_format or written.number_format
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def meaning(book):
    """All that pricing takes from a book."""
    return (
        [(t.id, t.counterparty, t.reference, t.terms, t.error) for t in book.trades],
        {name: (c.recovery_rate, sorted(map(str, values(c.points)))) for name, c in book.curves.items()},
        values(book.rates),
        [(s.counterparty, s.name, s.members, s.error) for s in book.netting_sets],
    )
