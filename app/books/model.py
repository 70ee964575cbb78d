"""A book as it was read: every value in the HTTP contract's units, with the place that it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

Json = dict[str, Any]


class File(NamedTuple):
    name: str
    content: bytes


@dataclass(frozen=True, kw_only=True)
class Options:
    valuation_date: date | None = None
    rate: float | None = None
    correlation: float | None = None
    own: str | None = None
    #: The unit of spreads that show none: "bp", "%" or "decimal".
    spread_unit: str | None = None
    risk: bool = False


@dataclass(frozen=True)
class BookWarning:
    """Something about a figure that deserves a look."""

    code: str
    """A code of the pricing routes, or tenor_left_out, small_notional, large_notional, small_coupon, small_amount,
    unused_column, stray_row or stray_agreement."""
    message: str
    """What was noticed, and where."""


@dataclass(frozen=True)
class TableReading:
    """One table, and how it was understood."""

    kind: str
    """trades, quotes, rates or agreements."""
    source: str
    """The file, and the sheet."""
    saved_as: str
    """The encoding and the separator, or "workbook"."""
    rows: int
    """Rows of data."""
    columns: tuple[str, ...]
    """The columns used: each heading, what it was taken for where that differs, and its unit."""
    unused: tuple[str, ...]
    """Headings of the columns not used."""
    notes: tuple[str, ...]
    """Rows and cells that were left out."""


class Point(NamedTuple):
    """A point of `credit_curve` or `discount_curve`."""

    values: Json
    place: str
    row: int


@dataclass(kw_only=True)
class Curve:
    name: str
    place: str
    recovery_rate: float | None = None
    points: list[Point] = field(default_factory=list)
    currency: str = ""
    tier: str = ""
    #: Tenors whose cells were empty.
    left_out: list[str] = field(default_factory=list)
    warnings: list[BookWarning] = field(default_factory=list)
    error: str | None = None


class Remark(NamedTuple):
    """A cell of a trade's row that is only checked: a tier, a date, a rival reference, an agreement or its term."""

    kind: str
    text: str
    column: str


@dataclass(kw_only=True)
class Trade:
    id: str
    counterparty: str
    reference: str
    netting_set: str
    place: str
    #: Each role's column, for messages.
    columns: Mapping[str, str]
    #: The contract's `trade`; whole only if there is no error.
    terms: Json = field(default_factory=dict)
    correlation: float | None = None
    currency: str = ""
    nets: bool = True
    remarks: list[Remark] = field(default_factory=list)
    #: Whether the row is too damaged to show whose trade it is.
    stray: bool = False
    warnings: list[BookWarning] = field(default_factory=list)
    error: str | None = None

    def remarks_on(self, *kinds: str) -> list[Remark]:
        return [remark for remark in self.remarks if remark.kind in kinds]


@dataclass(kw_only=True)
class Agreement:
    counterparty: str
    netting_set: str
    place: str
    nets: bool = True
    #: The contract's `collateral`.
    collateral: Json | None = None
    currency: str = ""
    warnings: list[BookWarning] = field(default_factory=list)
    error: str | None = None


@dataclass(kw_only=True)
class NettingSet:
    counterparty: str
    name: str
    #: Positions in the book's trades.
    members: list[int]
    agreement: Agreement | None = None
    warnings: list[BookWarning] = field(default_factory=list)
    error: str | None = None


@dataclass(kw_only=True)
class Book:
    options: Options
    valuation_date: date
    currency: str
    trades: list[Trade]
    #: The names that the trades use, by the spelling that the trades now carry.
    curves: dict[str, Curve]
    own: Curve | None
    #: Empty with a flat rate.
    rates: list[Point]
    netting_sets: list[NettingSet]
    tables: list[TableReading]
    notes: list[str]
