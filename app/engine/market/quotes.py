"""Market quotes, and the coupon and upfront that each stands for."""

import math
from dataclasses import dataclass, replace

from app.engine import limits
from app.engine.errors import InputError, inside
from app.engine.market.contracts import Contract, continuous_contract, decay_integrals, standard_contract
from app.engine.market.rates import Market, years_between
from app.engine.market.schedule import standard_maturity, tenor_months
from app.engine.numerics.roots import bracketed_root

_MAX_HAZARD = 1e4


@dataclass(frozen=True, kw_only=True)
class Quote:
    """A par spread; or, with `points_upfront` or `quoted_spread_bp`, a contract whose coupon is `spread_bp`."""

    tenor: str
    spread_bp: float
    points_upfront: float | None = None
    quoted_spread_bp: float | None = None

    def __post_init__(self) -> None:
        limits.check_fields(self, "spread_bp", "points_upfront", "quoted_spread_bp")
        tenor_months(self.tenor)
        if self.points_upfront is not None and self.quoted_spread_bp is not None:
            raise InputError(("quoted_spread_bp",), "give points_upfront or quoted_spread_bp, not both")


@dataclass(frozen=True, kw_only=True)
class Quoted:
    """A name by its CDS quotes, in any order. A `drift` is held fixed in the fit."""

    quotes: tuple[Quote, ...]
    recovery_rate: float
    drift: float | None = None
    label: str | None = None

    def __post_init__(self) -> None:
        limits.check_fields(self, "recovery_rate", "drift")
        if not 1 <= len(self.quotes) <= limits.MAX_QUOTES:
            raise InputError(("quotes",), f"must hold 1 to {limits.MAX_QUOTES} quotes")
        if self.recovery_rate == 1:
            raise InputError(
                ("recovery_rate",),
                "must be below 1 for a name given by quotes: with full recovery a default costs nothing, "
                "so no default probability can explain a spread",
            )
        seen: dict[int, int] = {}
        for index, quote in enumerate(self.quotes):
            if (first := seen.setdefault(tenor_months(quote.tenor), index)) != index:
                raise InputError(("quotes", index, "tenor"), f"repeats the tenor of quotes[{first}]; give each once")


def tenor_years(tenor: str, market: Market) -> float:
    """When a quote of this tenor matures."""
    today = market.valuation_date
    return years_between(today, standard_maturity(today, tenor)) if today else tenor_months(tenor) / 12


def quoted_contract(tenor: str, market: Market) -> Contract:
    today = market.valuation_date
    if today:
        return standard_contract(today, standard_maturity(today, tenor), market.curve)
    return continuous_contract(tenor_months(tenor) / 12, market.curve)


def flat_hazard_legs(contract: Contract, hazard: float) -> tuple[float, float]:
    """The protection leg per unit of loss and the clean annuity at a flat hazard rate."""
    protection, annuity = 0.0, -contract.rebate
    for piece in contract.pieces:
        alive = math.exp(-hazard * piece.start)
        level, _ = decay_integrals(piece.rate + hazard, piece.end - piece.start)
        protection += alive * piece.protected * piece.discount * hazard * level
        annuity += alive * piece.premium(hazard)
    return protection, annuity


def _flat_hazard(contract: Contract, loss: float, coupon: float, value: float, field: str) -> float:
    """The flat hazard rate at which protection at this coupon is worth `value` today."""

    def excess(hazard: float) -> float:
        protection, annuity = flat_hazard_legs(contract, hazard)
        return loss * protection - coupon * annuity - value

    low, high = 0.0, min(max(coupon / loss, 0.01), _MAX_HAZARD)
    at_low, at_high = excess(low), excess(high)
    while at_high < 0 and high < _MAX_HAZARD:
        low, at_low, high = high, at_high, min(4 * high, _MAX_HAZARD)
        at_high = excess(high)
    if at_low > 1e-15 or at_high < 0:
        bound = "less than protection on a name that cannot default" if at_low > 0 else "more than the loss on default"
        raise InputError((field,), f"cannot be met: it values the protection at {bound}")
    return bracketed_root(excess, (low, high), (at_low, at_high), tolerance=1e-15)


def _upfront_at(contract: Contract, loss: float, coupon: float, hazard: float) -> float:
    protection, annuity = flat_hazard_legs(contract, hazard)
    return 100 * (loss * protection - coupon * annuity) / contract.settlement_discount


def _hazard_of_upfront(contract: Contract, loss: float, coupon: float, points: float) -> float:
    return _flat_hazard(contract, loss, coupon, points / 100 * contract.settlement_discount, "points_upfront")


def points_upfront(quote: Quote, contract: Contract, loss: float) -> float:
    """The clean upfront that the quote stands for, in percent. A quoted spread goes by ISDA's flat hazard."""
    coupon = quote.spread_bp / 1e4
    if quote.quoted_spread_bp is not None:
        hazard = _flat_hazard(contract, loss, quote.quoted_spread_bp / 1e4, 0.0, "quoted_spread_bp")
        return _upfront_at(contract, loss, coupon, hazard)
    if quote.points_upfront is None:
        return 0.0
    lowest, highest = (_upfront_at(contract, loss, coupon, hazard) for hazard in (0.0, _MAX_HAZARD))
    if not lowest <= quote.points_upfront <= highest:
        raise InputError(
            ("points_upfront",),
            f"cannot be met: at this coupon and recovery it must be from {lowest:.4f} (no default) "
            f"to {highest:.4f} (default now); found {quote.points_upfront:g}",
        )
    return quote.points_upfront


def widened(name: Quoted, market: Market, change_bp: float) -> Quoted:
    """The name with every quote moved. An upfront moves with the quoted spread that it converts to."""
    loss = 1 - name.recovery_rate

    def moved(quote: Quote) -> Quote:
        if quote.quoted_spread_bp is not None:
            return replace(quote, quoted_spread_bp=quote.quoted_spread_bp + change_bp)
        if quote.points_upfront is None:
            return replace(quote, spread_bp=quote.spread_bp + change_bp)
        contract, coupon = quoted_contract(quote.tenor, market), quote.spread_bp / 1e4
        protection, annuity = flat_hazard_legs(
            contract, _hazard_of_upfront(contract, loss, coupon, quote.points_upfront)
        )
        quoted = loss * protection / annuity if annuity > 0 else 0.0
        hazard = _flat_hazard(contract, loss, quoted + change_bp / 1e4, 0.0, "points_upfront")
        return replace(quote, points_upfront=_upfront_at(contract, loss, coupon, hazard))

    quotes = []
    for index, quote in enumerate(name.quotes):
        with inside("quotes", index):
            quotes.append(moved(quote))
    return replace(name, quotes=tuple(quotes))
