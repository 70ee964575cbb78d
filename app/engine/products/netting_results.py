"""What a netting set's price holds. These are HTTP responses too: each docstring is published in the schema."""

from dataclasses import dataclass

from app.engine.names.results import PricedName
from app.engine.notices import Notice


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
    """One trade's part in its set."""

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
    """The trades' clean value if neither party could default, in money; positive is good for the caller."""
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
    """The counterparty, `own` if given, and the references, as priced."""
    warnings: tuple[Notice, ...]
    """Things to look at; empty if there are none."""
