"""Market quotes, and the contract, coupon and upfront that each stands for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.engine import limits
from app.engine.errors import InputError, inside
from app.engine.market.contracts import Contract, continuous_contract, standard_contract, years_to_maturity
from app.engine.market.hazard import MAX_HAZARD, hazard_legs, solve_hazard
from app.engine.market.rates import Market
from app.engine.market.schedule import MAX_TENOR_MONTHS, standard_maturity, tenor_months, years_between


@dataclass(frozen=True, kw_only=True)
class Quote:
    """A par spread; or, with an upfront, a price or a quoted spread, a contract whose coupon is `spread_bp`."""

    tenor: str | None = None
    spread_bp: float
    points_upfront: float | None = None
    quoted_spread_bp: float | None = None
    maturity_date: date | None = None
    #: 100 less `points_upfront`.
    price: float | None = None

    def __post_init__(self) -> None:
        limits.check_fields(self, "spread_bp", "points_upfront", "quoted_spread_bp", "price")
        if self.tenor is None and self.maturity_date is None:
            raise InputError(("tenor",), "is required, like 5Y; or give maturity_date")
        if self.tenor is not None:
            tenor_months(self.tenor)
            if self.maturity_date:
                raise InputError(("maturity_date",), "give tenor or maturity_date, not both")
        if self.points_upfront is not None and self.quoted_spread_bp is not None:
            raise InputError(("quoted_spread_bp",), "give points_upfront or quoted_spread_bp, not both")
        if self.price is not None and (self.points_upfront is not None or self.quoted_spread_bp is not None):
            raise InputError(("price",), "give only one of price, points_upfront and quoted_spread_bp")

    @property
    def upfront(self) -> float | None:
        """In percent, if it is given as such or as a price."""
        return self.points_upfront if self.price is None else 100 - self.price

    @property
    def term(self) -> str:
        """Its tenor in capitals, or its maturity."""
        return str(self.maturity_date) if self.tenor is None else self.tenor.strip().upper()

    def rough_years(self, market: Market) -> float:
        """When it matures, to within a quarter, even if it cannot be priced."""
        if self.maturity_date and market.valuation_date:
            return min(max(years_between(market.valuation_date, self.maturity_date), 0), MAX_TENOR_MONTHS / 12)
        return tenor_months(self.tenor or "0M") / 12

    @property
    def term_field(self) -> str:
        return "maturity_date" if self.tenor is None else "tenor"


def check_quotes(quotes: Sequence[Quote], field: str, recovery_rate: float) -> None:
    if recovery_rate == 1:
        raise InputError(
            ("recovery_rate",),
            "must be below 1 for a name given by quotes: with full recovery a default costs nothing, "
            "so no default probability can explain a spread",
        )
    seen: dict[int, int] = {}
    for index, quote in enumerate(quotes):
        if quote.tenor is not None and (first := seen.setdefault(tenor_months(quote.tenor), index)) != index:
            raise InputError((field, index, "tenor"), f"repeats the tenor of {field}[{first}]; give each once")


class Dated(NamedTuple):
    """A quote with its place in the caller's list, and its maturity."""

    position: int
    quote: Quote
    years: float
    maturity_date: date | None

    @property
    def tenor(self) -> str | None:
        return self.quote.tenor and self.quote.term

    def contract(self, market: Market) -> Contract:
        if self.maturity_date:
            return standard_contract(self.maturity_date, market)
        return continuous_contract(self.years, market.curve)


def term_of(tenor: str | None, maturity_date: date | None, market: Market) -> tuple[float, date | None]:
    """When a quote matures: in years and, with a valuation date, as a date."""
    today = market.valuation_date
    if today is None:
        if tenor is None or not tenor_months(tenor):
            raise InputError(("tenor" if tenor else "maturity_date",), "needs the request's valuation_date")
        return tenor_months(tenor) / 12, None
    maturity = maturity_date or standard_maturity(today, tenor or "", market.roll)
    return years_to_maturity(today, maturity), maturity


