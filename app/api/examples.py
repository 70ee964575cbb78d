"""Named example requests. They fill Swagger UI, warm the workers, and are run by the tests."""

from typing import Any

Examples = dict[str, dict[str, Any]]


def _quotes(by_years: dict[int, float]) -> list[dict[str, Any]]:
    return [{"tenor": f"{years}Y", "spread_bp": spread} for years, spread in by_years.items()]


def _without(request: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in request.items() if key not in keys}


def _basket(cds: dict[str, Any], spread_bp: float) -> dict[str, Any]:
    names = [cds["reference"], cds["counterparty"]]
    return _without(cds, "reference", "counterparty") | {
        "trade": cds["trade"] | {"spread_bp": spread_bp},
        "names": names,
    }


# These quotes are made up.
_FROM_QUOTES: dict[str, Any] = {
    "valuation_date": "2026-12-18",
    "trade": {"notional": 10_000_000, "tenor": "5Y", "spread_bp": 100},
    "reference": {"recovery_rate": 0.4, "quotes": _quotes({3: 135, 5: 180, 7: 195})},
    "counterparty": {"recovery_rate": 0.4, "quotes": _quotes({5: 90})},
    "correlation": 0.5,
    "interest_rate": 0.03,
}
_PAPER: dict[str, Any] = {
    "trade": {"notional": 10_000_000, "maturity_years": 5, "spread_bp": 100},
    "reference": {"firm_value": 100, "barrier": 50, "volatility": 0.22, "recovery_rate": 0.4},
    "counterparty": {"firm_value": 100, "barrier": 55, "volatility": 0.16, "recovery_rate": 0.4},
    "correlation": 0.5,
    "interest_rate": 0.03,
}
_UPFRONTS: dict[str, Any] = {
    "valuation_date": "2026-12-18",
    "trade": {"notional": 5_000_000, "maturity_date": "2029-12-20", "spread_bp": 500, "side": "seller"},
    "reference": {
        "label": "High-yield name",
        "recovery_rate": 0.25,
        "quotes": [
            {"tenor": "3Y", "spread_bp": 500, "points_upfront": 2.5},
            {"tenor": "5Y", "spread_bp": 500, "quoted_spread_bp": 600},
        ],
    },
    "counterparty": {"label": "Fund", "distance_to_default": 3.2, "drift": 0.05, "recovery_rate": 0.4},
    "correlation": 0.3,
    "discount_curve": [
        {"date": "2027-12-20", "discount_factor": 0.972},
        {"date": "2029-12-20", "discount_factor": 0.914},
        {"years": 5, "discount_factor": 0.855},
    ],
}

CDS: Examples = {
    "Standard contract from quotes": _FROM_QUOTES,
    "The paper's contract and firms": _PAPER,
    "Seller, upfront quotes and a curve": _UPFRONTS,
}
BASKET: Examples = {
    "Standard contract from quotes": _basket(_FROM_QUOTES, 230),
    "The paper's contract and firms": _basket(_PAPER, 200),
}
IMPLIED_CORRELATION: Examples = {name: _without(request, "correlation") for name, request in BASKET.items()}
EXPOSURE: Examples = {
    "Standard contract from quotes": _FROM_QUOTES,
    "Yearly, at 99%": _PAPER | {"horizons_years": [1, 2, 3, 4, 5], "confidence": 0.99},
}
JOINT_DEFAULT: Examples = {
    "Two firms": {
        "names": [_without(_PAPER[name], "recovery_rate") for name in ("reference", "counterparty")],
        "correlation": 0.5,
        "interest_rate": 0.03,
        "horizons_years": [1, 5, 10],
    },
    "From quotes": _without(_basket(_FROM_QUOTES, 0), "trade") | {"horizons_years": [5]},
}
CALIBRATE: Examples = {
    "Three par spreads": {"valuation_date": "2026-12-18", "name": _FROM_QUOTES["reference"], "interest_rate": 0.03},
    # The recovery and the rate are assumed.
    "UniCredit on 2017-01-23 (cdsdata in the R package CreditRisk), which fits poorly": {
        "valuation_date": "2017-01-23",
        "name": {"recovery_rate": 0.4, "quotes": _quotes({1: 73, 2: 91, 3: 110, 4: 136, 5: 160, 7: 183, 10: 199})},
        "interest_rate": 0.002,
    },
}
BATCH: Examples = {
    "A CDS and a basket": {
        "items": [
            {"id": "cds-1", "route": "/v1/cds/price", "request": _FROM_QUOTES},
            {"id": "basket-1", "route": "/v1/first-to-default/price", "request": _basket(_PAPER, 200)},
        ]
    }
}
