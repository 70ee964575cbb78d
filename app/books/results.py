"""A priced book. The fields are the columns of its files, and each docstring is published in the schema.

A figure is null where there is none; `error` then says why.
"""

from dataclasses import dataclass

from app.books.model import BookWarning, TableReading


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
    """One row of the trades."""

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
    """Amount protected, in money."""
    coupon_bp: float | None = None
    """Running coupon, in basis points."""
    maturity_date: str | None = None
    """The last day of protection, as year-month-day."""
    incremental_cva: float | None = None
    """The netting set's CVA less what it would be without this trade, in money."""
    cs01_reference: float | None = None
    """With risk: change in `close_out` for 1 bp on the reference's quotes, in money."""
    cs01_counterparty: float | None = None
    """With risk: change in `close_out` for 1 bp on the counterparty's quotes, in money."""
    recovery01_reference: float | None = None
    """With risk: change in `close_out` for 0.01 on the reference's recovery, in money."""
    recovery01_counterparty: float | None = None
    """With risk: change in `close_out` for 0.01 on the counterparty's recovery, in money."""
    jump_to_default_reference: float | None = None
    """With risk: change in `close_out` for the reference defaulting now, in money."""
    jump_to_default_counterparty: float | None = None
    """With risk: change in `close_out` for the counterparty defaulting now, in money."""
    ir01: float | None = None
    """With risk: change in `close_out` for 1 bp on every zero rate, in money."""
    correlation01: float | None = None
    """With risk: change in `close_out` for 0.01 on the correlation, in money."""
    cva_cs01_reference: float | None = None
    """With risk: change in `cva` for 1 bp on the reference's quotes, in money."""
    cva_cs01_counterparty: float | None = None
    """With risk: change in `cva` for 1 bp on the counterparty's quotes, in money."""
    cva_recovery01_reference: float | None = None
    """With risk: change in `cva` for 0.01 on the reference's recovery, in money."""
    cva_recovery01_counterparty: float | None = None
    """With risk: change in `cva` for 0.01 on the counterparty's recovery, in money."""
    cva_jump_to_default_reference: float | None = None
    """With risk: change in `cva` for the reference defaulting now, in money."""
    cva_jump_to_default_counterparty: float | None = None
    """With risk: change in `cva` for the counterparty defaulting now, in money."""
    cva_ir01: float | None = None
    """With risk: change in `cva` for 1 bp on every zero rate, in money."""
    cva_correlation01: float | None = None
    """With risk: change in `cva` for 0.01 on the correlation, in money."""
    cs01_by_quote: tuple[BookQuoteRisk, ...] | None = None
    """With risk, and in JSON alone: each quote of the two names."""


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
