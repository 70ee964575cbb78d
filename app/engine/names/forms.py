"""The three ways to give a name, and the two numbers that each comes down to."""

import math
from dataclasses import dataclass

from app.engine import limits
from app.engine.errors import InputError, Path, inside
from app.engine.market.quotes import Quoted
from app.engine.market.rates import Market
from app.engine.names.line_fit import fit_quotes, nearest_quote, quote_notices
from app.engine.names.results import PricedName
from app.engine.notices import Notices


@dataclass(frozen=True, kw_only=True)
class Firm:
    """A firm whose value is log-normal and which defaults on meeting its barrier. Rates are yearly decimals."""

    firm_value: float
    barrier: float
    volatility: float
    recovery_rate: float
    payout_ratio: float = 0.0
    barrier_growth: float = 0.0
    label: str | None = None

    def __post_init__(self) -> None:
        limits.check_fields(self, "volatility", "recovery_rate", "payout_ratio", "barrier_growth")
        if not self.barrier > 0:
            raise InputError(("barrier",), "must be above 0")
        if not self.barrier < self.firm_value < math.inf:
            raise InputError(
                ("firm_value",),
                f"must be above the barrier, {self.barrier:g}, or the firm has already defaulted; "
                f"found {self.firm_value:g}",
            )


@dataclass(frozen=True, kw_only=True)
class Reduced:
    """A name by its distance to default and yearly drift, both in standard deviations."""

    distance_to_default: float
    recovery_rate: float
    drift: float = 0.0
    label: str | None = None

    def __post_init__(self) -> None:
        limits.check_fields(self, "distance_to_default", "drift", "recovery_rate")


Name = Firm | Reduced | Quoted


def resolve_name(
    name: Name, path: Path, market: Market, *, years: float, anchor: int | None = None
) -> tuple[PricedName, Notices]:
    """The name as priced for a horizon of `years`. `anchor` picks the quote to reprice, else the nearest."""
    if isinstance(name, Reduced):
        return PricedName(name.label, name.distance_to_default, name.drift), ()
    if isinstance(name, Firm):
        cushion = (name.firm_value - name.barrier) / name.barrier
        log_ratio = math.log1p(cushion) if cushion < 1e300 else math.log(name.firm_value) - math.log(name.barrier)
        growth = market.curve.zero_rate(years) - name.payout_ratio - name.barrier_growth
        return PricedName(name.label, log_ratio / name.volatility, growth / name.volatility - name.volatility / 2), ()
    with inside(*path):
        fit = fit_quotes(name, market, nearest_quote(name, market, years) if anchor is None else anchor)
    return PricedName(name.label, fit.distance, fit.drift, fit.quotes), quote_notices(name, fit, path)
