"""The ranges that inputs may take, ends included. The HTTP schema publishes the same table."""

from datetime import date

from app.engine.errors import InputError

RANGES: dict[str, tuple[float, float]] = {
    "notional": (1e-30, 1e30),
    "spread_bp": (0, 100_000),
    "quoted_spread_bp": (0, 100_000),
    "points_upfront": (-10_000, 1_000),
    "price": (-900, 10_100),
    "maturity_years": (0.001, 50),
    "horizons_years": (1e-6, 100),
    "confidence": (0.001, 0.999999),
    "correlation": (-0.999, 0.999),
    "interest_rate": (-0.1, 0.5),
    "zero_rate": (-0.1, 0.5),
    "par_rate": (-0.1, 0.5),
    "hazard_rate": (0, 100),
    "survival_probability": (1e-100, 1),
    "years": (0, 1000),
    "recovery_rate": (0, 1),
    "distance_to_default": (0.001, 200),
    "drift": (-20, 20),
    "volatility": (0.001, 5),
    "payout_ratio": (-5, 5),
    "barrier_growth": (-5, 5),
    "margin_period_days": (0, 90),
    **dict.fromkeys(("threshold", "own_threshold", "minimum_transfer_amount"), (0, 1e30)),
    **dict.fromkeys(("initial_margin_held", "initial_margin_posted"), (0, 1e30)),
    "sector_correlation": (-0.999, 0.999),
    "amount": (-1e30, 1e30),
    "fx_rate": (1e-6, 1e6),
    "factor": (0.001, 1),
    "size": (1, 1000),
    "relative_error": (0.001, 0.1),
    "seed": (0, 2**64 - 1),
}
# Wider than a flat rate's, since rounded factors a few days apart imply wild forwards.
FORWARD_RANGE = (-1.0, 5.0)
VALUATION_DATES = (date(1901, 1, 1), date(2199, 12, 31))
MAX_QUOTES = 30
MAX_CURVE_POINTS = 200
MAX_HORIZONS = 200
MAX_HOLIDAYS = 5000
#: The references, and the names of the indices that have a size.
MAX_REFERENCES = 1000
MAX_TRADES = 2000
MOST_IN_A_SET = {
    "references": MAX_REFERENCES,
    "indices": 200,
    "trades": MAX_TRADES,
    "payments": MAX_TRADES,
    "foreign": 10,
}


def check(field: str, value: float) -> None:
    low, high = RANGES[field]
    if not low <= value <= high:
        raise InputError((field,), f"must be from {low:g} to {high:g}; found {value:g}")


def check_fields(holder: object, *fields: str) -> None:
    """Check each of the holder's fields that is set."""
    for field in fields:
        if (value := getattr(holder, field)) is not None:
            check(field, value)


def check_valuation_date(day: date | None) -> None:
    first, last = VALUATION_DATES
    if day and not first <= day <= last:
        raise InputError(("valuation_date",), f"must be from {first} to {last}")


def check_horizons(horizons_years: tuple[float, ...]) -> None:
    if not 1 <= len(horizons_years) <= MAX_HORIZONS:
        raise InputError(("horizons_years",), f"must hold 1 to {MAX_HORIZONS} horizons")
    for years in horizons_years:
        check("horizons_years", years)
