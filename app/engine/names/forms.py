"""The four ways to give a name."""

import datetime
import math
from dataclasses import dataclass

from app.engine import limits
from app.engine.errors import InputError
from app.engine.market.quotes import Quote, check_quotes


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


@dataclass(frozen=True, kw_only=True)
class Quoted:
    """A distance and drift fitted to CDS quotes, in any order. A `drift` is held fixed in the fit."""

    quotes: tuple[Quote, ...]
    recovery_rate: float
    drift: float | None = None
    label: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "quotes", tuple(self.quotes))
        limits.check_fields(self, "recovery_rate", "drift")
        if not 1 <= len(self.quotes) <= limits.MAX_QUOTES:
            raise InputError(("quotes",), f"must hold 1 to {limits.MAX_QUOTES} quotes")
        check_quotes(self.quotes, "quotes", self.recovery_rate)


@dataclass(frozen=True, kw_only=True)
class TimedPoint:
    years: float | None = None
    date: datetime.date | None = None

    def __post_init__(self) -> None:
        if (self.years is None) == (self.date is None):
            raise InputError((), "give exactly one of years and date")
        limits.check_fields(self, *(field for field in vars(self) if field != "date"))


@dataclass(frozen=True, kw_only=True)
class HazardPoint(TimedPoint):
    """A yearly hazard rate that holds up to this time."""

    hazard_rate: float


@dataclass(frozen=True, kw_only=True)
class SurvivalPoint(TimedPoint):
    """The probability of surviving from today to this time."""

    survival_probability: float


CreditPoint = Quote | HazardPoint | SurvivalPoint
_KINDS = {Quote: "a quote", HazardPoint: "a hazard rate", SurvivalPoint: "a survival probability"}


@dataclass(frozen=True, kw_only=True)
class CurveName:
    """A name that follows a whole curve: points of one kind, in any order, every one of which is met."""

    credit_curve: tuple[CreditPoint, ...]
    recovery_rate: float
    label: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "credit_curve", tuple(self.credit_curve))
        limits.check_fields(self, "recovery_rate")
        if not 1 <= len(self.credit_curve) <= limits.MAX_QUOTES:
            raise InputError(("credit_curve",), f"must hold 1 to {limits.MAX_QUOTES} points")
        first = type(self.credit_curve[0])
        for index, point in enumerate(self.credit_curve):
            if type(point) not in _KINDS:
                raise InputError(("credit_curve", index), "must be a Quote, a HazardPoint or a SurvivalPoint")
            if type(point) is not first:
                message = f"is {_KINDS[type(point)]}, but credit_curve[0] is {_KINDS[first]}; give points of one kind"
                raise InputError(("credit_curve", index), message)
        if self.quotes:
            check_quotes(self.quotes, "credit_curve", self.recovery_rate)

    @property
    def quotes(self) -> tuple[Quote, ...]:
        """Its points, if they are quotes."""
        return tuple(point for point in self.credit_curve if isinstance(point, Quote))


Name = Firm | Reduced | Quoted | CurveName
