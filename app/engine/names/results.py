"""A name as it is reported. These are HTTP responses too: each docstring is published in the schema."""

from dataclasses import dataclass

from app.engine.notices import Notice


@dataclass(frozen=True)
class QuoteFit:
    """How the model prices one quote."""

    tenor: str
    """The quote's tenor, in capitals."""
    market_spread_bp: float
    """The quote as a par spread, in basis points; an upfront is spread over the model's annuity."""
    model_spread_bp: float
    """The model's par spread, in basis points."""
    residual_bp: float
    """Model less market, in basis points."""
    points_upfront: float
    """The upfront that the quote stands for, in percent of notional; 0 for a par spread."""


@dataclass(frozen=True)
class PricedName:
    """A name as the model sees it."""

    label: str | None
    """The caller's label, as text; null if none was given."""
    distance_to_default: float
    """ln(firm value / barrier) / volatility, in standard deviations over one year."""
    drift: float
    """Drift of that distance, in standard deviations per year."""
    fit: tuple[QuoteFit, ...] | None = None
    """For a name given by quotes: each quote against the model, in time order."""


@dataclass(frozen=True)
class Calibration:
    """A name fitted to its quotes."""

    distance_to_default: float
    """ln(firm value / barrier) / volatility, in standard deviations over one year."""
    drift: float
    """Drift of that distance, in standard deviations per year."""
    anchor_tenor: str
    """The tenor of the quote that is repriced exactly."""
    fit: tuple[QuoteFit, ...]
    """Each quote against the model, in time order."""
    warnings: tuple[Notice, ...]
    """Things to look at; empty if there are none."""
