"""What a caller asks to price, and its resolution into a contract and a law for each name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import ClassVar, Literal, Self, TypeVar

from app.engine import limits
from app.engine.errors import InputError, Path, field_name, inside
from app.engine.market import units
from app.engine.market.contracts import Contract, continuous_contract, standard_contract, years_to_maturity
from app.engine.market.rates import Market
from app.engine.market.schedule import is_coupon_date, standard_maturity
from app.engine.names.forms import Name
from app.engine.names.pair import Law, Position
from app.engine.names.resolution import about_off_curve, has_tenors, resolve_name
from app.engine.names.results import PricedName
from app.engine.notices import Notice, Notices
from app.engine.products.methods import method_for
from app.engine.products.results import ContractTerms

Deal = TypeVar("Deal")
Result = TypeVar("Result")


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

    @property
    def sign(self) -> float:
        return 1.0 if self.side == "buyer" else -1.0

    def contract(self, market: Market, path: Path) -> Contract:
        """Raises InputError; `path` leads to the trade."""
        if self.maturity_years is not None:
            market.curve.check_until(self.maturity_years)
            return continuous_contract(float(self.maturity_years), market.curve)
        today, field = market.today(), "maturity_date" if self.maturity_date else "tenor"
        with inside(*path):
            maturity = self.maturity_date or standard_maturity(today, self.tenor or "", market.roll)
            if maturity <= today:
                message = f"the trade has matured, on {maturity}: must be after the valuation date, {today}"
                raise InputError((field,), message)
            years = years_to_maturity(today, maturity)
        market.curve.check_until(years)
        return standard_contract(maturity, market)

    def notices(self, path: Path) -> Notices:
        found = units.about_coupon((*path, "spread_bp"), self.spread_bp)
        if self.maturity_date and not is_coupon_date(self.maturity_date):
            message = "is not the 20th of March, June, September or December; priced with a short last period"
            found += (Notice("nonstandard_maturity", field_name((*path, "maturity_date")), message),)
        return found


@dataclass(frozen=True, kw_only=True)
class Cds:
    """Protection on `reference`, traded with `counterparty`."""

    trade: Trade
    reference: Name
    counterparty: Name
    correlation: float
    market: Market
    #: For a name that is quoted in another currency than the trade: the market in which its quotes are met.
    reference_market: Market | None = None
    counterparty_market: Market | None = None

    name_paths: ClassVar[tuple[Path, Path]] = (("reference",), ("counterparty",))
    #: How many of the names, from the first, the protection is on.
    protected: ClassVar[int] = 1

    def __post_init__(self) -> None:
        for (name,), market in zip(self.name_paths, self.name_markets, strict=True):
            if market.valuation_date != self.market.valuation_date:
                raise InputError((f"{name}_market", "valuation_date"), "must be that of the trade's market")

    @property
    def name_markets(self) -> tuple[Market, Market]:
        return self.reference_market or self.market, self.counterparty_market or self.market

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
    protected: ClassVar[int] = 2

    @property
    def name_markets(self) -> tuple[Market, Market]:
        return self.market, self.market

    def with_names(self, names: tuple[Name, Name]) -> Self:
        return replace(self, names=names)


@dataclass(frozen=True)
class Resolved(Position[Law]):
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
    trade, market = deal.trade, deal.market
    contract, spread = trade.contract(market, ("trade",)), trade.spread_bp / 1e4
    first, second = (
        resolve_name(name, path, quoted_in, contract.maturity)
        for name, path, quoted_in in zip(deal.names, deal.name_paths, deal.name_markets, strict=True)
    )
    laws = first.law, second.law
    warnings = trade.notices(("trade",))
    for curve in dict.fromkeys(used.curve for used in (market, *deal.name_markets)):
        warnings += units.about_rates(curve, contract.maturity)
    warnings += units.about_roll(market, bool(trade.tenor) or any(map(has_tenors, deal.names)))
    warnings += first.warnings + second.warnings
    for k in range(deal.protected):
        name, path, quoted_in = deal.names[k], deal.name_paths[k], deal.name_markets[k]
        warnings += about_off_curve(name, laws[k], path, quoted_in, contract, spread, trade.sign * trade.notional)
    return Resolved(
        contract=contract,
        laws=laws,
        losses=(1.0 - deal.names[0].recovery_rate, 1.0 - deal.names[1].recovery_rate),
        correlation=float(deal.correlation),
        spread=spread,
        sign=trade.sign,
        tolerance=method_for(laws).tolerance(contract),
        trade=trade,
        names=(first.priced, second.priced),
        warnings=warnings,
    )


def each(price: Callable[[Deal], Result], deals: Sequence[Deal]) -> list[Result]:
    """An InputError's path starts with the deal's index."""
    results = []
    for index, deal in enumerate(deals):
        with inside(index):
            results.append(price(deal))
    return results
