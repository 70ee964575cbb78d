"""Warnings about a straight line fitted to quotes."""

from collections.abc import Sequence

from app.engine import limits
from app.engine.errors import Path, field_name
from app.engine.names.results import QuoteFit
from app.engine.notices import Notice, Notices

# A miss is large when it passes both of these.
_POOR_FIT_BP, _POOR_FIT_SHARE = 5.0, 0.1
_HUMP_FACTOR = 2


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
