"""Words around a table's data: remarks, totals, and the currency that a title gives."""

import re

from app.books.files.cells import Cell, Row, plain
from app.books.files.units import CURRENCIES, distinct_currencies

_TOTAL = re.compile(r"(.* )?(sub-?)?(totals?|totale|sum|summe|gesamt|somme|合计|合計)( .*)?:?")
_SIDE = re.compile(r"\b(buy|sell)(er)?\b")
_WORDS = re.compile(r"[a-z]+|[€£]")


def currency_in(*labels: str) -> str:
    """That of the first label that shows exactly one."""
    shown = (distinct_currencies(CURRENCIES.get(word, "") for word in _WORDS.findall(plain(text))) for text in labels)
    return next((found[0] for found in shown if len(found) == 1), "")


def says_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(plain(cell[:100])))


def is_remark(row: Row) -> bool:
    """Words alone on their row, unlike a row of data that was written with another separator."""
    first, *others = filled = row.filled()
    if not isinstance(first, str) or not ((not others and " " in first) or (len(others) < 2 and first.endswith(":"))):
        return False
    text = " ".join(map(plain, filled))
    return sum(map(text.count, ";\t|")) < 2 and text.count(",") < 3 and not _SIDE.search(text)


def remark_or_total(row: Row) -> str:
    return "a remark" if is_remark(row) else "a total" if says_total(row.filled()[0]) else ""
