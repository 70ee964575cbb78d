"""Warnings about a name's fit to its quotes."""

from collections.abc import Sequence

from app.engine import limits
from app.engine.errors import InputError, Path, field_name
from app.engine.names.results import QuoteFit
from app.engine.notices import Notice, Notices

# A miss is large when it passes both of these.
_POOR_FIT_BP, _POOR_FIT_SHARE = 5.0, 0.1
_HUMP_FACTOR = 2
# As a share of notional.
_OFF_CURVE = 1e-4
_USE_A_CURVE = "send the quotes as credit_curve, which meets every one"


def about_fit(path: Path, fit: Sequence[QuoteFit]) -> Notices:
    poor = [q for q in fit if abs(q.residual_bp) > max(_POOR_FIT_BP, _POOR_FIT_SHARE * q.market_spread_bp)]
    if not poor:
        return ()
    worst = max(poor, key=lambda quote: abs(quote.residual_bp))
    message = (
        f"the model misses {len(poor)} of {len(fit)} quotes by over {_POOR_FIT_BP:g} bp and "
        f"{_POOR_FIT_SHARE:.0%}; at {worst.tenor or worst.maturity_date} it gives {worst.model_spread_bp:.1f} bp "
        f"against {worst.market_spread_bp:.1f}; {_USE_A_CURVE}"
    )
    return (Notice("poor_fit", field_name((*path, "quotes")), message),)


def about_hump(path: Path, fit: Sequence[QuoteFit], peak_years: float, peak_bp: float) -> Notices:
    """To meet a short quote, the fit may put a name by its barrier and drift it away. No residual shows that."""
    highest = max(max(quote.market_spread_bp, quote.model_spread_bp) for quote in fit)
    if peak_bp <= max(_HUMP_FACTOR * highest, highest + _POOR_FIT_BP):
        return ()
    message = (
        f"between the quotes the model's spread reaches about {peak_bp:.0f} bp, at {peak_years:.2g} years, so default "
        f"risk comes early and the result may be far off; {_USE_A_CURVE}"
    )
    return (Notice("humped_fit", field_name((*path, "quotes")), message),)


def about_fitted_limits(path: Path, distance: float, drift: float) -> Notices:
    nearest, farthest = limits.RANGES["distance_to_default"]
    if 1.01 * nearest < distance < 0.99 * farthest and abs(drift) < 0.999 * limits.RANGES["drift"][1]:
        return ()
    message = f"the best fit lies at the edge of the allowed range: distance {distance:.4g}, drift {drift:.4g}"
    return (Notice("fit_at_limit", field_name((*path, "quotes")), message),)


def about_off_curve(path: Path, on_line: float, on_curve: float, notional: float) -> Notices:
    if abs(on_line - on_curve) <= _OFF_CURVE * notional:
        return ()
    digits = 0 if notional >= 1e6 else 2 if notional >= 1e4 else 8
    message = (
        f"risk_free for this protection is {on_line:,.{digits}f} on the two-parameter fit, and {on_curve:,.{digits}f} "
        f"on the whole curve, as in the ISDA model; {_USE_A_CURVE}"
    )
    return (Notice("off_curve", field_name((*path, "quotes")), message),)


def about_no_curve(path: Path, error: InputError) -> Notices:
    message = f"no credit_curve meets these quotes, so the price cannot be checked against one: {error}"
    return (Notice("off_curve", field_name((*path, "quotes")), message),)


def about_matured(path: Path, positions: Sequence[int]) -> Notices:
    message = "has matured by the valuation date, and is left out"
    return tuple(Notice("matured_quote", field_name((*path, position)), message) for position in positions)
