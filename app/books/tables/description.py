"""How a kind of table is described. The reader, its messages, the page and the manual all work from this.

Users keep their tables, so a heading or a word that has been released stays.
"""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import NamedTuple

from app.books.files.cells import Cell
from app.books.tables.headings import parse_heading
from app.books.values.dates import as_tenor
from app.books.values.numbers import is_number
from app.books.values.readers import Currency, Reader
from app.books.values.vocabularies import TIERS
from app.books.values.words import Vocabulary, phrases

#: Among a table's needs, it stands for columns headed by tenors.
TENORS = "5Y"
IGNORE = "ignore"

Likeness = Callable[[str, Sequence[Cell]], object]

#: No column with one of these headings changes a price, in any table.
HARMLESS = (
    "Comment, Comments, Note, Notes, Remark, Remarks, Description, Source, Error, Owner, User, Contact, Row, Line, "
    "Updated, Last updated, Updated by, Created by, Timestamp"
)
#: Nor do these, except in a scenario, whose move they would keep to a part of the book.
GROUPINGS = (
    "Trader, Sales, Salesperson, Book, Trading book, Desk, Portfolio, Strategy, Folder, Region, Country, Rating, "
    "Industry, LEI"
)


def keys_of(headings: str) -> Iterator[str]:
    for heading in phrases(headings):
        yield from {parse_heading(heading).key, heading.lower().replace(" ", "")}


@dataclass(frozen=True)
class Role:
    """What a column can be."""

    name: str
    meaning: str
    #: Between commas. Of two columns, the one whose heading is before a bar wins.
    headings: str
    holds: type[Reader] | Vocabulary = Reader
    _: KW_ONLY
    #: Headings that may be about something else. They come last and never clash, and under them a word that is not
    #: known is warned of and fails nothing.
    loose: str = ""
    #: Whether every column with this role is read, and not only the best.
    several: bool = False
    settable: bool = True
    #: Whether an unknown column, by its heading's key and its distinct cells, is too likely to be this to go without.
    like: Likeness | None = None
    #: The meanings that are warned of in a title, or in the name of a sheet or a file, if no column has this role.
    in_titles: Collection[str] = ()


class Spelling(NamedTuple):
    role: Role
    rank: int
    loose: bool = False


@dataclass(frozen=True, kw_only=True)
class Kind:
    name: str
    about: str
    example: str
    roles: Sequence[Role]
    #: One role of each group.
    needs: Sequence[Sequence[str]]
    #: With this many of those groups a row is plainly meant as its headings; 0 if it takes them all.
    enough: int = 0
    #: The role of the values under headings that are tenors, and the tenor that a heading is.
    across: tuple[str, Callable[[Cell], str]] | None = None
    #: Harmless here, besides those that are so everywhere.
    harmless: str = ""
    groupings: str = GROUPINGS

    @cached_property
    def by_name(self) -> dict[str, Role]:
        return {role.name: role for role in self.roles}

    @cached_property
    def spellings(self) -> dict[str, Spelling]:
        """By a heading's key."""
        found: dict[str, Spelling] = {}
        for role in self.roles:
            ranked = role.headings.split("|")
            for rank, headings in enumerate([*ranked, role.loose]):
                found |= dict.fromkeys(keys_of(headings), Spelling(role, rank, rank == len(ranked)))
        return found

    @cached_property
    def harmless_keys(self) -> frozenset[str]:
        return frozenset(keys_of(f"{HARMLESS}, {self.groupings}, {self.harmless}"))


# Headings that several kinds share.
COUNTERPARTY = (
    "Counterparty, Cpty, CP, Ctpy, Cparty, Counterparty name, Cpty name | Counterparty id, Cpty id, Counterparty ticker"
)
ENTITY = "Reference entity, Ref entity, Reference entity name, Reference name, Ref name, Underlying"
NETTING_SET = (
    "Netting set, Netting set id, Netting set name, Netting group, Netting id "
    "| Netting agreement, Netting agreement id, Master agreement, Master agreement id"
)
COUPON = (
    "Coupon, Cpn, Running coupon, Fixed coupon, Fixed cpn, Coupon rate, Fixed rate, Running, Running spread, "
    "Standard coupon"
)
MATURITY = (
    "Maturity, Maturity date, Mat date, End date, Expiry, Expiry date, Termination date, Scheduled termination date, "
    "Scheduled termination"
)
TENOR = "Tenor, Tenors, Term | Years, Months"
AS_OF = (
    "As of, As of date, Valuation date, Quote date, Curve date, COB date, Business date, Close date, Price date, "
    "Market date"
)
TYPE = (
    "Type, Style, Instrument, Instrument type, Quote type, Quoting convention, Quote convention, Quote style, "
    "Measure, Field"
)
RED_CODE = "RED, RED id, RED6, RED9, Markit RED code, CLIP"
CLAUSE = "Doc clause, Clause, Restructuring"
NETTING = (
    "Netting, Nets, Netted, Nettable, Netting allowed, Netting enforceable, Netting applies, Netting flag, "
    "Netting eligible"
)


def currency(meaning: str, *, loose: str = "", like: Likeness | None = None) -> Role:
    headings = (
        "Currency, Ccy, Crncy, Curr, Cur | Notional currency, Notional ccy, Trade currency, Trade ccy, Currency code, "
        "Deal currency, Deal ccy"
    )
    return Role("currency", meaning, headings, Currency, loose=loose, like=like)


def like(words: str) -> Likeness:
    """For a column of numbers whose heading has such words. 5m may be either an amount or a tenor."""
    return lambda key, cells: re.search(words, key) and any(is_number(cell) or as_tenor(cell) for cell in cells)


def tier(meaning: str, *, several: bool = False) -> Role:
    loose = "Ranking, Subordination, Seniority level, Debt type, Debt class"
    headings, below_senior = "Tier, Seniority, Rank", ("subordinated", "junior")
    return Role("tier", meaning, headings, TIERS, loose=loose, several=several, in_titles=below_senior)
