"""A priced book. The fields are the columns of its files, and each docstring is published in the schema.

A figure is null where there is none; `error` then says why, unless the counterparty has defaulted. All money is in
the results' `currency`, but for a trade's `notional`. These files are a stored format, so a new field goes last.
"""

from dataclasses import dataclass, field

from app.books.model import BookWarning, TableReading
from app.books.risk_results import BookHedge, BookNameHedge, BookScenario, BookScenarioTotal


@dataclass(frozen=True)
class BookQuoteRisk:
    """What 1 bp on one quote does to a trade."""

    name: str
    """Whose quote it is."""
    quote: str
    """Its tenor, or its maturity date."""
    price: float
    """Change in `close_out`, in money."""
    cva: float
    """Change in `cva`, in money."""


@dataclass(kw_only=True)
class BookTrade:
    """One row of the trades. Its sensitivities come with risk, and ignore netting and collateral."""

    id: str
    """As in the table."""
    counterparty: str
    """As its quotes spell it."""
    reference: str
    """As its quotes spell it."""
    risk_free: float | None = None
    """Clean value if the counterparty could not default, in money; positive is good for the trade's side."""
    accrued_premium: float | None = None
    """Premium accrued to the step-in date, in money; positive for either side."""
    cva: float | None = None
    """The trade's CVA alone and without collateral, in money."""
    close_out: float | None = None
    """`risk_free` less that CVA, in money."""
    allocated_cva: float | None = None
    """Its share of its netting set's CVA, in money; null if the set has no total."""
    warnings: tuple[BookWarning, ...] = ()
    """Things to look at; empty if there are none."""
    error: str | None = None
    """Why the row has no figures, or no sensitivities, with its file, sheet, row and column."""
    netting_set: str
    """The name of its netting set, which is the counterparty's unless the tables give one."""
    side: str | None = None
    """buyer or seller, of protection."""
    notional: float | None = None
    """Amount protected, in money of the trade's own `currency`."""
    coupon_bp: float | None = None
    """Running coupon, in basis points."""
    maturity_date: str | None = None
    """The last day of protection, as year-month-day."""
    incremental_cva: float | None = None
    """The netting set's CVA less what it would be without this trade, in money."""
    cs01_reference: float | None = None
    """Alone and without collateral: change in `close_out` for 1 bp on the reference's quotes, in money."""
    cs01_counterparty: float | None = None
    """Alone and without collateral: change in `close_out` for 1 bp on the counterparty's quotes, in money."""
    recovery01_reference: float | None = None
    """Alone and without collateral: change in `close_out` for 0.01 on the reference's recovery, in money."""
    recovery01_counterparty: float | None = None
    """Alone and without collateral: change in `close_out` for 0.01 on the counterparty's recovery, in money."""
    jump_to_default_reference: float | None = None
    """Alone and without collateral: change in `close_out` for the reference defaulting now, in money."""
    jump_to_default_counterparty: float | None = None
    """Alone and without collateral: change in `close_out` for the counterparty defaulting now, in money."""
    ir01: float | None = None
    """Alone and without collateral: change in `close_out` for 1 bp on every zero rate, in money."""
    correlation01: float | None = None
    """Alone and without collateral: change in `close_out` for 0.01 on the correlation, in money."""
    cva_cs01_reference: float | None = None
    """Alone and without collateral: change in `cva` for 1 bp on the reference's quotes, in money."""
    cva_cs01_counterparty: float | None = None
    """Alone and without collateral: change in `cva` for 1 bp on the counterparty's quotes, in money."""
    cva_recovery01_reference: float | None = None
    """Alone and without collateral: change in `cva` for 0.01 on the reference's recovery, in money."""
    cva_recovery01_counterparty: float | None = None
    """Alone and without collateral: change in `cva` for 0.01 on the counterparty's recovery, in money."""
    cva_jump_to_default_reference: float | None = None
    """Alone and without collateral: change in `cva` for the reference defaulting now, in money."""
    cva_jump_to_default_counterparty: float | None = None
    """Alone and without collateral: change in `cva` for the counterparty defaulting now, in money."""
    cva_ir01: float | None = None
    """Alone and without collateral: change in `cva` for 1 bp on every zero rate, in money."""
    cva_correlation01: float | None = None
    """Alone and without collateral: change in `cva` for 0.01 on the correlation, in money."""
    cs01_by_quote: tuple[BookQuoteRisk, ...] | None = None
    """With risk, and only in JSON: each quote of the two names, for the trade alone and without collateral."""
    currency: str | None = None
    """That of its `notional`; null if the tables name none."""
    fx_rate: float | None = None
    """What one unit of that currency costs in the results' currency, as a decimal."""
    priced_as: str | None = None
    """cds, index, or payment if its reference has defaulted."""
    standard_error: float | None = None
    """Of `cva`, in money; 0 where that is exact, as it is for all but an index."""
    basis_bp: float | None = None
    """For an index with constituents: the running spread that makes them add up to it, in basis points."""


@dataclass(frozen=True)
class BookLeftOut:
    """A trade that has ended. It is in no figure, and its netting set is whole without it."""

    id: str
    """As in the table."""
    counterparty: str
    """As in the table, or as its quotes spell it."""
    reference: str
    """As in the table, or as its quotes spell it."""
    reason: str
    """How it ended, with its file, sheet and row."""


@dataclass(frozen=True)
class BookHorizon:
    """A netting set's exposure at one time, after netting and collateral."""

    years: float
    """The time, in years."""
    epe: float
    """Expected positive exposure, in money."""
    ene: float
    """Expected negative exposure, in money."""
    pfe: float
    """The 95% quantile of the exposure, in money."""
    cumulative_cva: float
    """The part of the CVA from defaults up to this time, in money."""


