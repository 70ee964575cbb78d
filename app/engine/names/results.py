"""A name as it is reported. These are HTTP responses too: each docstring is published in the schema."""

from dataclasses import dataclass, field
from datetime import date

from app.engine.notices import Notice


@dataclass(frozen=True)
class QuoteFit:
    """How the model prices one quote."""

    tenor: str | None
    """The quote's tenor, in capitals; null if it was given by `maturity_date`."""
    market_spread_bp: float
    """The quote as a par spread, in basis points; an upfront is spread over the model's annuity."""
    model_spread_bp: float
    """The model's par spread, in basis points."""
    residual_bp: float
    """Model less market, in basis points."""
    points_upfront: float
    """The upfront that the quote stands for, in percent of notional; 0 for a par spread."""
    maturity_date: date | None = None
    """With a valuation date: the day on which the quoted contract matures."""


@dataclass(frozen=True)
class HazardNode:
    """One point of a name's survival curve."""

    years: float
    """The time, in years."""
    hazard_rate: float
    """The yearly hazard rate up to this time, a decimal. The last one holds for ever."""
    survival_probability: float
    """The probability of surviving to this time."""


@dataclass(frozen=True)
class PricedName:
    """A name as the model sees it."""

    label: str | None
    """The caller's label, as text; null if none was given."""
    distance_to_default: float | None
    """ln(firm value / barrier) / volatility, in standard deviations over one year; null for a curve name."""
    drift: float | None
    """Drift of that distance, in standard deviations per year; null for a curve name."""
    fit: tuple[QuoteFit, ...] | None = None
    """For a name given by quotes, in either form: each quote against the model, in time order."""
    credit_curve: tuple[HazardNode, ...] | None = None
    """For a curve name: its survival curve, in time order."""


@dataclass(frozen=True)
class PricedCurve(PricedName):
    """Has no optional field, so that what it lacks is written as null."""

    fit: tuple[QuoteFit, ...] | None = field()
    credit_curve: tuple[HazardNode, ...] = field()


@dataclass(frozen=True)
class Calibration:
    """A name fitted to its market data."""

    distance_to_default: float | None
    """ln(firm value / barrier) / volatility, in standard deviations over one year; null for a curve name."""
    drift: float | None
    """Drift of that distance, in standard deviations per year; null for a curve name."""
    anchor_tenor: str | None
    """The tenor of the one quote that is repriced exactly; null for a curve name, or if that quote has no tenor."""
    fit: tuple[QuoteFit, ...] | None
    """Each quote against the model, in time order; null for hazard rates and survival probabilities."""
    warnings: tuple[Notice, ...]
    """Things to look at; empty if there are none."""
    credit_curve: tuple[HazardNode, ...] | None = None
    """For a curve name: its survival curve, in time order."""
    spread_volatility: float | None = None
    """For a curve name: how much the model moves its spread in a year, a decimal. It is Black's volatility for an
    at-the-money option that expires in three months and is void on default, on the continuous contract that ends in
    five years. It is left out if default is so rare, or so sure, that it cannot be found to within 0.005."""
