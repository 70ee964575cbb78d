"""Warnings for market inputs that look as if they were given in the wrong unit."""

from app.engine.errors import Path, field_name
from app.engine.market.rates import Curve
from app.engine.notices import Notice, Notices

_USUAL_RATES = (-0.05, 0.2)


def about_spread(path: Path, spread_bp: float) -> Notices:
    if not 0 < spread_bp < 1:
        return ()
    message = f"{spread_bp:g} is read as basis points; if it is a decimal, send {spread_bp * 1e4:g}"
    return (Notice("spread_looks_decimal", field_name(path), message),)


def about_rates(curve: Curve, years: float) -> Notices:
    rate = curve.zero_rate(years)
    if _USUAL_RATES[0] < rate < _USUAL_RATES[1]:
        return ()
    if curve.field == "interest_rate":
        message = f"a rate of {rate:g} is {rate:.1%} a year; if {rate:g}% was meant, that is {rate / 100:g}"
    else:
        message = f"its zero rate to {years:.3g} years is {rate:.1%} a year; it takes discount factors, like 0.97"
    return (Notice("rate_looks_percentage", curve.field, message),)