@dataclass(kw_only=True)
class BookTotal:
    """A counterparty's netting sets, added up."""

    counterparty: str
    """As its quotes spell it."""
    trades: int
    """How many trades there are, failed ones included."""
    risk_free: float | None = None
    """Their clean value if neither party could default, in money."""
    cva: float | None = None
    """After netting and collateral, in money."""
    dva: float | None = None
    """The same for the own name's default, in money; 0 without one."""
    standard_error: float | None = None
    """Of `cva`, in money. Over several netting sets it is their sum, which is a bound."""
    pfe: float | None = None
    """The peak of the 95% potential future exposure, in money; null over several netting sets."""
    error: str | None = None
    """Why there is no total."""
    close_out: float | None = None
    """`risk_free` less `cva` plus `dva`, in money."""
    standalone_cva: float | None = None
    """The sum of the trades' own CVAs, without netting or collateral, in money."""
    dva_standard_error: float | None = None
    """Of `dva`, in money."""
    partial_cva: float | None = None
    """Where `cva` is null: the CVA without the `missing_trades`, in money. The whole may be larger or smaller."""
    missing_trades: int = 0
    """How many trades `partial_cva` leaves out, because they or their netting sets failed."""
    defaulted: bool = False
    """Whether the counterparty has defaulted. It then has a `risk_free` value and no CVA."""


@dataclass(kw_only=True)
class BookSet:
    """One netting set."""

    counterparty: str
    """As its quotes spell it."""
    netting_set: str
    """Its name."""
    trades: int
    """How many trades there are, failed ones included."""
    risk_free: float | None = None
    """Their clean value if neither party could default, in money."""
    cva: float | None = None
    """After netting and collateral, in money."""
    dva: float | None = None
    """The same for the own name's default, in money; 0 without one."""
    standard_error: float | None = None
    """Of `cva`, in money."""
    pfe: float | None = None
    """The peak of the 95% potential future exposure, in money."""
    error: str | None = None
    """Why there is no total."""
    close_out: float | None = None
    """`risk_free` less `cva` plus `dva`, in money."""
    standalone_cva: float | None = None
    """The sum of the trades' own CVAs, without netting or collateral, in money."""
    dva_standard_error: float | None = None
    """Of `dva`, in money."""
    pfe_standard_error: float | None = None
    """Of `pfe`, in money."""
    collateralised: bool
    """Whether an agreement gave it collateral."""
    warnings: tuple[BookWarning, ...] = ()
    """Things to look at; empty if there are none."""
    horizons: tuple[BookHorizon, ...] = ()
    """In JSON, and on a sheet of its own: its exposure over time."""
    partial_cva: float | None = None
    """Where `cva` is null: the CVA without the `missing_trades`, in money. The whole may be larger or smaller."""
    missing_trades: int = 0
    """How many trades `partial_cva` leaves out, because they or their netting sets failed."""
    defaulted: bool = False
    """Whether the counterparty has defaulted. The set then has a `risk_free` value and no CVA."""
    hedges_error: str | None = None
    """With risk: why a set that has a CVA lacks some or all of its rows in `hedges`."""


@dataclass(kw_only=True)
class BookReference:
    """The trades on one reference, over all counterparties."""

    reference: str
    """As its quotes spell it."""
    trades: int
    """How many trades there are, failed ones included."""
    bought: float
    """Notional of the protection bought, in money; an index's is after its factor."""
    sold: float
    """Notional of the protection sold, likewise, in money."""
    net_notional: float
    """`bought` less `sold`, in money."""
    risk_free: float
    """The trades' clean value if no counterparty could default, in money."""
    standalone_cva: float
    """The sum of their own CVAs, without netting or collateral, in money."""
    allocated_cva: float | None
    """The sum of their shares of their netting sets' CVAs, in money; null if one of those sets has no total."""
    missing_trades: int
    """How many of the trades failed, and are in none of these figures."""


@dataclass(kw_only=True)
class BookResults:
    """A priced book."""

    trades: list[BookTrade]
    """In the order of the tables."""
    netting_sets: list[BookSet]
    """In the order of their first trades."""
    counterparties: list[BookTotal]
    """Each counterparty's netting sets, added up."""
    valuation_date: str
    """As year-month-day."""
    currency: str | None
    """That of all money; null if the tables name none."""
    engine_version: str
    """Store it with the figures, for audit."""
    tables: list[TableReading]
    """What was read."""
    notes: list[str]
    """What was assumed or passed over."""
    workbook_base64: str | None = None
    """With `format=both`: the results as an .xlsx workbook."""
    warnings: list[BookWarning] = field(default_factory=list)
    """About a whole table or the whole book. Read them before any figure."""
    total: BookTotal
    """All the counterparties, added up. One that has defaulted adds its value, and no CVA."""
    left_out: list[BookLeftOut] = field(default_factory=list)
    """Trades that have matured or ended, which are not in `trades`."""
    references: list[BookReference] = field(default_factory=list)
    """The trades by reference, the largest `standalone_cva` first."""
    hedges: list[BookHedge] = field(default_factory=list)
    """With risk: for each netting set and name, a row for the whole curve and then one for each quote."""
    hedges_by_name: list[BookNameHedge] = field(default_factory=list)
    """With risk: the same over the whole book, the name with the largest `cva_cs01` first."""
    scenarios: list[BookScenario] = field(default_factory=list)
    """With a table of scenarios: each netting set in each of them."""
    scenario_totals: list[BookScenarioTotal] = field(default_factory=list)
    """The whole book in each scenario, in the order of the table."""
