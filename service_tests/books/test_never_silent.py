"""Whatever is added to a plain book, or put in a cell that has a vocabulary, no other book is priced in silence."""

import csv
import io
from functools import reduce

from hypothesis import given, settings
from hypothesis import strategies as st

from app.books.errors import BookError
from app.books.tables.finding import KINDS
from app.books.tables.headings import parse_heading
from app.books.values.words import Vocabulary, phrases
from service_tests.books.tables import errors, meaning, read, warnings

PLAIN = {
    "trades": [
        ["Id", "Counterparty", "Reference", "Side", "Notional", "Coupon", "Maturity"],
        ["A", "Bank", "Miner", "Buy", "5m", "100", "2030-06-20"],
        ["B", "Bank", "Miner", "Sell", "4m", "100", "2030-06-20"],
    ],
    "quotes": [["Name", "Recovery", "1Y", "5Y"], ["Bank", "40%", "30", "90"], ["Miner", "40%", "140", "270"]],
    "rates": [["Tenor", "Zero rate"], ["1Y", "3%"], ["5Y", "3.5%"]],
    "agreements": [["Counterparty", "MPOR", "Threshold", "Own threshold"], ["Bank", "14", "1m", "1m"]],
}
KIND = {kind.name: kind for kind in KINDS}
VOCABULARIES = [role.holds for kind in KINDS for role in kind.roles if isinstance(role.holds, Vocabulary)]
KNOWN_WORDS = sorted(
    {word for words in VOCABULARIES for listed in (words.meanings | words.refused).values() for word in listed}
)
KNOWN_HEADINGS = sorted(
    {
        text
        for kind in KINDS
        for role in kind.roles
        for text in phrases(f"{role.headings.replace('|', ',')},{role.loose}")
    }
)
DOUBTS = [
    "Not",
    "No",
    "Never",
    "Ex",
    "Un",
    "Formerly",
    "To be",
    "?",
    "TBD",
    "NaN",
    "NULL",
    "kein",
    "0",
    "-1",
    "5m",
    "2020-01-01",
]

TEXT = st.text(st.characters(categories=("L", "N", "P", "S"), include_characters=" "), min_size=1, max_size=12).filter(
    str.strip
)


def mixtures(known):
    return st.lists(st.sampled_from(known) | st.sampled_from(DOUBTS) | TEXT, min_size=1, max_size=3).map(" ".join)


def book_with(table, heading, cells):
    """The book, or the BookError."""
    tables = {}
    for name, rows in PLAIN.items():
        if name == table:
            rows = [[*row, cell] for row, cell in zip(rows, [heading, *cells], strict=False)]
        csv.writer(text := io.StringIO()).writerows(rows)
        tables[name] = text.getvalue()
    try:
        return read(options={"rate": ""}, **tables)
    except BookError as error:
        return error


def priced(book):
    terms = [found.agreement and found.agreement.collateral for found in book.netting_sets]
    return meaning(book), terms, [(curve.index, curve.defaulted) for curve in book.curves.values()]


def column_of(table):
    return f"column {'ABCDEFGH'[len(PLAIN[table][0])]}"


def failures(book):
    return [str(fault) for fault in (book, *book.others)] if isinstance(book, BookError) else errors(book)


PLAIN_BOOK = book_with("", "", [])


def test_the_plain_book_has_no_warning():
    assert (warnings(PLAIN_BOOK), errors(PLAIN_BOOK)) == ([], [])


@settings(max_examples=400)
@given(st.sampled_from(list(PLAIN)), mixtures(KNOWN_HEADINGS), st.lists(mixtures(KNOWN_WORDS), min_size=2, max_size=2))
def test_any_added_column_is_used_harmless_or_warned_of(table, heading, cells):
    book = book_with(table, heading, cells)
    if failures(book):
        assert any(f"{table}.csv" in failure or table == "trades" for failure in failures(book)), failures(book)
        return
    column = next(found for found in book.tables if found.kind == table).headings[-1]
    key, kind = parse_heading(heading), KIND[table]
    if column.status == "used":
        assert key.key in kind.spellings or column.role == kind.across[1](heading)
        return
    assert priced(book) == priced(PLAIN_BOOK)
    if column.status == "harmless":
        assert key.key in kind.harmless_keys or key.key in kind.spellings or key.tenor
    else:
        assert any(column_of(table) in warning.message for warning in book.warnings)


WORD_COLUMNS = [
    (kind.name, role, heading)
    for kind in KINDS
    for role in kind.roles
    if kind.name in PLAIN and isinstance(role.holds, Vocabulary) and role.name != "side"
    for heading in phrases(f"{role.headings.replace('|', ',')},{role.loose}")
]


@settings(max_examples=400)
@given(st.sampled_from(WORD_COLUMNS), mixtures(KNOWN_WORDS), st.booleans())
def test_any_word_has_its_meaning_or_is_spoken_of_at_its_cell(column, word, is_alone):
    table, role, heading = column
    usual = reduce(list.__add__, role.holds.meanings.values())[0]
    book = book_with(table, heading, [word, word if is_alone else usual])
    said = failures(book) or [warning.message for warning in warnings(book)]
    if meant := role.holds.meaning(" ".join(word.split())):
        plainly = role.holds.meanings[meant][0]
        twin = book_with(table, heading, [plainly, plainly if is_alone else usual])
        assert bool(failures(book)) == bool(failures(twin))
        assert failures(book) or priced(book) == priced(twin)
    elif word.strip("- "):
        assert any(column_of(table) in message for message in said), said


@given(mixtures(KNOWN_WORDS))
def test_a_side_is_one_of_its_words_or_fails_at_its_cell(word):
    csv.writer(text := io.StringIO()).writerows([*PLAIN["trades"][:2], ["B", "Bank", "Miner", word, "4m", "100", "5Y"]])
    trade = read(trades=text.getvalue()).trades[-1]
    if trade.error:
        assert trade.error.startswith("trades.csv, row 3, column D (Side): ")
    else:
        assert trade.terms["side"] == KIND["trades"].by_name["side"].holds.meaning(word)
