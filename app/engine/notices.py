"""When an answer carries a warning, and what the warning says."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """Something about the answer that deserves a look."""

    code: str
    """Stable name: off_curve, poor_fit, humped_fit, fit_at_limit, matured_quote, curve_cut_short, roll_assumed,
    spread_looks_decimal, spread_looks_percentage, upfront_looks_decimal, rate_looks_percentage, accuracy_not_reached,
    no_fair_spread, no_cs01, nonstandard_maturity, several_correlations or weak_correlation."""
    field: str
    """Path to the input concerned, or to the output where no input is at fault."""
    message: str
    """What was noticed, in words."""


Notices = tuple[Notice, ...]

# Above this a fair spread multiplies the annuity's last digits past the price tolerance.
_STEEPEST_FAIR_SPREAD_BP = 5e6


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
