"""A netting set as a caller gives it."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from app.engine import limits
from app.engine.errors import InputError
from app.engine.market.rates import Market
from app.engine.names.forms import CreditPoint, CurveName, Name
from app.engine.products.deals import Trade

CURRENCY = re.compile("[A-Z]{3}")


def _check_currency(code: str | None) -> None:
    if code is not None and not CURRENCY.fullmatch(code):
        raise InputError(("currency",), "must be three capital letters, like USD")


@dataclass(frozen=True, kw_only=True)
class SetTrade:
    """A CDS on the reference or the index that has this label. Its currency is the set's if None."""

    id: str | int
    reference: str
    trade: Trade
    currency: str | None = None


@dataclass(frozen=True, kw_only=True)
class Payment:
    """A known amount that is still to be paid; positive if the caller receives it."""

    id: str | int
    date: datetime.date
    amount: float
    currency: str | None = None

    def __post_init__(self) -> None:
        limits.check_fields(self, "amount")


@dataclass(frozen=True, kw_only=True)
class Index:
    """Equal parts of many names: `size` names alike, or the references that have the labels in `constituents`."""

    label: str
    recovery_rate: float
    credit_curve: Sequence[CreditPoint]
    #: The share of a trade's notional that is left after past defaults.
    factor: float = 1.0
    size: int | None = None
    constituents: Sequence[str] | None = None

    def __post_init__(self) -> None:
        limits.check_fields(self, "factor", "size")
        if self.size is None and not self.constituents:
            raise InputError(("size",), "is required: the number of names in the index, like 125; or give constituents")
        if self.size is not None and self.constituents is not None:
            raise InputError(("constituents",), "give size or constituents, not both")
        if self.size is not None and self.size != int(self.size):
            raise InputError(("size",), "must be a whole number, like 125")
        self.as_name()

    def as_name(self) -> CurveName:
        return CurveName(label=self.label, recovery_rate=self.recovery_rate, credit_curve=tuple(self.credit_curve))


@dataclass(frozen=True, kw_only=True)
class Foreign:
    """Another currency: what one unit of it costs today in the set's, and its own rates and holidays."""

    currency: str
    fx_rate: float
    market: Market

    def __post_init__(self) -> None:
        limits.check_fields(self, "fx_rate")
        _check_currency(self.currency)


@dataclass(frozen=True, kw_only=True)
class PairCorrelation:
    """The correlation of two names, by their labels. An index's label stands for each of its names."""

    names: tuple[str, str]
    correlation: float

    def __post_init__(self) -> None:
        limits.check_fields(self, "correlation")


@dataclass(frozen=True, kw_only=True)
class Collateral:
    """Amounts are in money. A threshold of None means that this party never posts."""

    margin_period_days: float
    threshold: float | None = 0.0
    own_threshold: float | None = 0.0
    minimum_transfer_amount: float = 0.0
    initial_margin_held: float = 0.0
    initial_margin_posted: float = 0.0

    def __post_init__(self) -> None:
        limits.check_fields(self, *vars(self))


@dataclass(frozen=True, kw_only=True)
class NettingSet:
    """Trades with one counterparty that close out together. Every name and index has a label of its own."""

    counterparty: Name
    correlation: float
    market: Market
    references: Sequence[Name] = ()
    trades: Sequence[SetTrade] = ()
    own: Name | None = None
    correlations: Sequence[PairCorrelation] = ()
    collateral: Collateral | None = None
    indices: Sequence[Index] = ()
    payments: Sequence[Payment] = ()
    #: That of `market`, the collateral terms and the answer.
    currency: str | None = None
    foreign: Sequence[Foreign] = ()
    #: By the label of a name or an index: the currency of its quotes, where that is not the set's; and its sector.
    currencies: Mapping[str, str] = field(default_factory=dict)
    sectors: Mapping[str, str] = field(default_factory=dict)
    #: That of two names of one sector, in place of `correlation`.
    sector_correlation: float | None = None

    def __post_init__(self) -> None:
        limits.check_fields(self, "correlation", "sector_correlation")
        _check_currency(self.currency)
        if not self.trades and not self.payments:
            raise InputError(("trades",), "must hold at least 1 entry, unless there are payments")
        if self.trades and not self.references and not self.indices:
            raise InputError(("references",), "must hold at least 1 entry, unless there are indices")
        for name, most in limits.MOST_IN_A_SET.items():
            if len(getattr(self, name)) > most:
                raise InputError((name,), f"must hold at most {most:,} entries")
        if (count := len(self.references) + sum(index.size or 0 for index in self.indices)) > limits.MAX_REFERENCES:
            message = (
                f"bring the set to {count:,} names, counting the references; it may hold {limits.MAX_REFERENCES:,}"
            )
            raise InputError(("indices",), message)

    @property
    def parties(self) -> int:
        return 1 if self.own is None else 2
