"""Warnings for market inputs that look as if they were given in the wrong unit, or on the wrong convention."""

from collections.abc import Sequence

from app.engine.errors import Path, field_name
from app.engine.market.quotes import Quote
from app.engine.market.rates import Curve, Market
from app.engine.market.schedule import SEMIANNUAL_SINCE
from app.engine.notices import Notice, Notices

_USUAL_RATES = (-0.05, 0.2)
_LEAST_USUAL_BP, _HIGHEST_USUAL_HAZARD = 5, 1.5
# For each 100 bp of coupon. At five years, a smaller upfront puts the spread within 2% of the coupon.
_LEAST_USUAL_POINTS = 0.1


def about_spread(path: Path, spread_bp: float) -> Notices:
    if not 0 < spread_bp < 1:
        return ()
    message = f"{spread_bp:g} is read as basis points; if it is a decimal, send {spread_bp * 1e4:g}"
    return (Notice("spread_looks_decimal", field_name(path), message),)


def about_rates(curve: Curve, years: float) -> Notices:
    rate = curve.zero_rate(years)
    if _USUAL_RATES[0] < rate < _USUAL_RATES[1]:
        return ()
    if curve.field.endswith("interest_rate"):
        message = f"a rate of {rate:g} is {rate:.1%} a year; if {rate:g}% was meant, that is {rate / 100:g}"
    else:
        message = (
            f"its zero rate to {years:.3g} years is {rate:.1%} a year; it takes discount factors, like 0.97, "
            "or rates as decimals, like 0.03"
        )
    return (Notice("rate_looks_percentage", curve.field, message),)


def about_coupon(path: Path, spread_bp: float) -> Notices:
    """The standard coupons are 1% and 5%."""
    return _as_percentage(path, spread_bp) if 1 <= spread_bp <= _LEAST_USUAL_BP else about_spread(path, spread_bp)


def _as_percentage(path: Path, spread_bp: float) -> Notices:
    message = f"{spread_bp:g} is read as basis points; if {spread_bp:g}% was meant, send {spread_bp * 100:g}"
    return (Notice("spread_looks_percentage", field_name(path), message),)


def about_quotes(path: Path, quotes: Sequence[Quote]) -> Notices:
    """One small figure is usual at the short end of a curve, so only a name's largest is doubted."""
    found: Notices = ()
    spreads, upfronts = [], []
    for index, quote in enumerate(quotes):
        if quote.upfront is None:
            field = "spread_bp" if quote.quoted_spread_bp is None else "quoted_spread_bp"
            spreads.append((getattr(quote, field), (*path, index, field)))
            found += about_spread(spreads[-1][1], spreads[-1][0])
        elif quote.points_upfront is not None:
            upfronts.append((abs(quote.points_upfront), index))
        if quote.upfront is not None or quote.quoted_spread_bp is not None:
            found += about_coupon((*path, index, "spread_bp"), quote.spread_bp)
    if spreads and 1 <= max(spreads)[0] < _LEAST_USUAL_BP:
        found += _as_percentage(max(spreads)[1], max(spreads)[0])
    if upfronts:
        size, index = max(upfronts)
        points = quotes[index].points_upfront or 0
        if 0 < size < _LEAST_USUAL_POINTS * min(max(quotes[index].spread_bp / 100, 1), 5):
            message = f"{points:g} is read as {points:g}% of notional; if it is a decimal, send {100 * points:g}"
            found += (Notice("upfront_looks_decimal", field_name((*path, index, "points_upfront")), message),)
    return found


def about_hazard_rate(path: Path, rate: float) -> Notices:
    if rate <= _HIGHEST_USUAL_HAZARD:
        return ()
    message = f"a hazard rate of {rate:g} is {rate:.0%} a year; if {rate:g}% was meant, that is {rate / 100:g}"
    return (Notice("rate_looks_percentage", field_name(path), message),)


def about_roll(market: Market, has_tenors: bool) -> Notices:
    if not has_tenors or market.roll or not market.valuation_date or market.valuation_date >= SEMIANNUAL_SINCE:
        return ()
    message = (
        f"tenors are rolled semiannually, but before {SEMIANNUAL_SINCE} the market rolled them every quarter; "
        "give roll as quarterly, or as semiannual to keep these maturities"
    )
    return (Notice("roll_assumed", "roll", message),)