def in_time_order(quotes: Sequence[Quote], field: str, market: Market) -> tuple[list[Dated], list[Dated]]:
    """The quotes that are alive, and those that have matured."""
    dated = []
    for index, quote in enumerate(quotes):
        with inside(field, index):
            dated.append(Dated(index, quote, *term_of(quote.tenor, quote.maturity_date, market)))
    dated.sort(key=lambda each: each.years)
    alive = [each for each in dated if each.years > 0]
    if not alive:
        raise InputError((field,), f"every quote has matured by the valuation date, {market.valuation_date}")
    for earlier, later in pairwise(alive):
        if later.years == earlier.years:
            message = f"matures with {field}[{earlier.position}], on {later.maturity_date}; give each maturity once"
            raise InputError((field, later.position, later.quote.term_field), message)
    return alive, dated[: len(dated) - len(alive)]


def dirty_terms(contract: Contract, loss: float, coupon: float, points: float) -> tuple[float, float, float]:
    """What `solve_hazard` takes, for an upfront of `points`."""
    return float(loss), float(coupon), points / 100 * contract.settlement_discount - coupon * contract.rebate


def _flat_legs(contract: Contract, hazard: float) -> tuple[float, float]:
    protection, annuity = hazard_legs(contract.pieces, np.array([[0.0], [hazard]]))
    return protection, annuity - contract.rebate


def _flat_hazard(contract: Contract, loss: float, coupon: float, points: float, field: str) -> float:
    """The flat hazard rate at which protection at this coupon is worth `points`."""
    hazards = np.array([[0.0], [coupon / loss]])
    if miss := solve_hazard(contract.pieces, hazards, 0, dirty_terms(contract, loss, coupon, points)):
        bound = "less than protection on a name that cannot default" if miss < 0 else "more than the loss on default"
        raise InputError((field,), f"cannot be met: it values the protection at {bound}")
    return float(hazards[1, 0])


def _upfront_at(contract: Contract, loss: float, coupon: float, hazard: float) -> float:
    protection, annuity = _flat_legs(contract, hazard)
    return 100 * (loss * protection - coupon * annuity) / contract.settlement_discount


def points_upfront(quote: Quote, contract: Contract, loss: float) -> float:
    """The clean upfront that the quote stands for, in percent. A quoted spread goes by ISDA's flat hazard."""
    coupon = quote.spread_bp / 1e4
    if quote.quoted_spread_bp is not None:
        hazard = _flat_hazard(contract, loss, quote.quoted_spread_bp / 1e4, 0.0, "quoted_spread_bp")
        return _upfront_at(contract, loss, coupon, hazard)
    if quote.upfront is None:
        return 0.0
    lowest, highest = (_upfront_at(contract, loss, coupon, hazard) for hazard in (0.0, MAX_HAZARD))
    if lowest <= quote.upfront <= highest:
        return quote.upfront
    if quote.price is None:
        field, allowed = "points_upfront", f"{lowest:.4f} (no default) to {highest:.4f} (default now)"
    else:
        field, allowed = "price", f"{100 - highest:.4f} (default now) to {100 - lowest:.4f} (no default)"
    message = f"cannot be met: at this coupon and recovery it must be from {allowed}; found {getattr(quote, field):g}"
    raise InputError((field,), message)


def widened(dated: Dated, market: Market, loss: float, change_bp: float) -> Quote:
    """The quote, moved. An upfront moves with the quoted spread that it converts to."""
    quote = dated.quote
    if quote.quoted_spread_bp is not None:
        return replace(quote, quoted_spread_bp=quote.quoted_spread_bp + change_bp)
    if quote.upfront is None:
        return replace(quote, spread_bp=quote.spread_bp + change_bp)
    contract, coupon = dated.contract(market), quote.spread_bp / 1e4
    field = "points_upfront" if quote.price is None else "price"
    protection, annuity = _flat_legs(contract, _flat_hazard(contract, loss, coupon, quote.upfront, field))
    quoted = loss * protection / annuity if annuity > 0 else 0.0
    hazard = _flat_hazard(contract, loss, quoted + change_bp / 1e4, 0.0, field)
    points = _upfront_at(contract, loss, coupon, hazard)
    return replace(quote, points_upfront=points) if quote.price is None else replace(quote, price=100 - points)
