"""What a caller asks to price, and its resolution into a contract and two numbers per name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import ClassVar, Literal, Self

from app.engine import limits
from app.engine.errors import InputError, Path, inside
from app.engine.market import units
from app.engine.market.contracts import Contract, continuous_contract, standard_contract
from app.engine.market.rates import Market, years_between
from app.engine.market.schedule import is_coupon_date, standard_maturity
from app.engine.names.forms import Name, resolve_name
from app.engine.names.pair import Line, Position
from app.engine.names.results import PricedName
from app.engine.notices import Notice, Notices
from app.engine.products.results import ContractTerms

# A 50Y tenor can end up to a quarter after its fiftieth year.
_LONGEST_STANDARD_YEARS = 50.3


@dataclass(frozen=True, kw_only=True)
class Trade:
    """`maturity_years` makes the paper's continuous contract; `tenor` or `maturity_date`, the standard one."""

    notional: float
    spread_bp: float
    side: Literal["buyer", "seller"] = "buyer"
    maturity_years: float | None = None
    tenor: str | None = None
    maturity_date: date | None = None

    def __post_init__(self) -> None:
        limits.check_fields(self, "notional", "spread_bp", "maturity_years")
        if self.side not in ("buyer", "seller"):
            raise InputError(("side",), "must be buyer or seller")
        given = [f for f in ("maturity_years", "tenor", "maturity_date") if getattr(self, f) is not None]
        if len(given) != 1:
            raise InputError(
                (given[1] if given else "maturity_years",),
                f"give exactly one of maturity_years, tenor and maturity_date; found {' and '.join(given) or 'none'}",
            )


@dataclass(frozen=True, kw_only=True)
class Cds:
    """Protection on `reference`, traded with `counterparty`."""

    trade: Trade
    reference: Name
    counterparty: Name
    correlation: float
    market: Market

    name_paths: ClassVar[tuple[Path, Path]] = (("reference",), ("counterparty",))

    @property
    def names(self) -> tuple[Name, Name]:
        return self.reference, self.counterparty

    def with_names(self, names: tuple[Name, Name]) -> Self:
        return replace(self, reference=names[0], counterparty=names[1])


@dataclass(frozen=True, kw_only=True)
class Basket:
    """Protection on whichever of two names defaults first."""

    trade: Trade
    names: tuple[Name, Name]
    correlation: float
    market: Market

    name_paths: ClassVar[tuple[Path, Path]] = (("names", 0), ("names", 1))

    def with_names(self, names: tuple[Name, Name]) -> Self:
        return replace(self, names=names)


@dataclass(frozen=True)
class Resolved(Position):
    """A deal that has been checked and fitted. Pricing it cannot fail."""

    trade: Trade
    names: tuple[PricedName, PricedName]
    warnings: Notices

    def terms(self, buyer_value: float) -> ContractTerms | None:
        """The standard contract's terms, given its clean risk-free value per unit of notional."""
        schedule = self.contract.schedule
        if schedule is None:
            return None
        upfront = buyer_value / self.contract.settlement_discount
        accrued = self.trade.notional * self.spread * self.contract.accrued
        return ContractTerms(
            maturity_date=schedule.maturity,
            accrual_start=schedule.periods[0].start,
            accrued_premium=accrued,
            points_upfront=100 * upfront,
            cash_settlement=self.trade.notional * upfront - accrued,
            settlement_date=schedule.settlement,
        )


def resolve(deal: Cds | Basket) -> Resolved:
    """Build the contract and fit the names. Raises InputError."""
    limits.check("correlation", deal.correlation)
    contract = _contract(deal.trade, deal.market)
    (first, first_notices), (second, second_notices) = (
        resolve_name(name, path, deal.market, years=contract.maturity)
        for name, path in zip(deal.names, deal.name_paths, strict=True)
    )
    warnings = (
        *units.about_spread(("trade", "spread_bp"), deal.trade.spread_bp),
        *units.about_rates(deal.market.curve, contract.maturity),
        *first_notices,
        *second_notices,
    )
    if deal.trade.maturity_date and not is_coupon_date(deal.trade.maturity_date):
        message = "is not the 20th of March, June, September or December; priced with a short last period"
        warnings += (Notice("nonstandard_maturity", "trade.maturity_date", message),)
    losses = (1 - deal.names[0].recovery_rate, 1 - deal.names[1].recovery_rate)
    return Resolved(
        contract=contract,
        laws=(Line(first.distance_to_default, first.drift), Line(second.distance_to_default, second.drift)),
        losses=losses,
        correlation=deal.correlation,
        spread=deal.trade.spread_bp / 1e4,
        sign=1.0 if deal.trade.side == "buyer" else -1.0,
        trade=deal.trade,
        names=(first, second),
        warnings=warnings,
    )


def resolve_all(deals: Sequence[Cds | Basket]) -> list[Resolved]:
    """Resolve each; an InputError's path starts with the deal's index."""
    resolved = []
    for index, deal in enumerate(deals):
        with inside(index):
            resolved.append(resolve(deal))
    return resolved


def _contract(trade: Trade, market: Market) -> Contract:
    if trade.maturity_years is not None:
        return continuous_contract(trade.maturity_years, market.curve)
    today = market.valuation_date
    if today is None:
        raise InputError(("valuation_date",), "is required with a tenor or maturity_date, like 2026-12-18")
    with inside("trade"):
        maturity = trade.maturity_date or standard_maturity(today, trade.tenor or "")
        if maturity <= today:
            raise InputError(("maturity_date",), f"the trade has matured: must be after the valuation date, {today}")
        if years_between(today, maturity) > _LONGEST_STANDARD_YEARS:
            raise InputError(("maturity_date",), f"must be within 50 years of the valuation date, {today}")
    return standard_contract(today, maturity, market.curve)
