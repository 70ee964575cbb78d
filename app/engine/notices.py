"""When an answer carries a warning, and what the warning says."""

from collections.abc import Sequence

from app.engine import limits
from app.engine.errors import Path, field_name
from app.engine.rates import Curve
from app.engine.results import Notice, QuoteFit

Notices = tuple[Notice, ...]

# Above this a fair spread multiplies the annuity's last digits past the price tolerance.
_STEEPEST_FAIR_SPREAD_BP = 5e6
_USUAL_RATES = (-0.05, 0.2)
# A miss is large when it passes both of these.
_POOR_FIT_BP, _POOR_FIT_SHARE = 5.0, 0.1
_HUMP_FACTOR = 2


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


def about_fit(path: Path, fit: Sequence[QuoteFit]) -> Notices:
    poor = [q for q in fit if abs(q.residual_bp) > max(_POOR_FIT_BP, _POOR_FIT_SHARE * q.market_spread_bp)]
    if not poor:
        return ()
    worst = max(poor, key=lambda quote: abs(quote.residual_bp))
    message = (
        f"the model misses {len(poor)} of {len(fit)} quotes by over {_POOR_FIT_BP:g} bp and "
        f"{_POOR_FIT_SHARE:.0%}; at {worst.tenor} it gives {worst.model_spread_bp:.1f} bp "
        f"against {worst.market_spread_bp:.1f}"
    )
    return (Notice("poor_fit", field_name((*path, "quotes")), message),)


def about_hump(path: Path, fit: Sequence[QuoteFit], peak_years: float, peak_bp: float) -> Notices:
    """To meet a short quote, the fit may put a name by its barrier and drift it away. No residual shows that."""
    highest = max(max(quote.market_spread_bp, quote.model_spread_bp) for quote in fit)
    if peak_bp <= max(_HUMP_FACTOR * highest, highest + _POOR_FIT_BP):
        return ()
    message = (
        f"between the quotes the model's spread reaches about {peak_bp:.0f} bp, at {peak_years:.2g} years, so default "
        "risk comes early and the result may be far off; leave out the shortest quotes, or give a drift"
    )
    return (Notice("humped_fit", field_name((*path, "quotes")), message),)


def about_fitted_limits(path: Path, distance: float, drift: float) -> Notices:
    nearest, farthest = limits.RANGES["distance_to_default"]
    if 1.01 * nearest < distance < 0.99 * farthest and abs(drift) < 0.999 * limits.RANGES["drift"][1]:
        return ()
    message = f"the best fit lies at the edge of the allowed range: distance {distance:.4g}, drift {drift:.4g}"
    return (Notice("fit_at_limit", field_name((*path, "quotes")), message),)


def about_accuracy(error: float, tolerance: float, *, field: str = "error_estimate") -> Notices:
    if error <= tolerance:
        return ()
    message = f"the numerical error may be {error / tolerance:.3g} times the promised tolerance of {tolerance:g}"
    return (Notice("accuracy_not_reached", field, message),)


def about_fair_spread(spread_bp: float | None, field: str) -> Notices:
    if spread_bp is None:
        message = "no spread makes this price zero: no premium is left to earn, once accrued premium is refunded"
        return (Notice("no_fair_spread", field, message),)
    if spread_bp > _STEEPEST_FAIR_SPREAD_BP:
        message = "default is hours away: at so large a spread the price may miss zero by more than the tolerance"
        return (Notice("accuracy_not_reached", field, message),)
    return ()
