"""A priced book's hedges and scenarios. As in `results`, each docstring is published, and a new field goes last."""

from dataclasses import dataclass

from app.books.model import BookWarning


@dataclass(kw_only=True)
class BookHedge:
    """What one name's spreads do to one netting set, after netting and collateral."""

    counterparty: str
    """As its quotes spell it."""
    netting_set: str
    """Its name."""
    name: str
    """Whose quotes move: the counterparty, the own name, a reference or an index."""
    quote: str | None
    """The tenor or maturity date of the quote that rises by 1 bp; null where the whole curve does."""
    cs01: float
    """Change in the set's `risk_free`, in money."""
    cva_cs01: float
    """Change in its `cva`, in money."""
    dva_cs01: float
    """Change in its `dva`, in money."""
    standard_error: float
    """Of `cva_cs01`, in money."""
    hedge_notional: float | None
    """Protection to buy at that quote, to gain what the CVA does, in money; negative is sell. Null for a curve."""
    cva_jump_to_default: float | None
    """Change in `cva` if the name defaults now, in money; null for one quote, and for an index."""
    role: str
    """What the name is to the set: counterparty, own, reference or index."""
    hedge_note: str | None = None
    """Why protection on the name cannot be traded: it is the own name, or a name by proxy. Null for any other."""


@dataclass(kw_only=True)
class BookNameHedge:
    """What one name's spreads do to the whole book: its rows of `hedges`, added up."""

    name: str
    """Whose quotes move."""
    quote: str | None
    """The tenor or maturity date of the quote that rises by 1 bp; null where the whole curve does."""
    cs01: float
    """Change in the book's `risk_free`, in money."""
    cva_cs01: float
    """Change in its `cva`, in money."""
    dva_cs01: float
    """Change in its `dva`, in money."""
    standard_error: float
    """Of `cva_cs01`, in money. Over several netting sets it is their sum, which is a bound."""
    hedge_notional: float | None
    """Protection to buy at that quote, to gain what the CVA does, in money; negative is sell. Null for a curve."""
    cva_jump_to_default: float | None
    """Change in `cva` if the name defaults now, in money; null for one quote, and for an index."""
    netting_sets: int
    """How many netting sets were added up."""
    hedge_note: str | None = None
    """Why protection on the name cannot be traded: it is the own name, or a name by proxy. Null for any other."""


@dataclass(kw_only=True)
class BookScenario:
    """One netting set in one scenario, on the same seed."""

    scenario: str
    """Its name."""
    counterparty: str
    """As its quotes spell it."""
    netting_set: str
    """Its name."""
    risk_free: float | None = None
    """The set's clean value in the scenario, in money."""
    cva: float | None = None
    """Its CVA in the scenario, in money."""
    dva: float | None = None
    """Its DVA in the scenario, in money."""
    cva_change: float | None = None
    """That CVA less today's, in money."""
    error: str | None = None
    """Why there are no figures."""
    standard_error: float | None = None
    """Of `cva`, in money."""
    warnings: tuple[BookWarning, ...] = ()
    """Those that the set has in the scenario, and not today."""


@dataclass(kw_only=True)
class BookScenarioTotal:
    """The whole book in one scenario: its rows of `scenarios`, added up."""

    scenario: str
    """Its name."""
    risk_free: float | None = None
    """The book's clean value in the scenario, in money."""
    cva: float | None = None
    """Its CVA in the scenario, in money."""
    dva: float | None = None
    """Its DVA in the scenario, in money."""
    cva_change: float | None = None
    """That CVA less today's, in money."""
    error: str | None = None
    """Why there is no total."""
    partial_cva_change: float | None = None
    """Where `cva_change` is null: that of the netting sets that have one, in money."""
    missing_sets: int = 0
    """How many netting sets `partial_cva_change` leaves out."""
