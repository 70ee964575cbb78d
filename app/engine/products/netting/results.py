"""What a netting set's price and risk hold. These are HTTP responses too: each docstring is published in the schema."""

from dataclasses import dataclass
from datetime import date

from app.engine.names.results import PricedName
from app.engine.notices import Notice
from app.engine.products.netting.roster import Role


@dataclass(frozen=True)
class AdjustmentErrors:
    """Standard errors of the simulation."""

    cva: float
    """Of the CVA, in money."""
    dva: float
    """Of the DVA, in money."""


@dataclass(frozen=True)
class TradeErrors:
    """Standard errors of the simulation."""

    allocated_cva: float
    """Of the trade's share, in money."""
    incremental_cva: float
    """Of its increment, in money."""


@dataclass(frozen=True)
class NettedTrade:
    """One trade's or one payment's part in its set, in the set's currency."""

    id: str | int
    """The caller's id: text, or a whole number."""
    risk_free: float
    """Its clean price if neither party could default, in money."""
    allocated_cva: float
    """Its share of the set's CVA, in money. The shares add up to `cva`; a hedge's is negative."""
    incremental_cva: float
    """The set's CVA less its CVA without this trade, on the same paths, in money."""
    standard_error: TradeErrors
    """Of those two, in money."""
    basis_bp: float | None
    """On an index with `constituents`: the running spread, in basis points, that their parts pay on top of the coupon
    so as to add up to `risk_free`. Otherwise null."""


@dataclass(frozen=True)
class HorizonErrors:
    """Standard errors of the simulation."""

    epe: float
    """In money."""
    ene: float
    """In money."""
    pfe: float
    """In money."""
    cumulative_cva: float
    """In money."""


@dataclass(frozen=True)
class NettedHorizon:
    """Exposure at one time, after netting and collateral, undiscounted, whatever becomes of the two parties."""

    years: float
    """The time, in years."""
    epe: float
    """The caller's expected exposure to the counterparty, in money."""
    ene: float
    """The counterparty's expected exposure to the caller, as a positive amount of money."""
    pfe: float
    """The `confidence` quantile of the exposure behind `epe`, in money."""
    cumulative_cva: float
    """The part of the CVA that comes from defaults up to this time, discounted, in money."""
    standard_error: HorizonErrors
    """Of those four, in money."""


@dataclass(frozen=True)
class NettingSetPrice:
    """A netting set priced with both parties' risk."""

    risk_free: float
    """The clean value of the trades and payments if neither party could default, in money; positive is good for the
    caller."""
    cva: float
    """The caller's expected loss from the counterparty's default, in money."""
    dva: float
    """The counterparty's expected loss from the caller's default, in money; 0 without `own`."""
    close_out: float
    """`risk_free` less `cva` plus `dva`, in money."""
    standard_error: AdjustmentErrors
    """Of the two adjustments, in money."""
    trades: tuple[NettedTrade, ...]
    """One entry per trade, in the order given."""
    horizons: tuple[NettedHorizon, ...]
    """One entry per horizon, in the order asked."""
    names: tuple[PricedName, ...]
    """The counterparty, `own` if given, the references and the indices, as priced."""
    warnings: tuple[Notice, ...]
    """Things to look at; empty if there are none."""
    currency: str | None
    """That of all the money in the answer: the request's text, or null if it gave none."""
    payments: tuple[NettedTrade, ...]
    """One entry per payment, in the order given. Their shares and the trades' add up to `cva`."""


@dataclass(frozen=True)
class SetChange:
    """What an upward move does to a netting set."""

    risk_free: float
    """Change in `risk_free`, in money. It is exact."""
    cva: float
    """Change in `cva`, in money."""
    dva: float
    """Change in `dva`, in money."""
    standard_error: AdjustmentErrors
    """Of those last two, in money."""


@dataclass(frozen=True)
class SetQuoteChange:
    """What 1 bp on one quote alone does to a netting set."""

    risk_free: float
    """Change in `risk_free`, in money. It is exact."""
    cva: float
    """Change in `cva`, in money."""
    dva: float
    """Change in `dva`, in money."""
    standard_error: AdjustmentErrors
    """Of those last two, in money."""
    tenor: str | None
    """The quote's tenor, in capitals; null if it was given by `maturity_date`."""
    maturity_date: date | None
    """The day on which the quoted contract matures; null without a valuation date."""
    hedge_notional: float | None
    """The protection to buy at this quote so that it gains what the CVA does when the quote rises, in money of the
    set's currency; negative to sell. For an index it is the original notional. Null if such protection would
    gain nothing."""


@dataclass(frozen=True)
class CurrencyChange:
    """What 1% on one exchange rate does to a netting set."""

    risk_free: float
    """Change in `risk_free`, in money. It is exact."""
    cva: float
    """Change in `cva`, in money."""
    dva: float
    """Change in `dva`, in money."""
    standard_error: AdjustmentErrors
    """Of those last two, in money."""
    currency: str
    """The foreign currency whose `fx_rate` rises, as text."""


@dataclass(frozen=True)
class NameRisk:
    """One name's or index's sensitivities. A figure for which the time limit left no room is null, with a warning."""

    label: str
    """The caller's label, as text."""
    role: Role
    """What it is to the set."""
    cs01: SetChange | None
    """For 1 bp on the name, as on the CDS risk route. For an index with `size` all its names move; with
    `constituents`, its basis does."""
    cs01_by_quote: tuple[SetQuoteChange, ...] | None
    """For a `credit_curve` of quotes: 1 bp on each alone, in time order. Their `cva` and `dva` add up to
    `cs01`'s. Null for any other form."""
    recovery01: SetChange | None
    """For 0.01 on its recovery. Its quotes are held and refitted; a name without quotes keeps its inputs."""
    jump_to_default: SetChange | None
    """For its default now. A reference's trades settle, and the rest of the set goes on. At a party's default the set
    closes out, against the collateral due on today's value. Null for an index."""


@dataclass(frozen=True)
class NettingSetRisk:
    """A netting set's sensitivities: changes for upward moves, each with all else held."""

    risk_free: float
    """As on the price route, in money."""
    cva: float
    """As on the price route, in money."""
    dva: float
    """As on the price route, in money."""
    close_out: float
    """`risk_free` less `cva` plus `dva`, in money."""
    standard_error: AdjustmentErrors
    """Of the two adjustments, in money."""
    currency: str | None
    """That of all the money in the answer: the request's text, or null if it gave none."""
    by_name: tuple[NameRisk, ...]
    """The counterparty, `own` if given, the references and the indices."""
    correlation01: SetChange | None
    """For 0.01 on every pair of names at once; the backward difference where that is not allowed. Null, with a
    warning, if neither is, or if the time limit left no room for it."""
    ir01: SetChange | None
    """For 1 bp on every zero rate of every currency. Quotes are held and refitted. Null, with a warning, if the time
    limit left no room for it."""
    fx01: tuple[CurrencyChange, ...]
    """For 1% on each foreign currency's `fx_rate`, in the order given."""
    warnings: tuple[Notice, ...]
    """Things to look at; empty if there are none."""
