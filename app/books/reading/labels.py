"""The words around a table: its sheet's name, its titles, and the remarks between and below its rows."""

import re
from bisect import bisect
from functools import lru_cache

from app.books.reading.cells import Row, plain
from app.books.reading.tables import Table
from app.books.reading.units import CURRENCIES, distinct_currencies

_WORDS = re.compile(r"[a-z]+|[€£]")


def label_with(table: Table, words: re.Pattern[str]) -> str:
    """The first label that has such words. It does not say of which columns, so it can only cast doubt."""
    labels = (table.sheet.title, *table.titles, *(text for _, text in table.remarks))
    # The inputs sheet of the results lists the units that its values have already been converted from.
    return next((text for text in labels if words.search(plain(text)) and not text.startswith("Columns: ")), "")


def labels_over(table: Table, row: Row) -> list[str]:
    """Those that may say what kind of row this is, from the nearest: its section, the titles and the sheet."""
    above = bisect(table.remarks, row.number, key=lambda remark: remark[0])
    return [*(text for _, text in table.remarks[max(above - 1, 0) : above]), *table.titles[:-4:-1], table.sheet.title]


def currency_over(table: Table, row: Row) -> str:
    """That of the nearest label, or else of the file's name, that shows exactly one."""
    labels = *labels_over(table, row), re.split(r"[/\\]", table.sheet.source)[-1]
    return next(filter(None, map(_one_currency, labels)), "")


@lru_cache(maxsize=256)
def _one_currency(text: str) -> str:
    found = distinct_currencies([CURRENCIES.get(word, "") for word in _WORDS.findall(plain(text))])
    return found[0] if len(found) == 1 else ""
