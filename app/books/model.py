"""A book as it was read: every value in the HTTP contract's units, with the place that it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

Json = dict[str, Any]

#: The fields of the contract's `collateral`.
TERMS = (
    *("margin_period_days", "threshold", "own_threshold"),
    *("minimum_transfer_amount", "initial_margin_held", "initial_margin_posted"),
)


class File(NamedTuple):
    name: str
    content: bytes


class Choice(NamedTuple):
    """What a user says of a table: a heading and its role, or a role and its value."""

    left: str
    right: str
    #: The option, or the row of a table, that says so.
    place: str


@dataclass(frozen=True, kw_only=True)
class Options:
    valuation_date: date | None = None
    rate: float | None = None
    correlation: float | None = None
    own: str | None = None
    #: The unit of spreads that show none: "bp", "%" or "decimal".
    spread_unit: str | None = None
    risk: bool = False
    #: That of the results.
    currency: str | None = None
    rate_convention: str | None = None
    roll: str | None = None
    sector_correlation: float | None = None
    seed: int | None = None
    relative_error: float | None = None
    #: The one counterparty whose trades are kept.
    only: str | None = None
    columns: tuple[Choice, ...] = ()
    values: tuple[Choice, ...] = ()
    #: Whether a warning from reading stops the run.
    strict: bool = False


@dataclass(frozen=True)
class BookWarning:
    """Something about a figure that deserves a look."""

    code: str
    """A stable name for its kind: a code of the pricing routes, or one that the manual lists for books."""
    message: str
    """What was noticed, and where."""


@dataclass(frozen=True)
class ColumnReading:
    """One column of a table, and what it was taken for."""

    heading: str
    """As in the table; like "column H" if it has none."""
    role: str | None
    """A role of its kind of table, a tenor like 5Y, or `ignore`; null if it is not known."""
    status: str
    """used; harmless, if it is known to change no price; ignored, if the user said so; or unknown."""
    samples: tuple[str, ...]
    """Up to three of its values."""
    key: str
    """What names this column alone in the field `column`, or under Column in a table: `key=role`."""


@dataclass(frozen=True)
class TableReading:
    """One table, and how it was understood."""

    kind: str
    """trades, quotes, rates, agreements, exchange rates, holidays, constituents, scenarios or columns."""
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
    headings: tuple[ColumnReading, ...] = ()
    """Every column, from left to right."""
    missing: tuple[str, ...] = ()
    """The roles that it lacks. If there are any, the table is not read, and `kind` is only the nearest."""


class Point(NamedTuple):
    """A point of `credit_curve` or `discount_curve`."""

    values: Json
    place: str
    row: int


@dataclass(frozen=True, kw_only=True)
class Index:
    """It has a size or constituents, never both."""

    size: int | None = None
    #: Labels among the book's curves, none of them defaulted.
    constituents: tuple[str, ...] = ()
    factor: float = 1.0


class Proxy(NamedTuple):
    #: It need not be among the book's curves, and may have a proxy itself.
    source: "Curve"
    multiple: float


@dataclass(kw_only=True)
class Curve:
    #: Its label, which no other curve of the book has.
    name: str
    place: str
    recovery_rate: float | None = None
    points: list[Point] = field(default_factory=list)
    currency: str = ""
    tier: str = ""
    #: Shared by the curves of one name, such as two tiers.
    firm: str = ""
    sector: str = ""
    index: Index | None = None
    #: Where its points came from, if it has no quotes of its own. Those on an upfront are left for pricing to find.
    proxy: Proxy | None = None
    #: The day on which protection on it pays, if it has defaulted. It then has no points.
    settlement_date: date | None = None
    #: Tenors whose cells were empty.
    left_out: list[str] = field(default_factory=list)
    warnings: list[BookWarning] = field(default_factory=list)
    error: str | None = None

    @property
    def defaulted(self) -> bool:
        return self.settlement_date is not None

    @property
    def chain(self) -> list[Proxy]:
        """Itself and each curve that it follows, with its multiple of that one. The last has quotes of its own."""
        links = [Proxy(self, 1.0)]
        while proxy := links[-1].source.proxy:
            links.append(Proxy(proxy.source, links[-1].multiple * proxy.multiple))
        return links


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
    #: Whether the row is too damaged to show whose trade it is.
    stray: bool = False
    #: Whether it does not show which of its counterparty's netting sets the trade is in.
    unplaced: bool = False
    #: Why it is left out, if it has matured or ended.
    ended: str | None = None
    #: Among all the rows of trades, those left out included.
    position: int = 0
    warnings: list[BookWarning] = field(default_factory=list)
    error: str | None = None


@dataclass(kw_only=True)
class Agreement:
    counterparty: str
    netting_set: str
    place: str
    nets: bool = True
    #: The contract's `collateral`. In a book's netting set, its amounts are in the book's currency.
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
class Market:
    """What pricing needs of one currency."""

    currency: str
    #: What one unit costs in the book's currency. None if only quotes are in it, so that no figure depends on it.
    fx_rate: float | None = 1.0
    #: The contract's `discount_curve`; empty with a flat rate.
    rates: list[Point] = field(default_factory=list)
    #: Given with par rates, and only with them.
    rate_convention: str | None = None
    holidays: list[date] = field(default_factory=list)
    fx_place: str = ""
    holidays_place: str = ""


@dataclass(frozen=True, kw_only=True)
class Move:
    """One row of a scenario. A spread becomes `spread * spread_factor + spread_bp`."""

    place: str
    spread_factor: float = 1.0
    spread_bp: float = 0.0
    #: The labels of the curves whose spreads move, sources of proxies included; None for all.
    names: frozenset[str] | None = None
    #: Added to the rates of every currency, as a decimal.
    rate_shift: float = 0.0
    #: In place of the book's correlation.
    correlation: float | None = None
    #: Added to it.
    correlation_shift: float = 0.0


@dataclass(kw_only=True)
class Scenario:
    name: str
    place: str
    moves: list[Move] = field(default_factory=list)
    error: str | None = None


@dataclass(kw_only=True)
class Book:
    options: Options
    valuation_date: date
    currency: str
    trades: list[Trade]
    #: The names that the trades use, and their indices' constituents, by the labels that the trades now carry.
    curves: dict[str, Curve]
    own: Curve | None
    #: By currency: the book's own, and that of every trade with no error.
    markets: dict[str, Market]
    netting_sets: list[NettingSet]
    tables: list[TableReading]
    notes: list[str]
    #: About whole tables and the whole book.
    warnings: list[BookWarning] = field(default_factory=list)
    #: Trades that have matured or ended. They are not among `trades`, and in no netting set.
    left_out: list[Trade] = field(default_factory=list)
    scenarios: list[Scenario] = field(default_factory=list)
    #: Sheets with no known table, each as the kind that it is nearest to.
    unread: list[TableReading] = field(default_factory=list)

    def market(self, currency: str = "") -> Market:
        """That of a trade's or a curve's currency. Quotes in a currency with no rates take the book's."""
        return self.markets.get(currency) or self.markets[self.currency]

    @property
    def rates(self) -> list[Point]:
        return self.market().rates
