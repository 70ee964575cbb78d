"""Named example requests. They fill Swagger UI and are run by the tests; cheap ones warm the workers."""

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
_ON_CURVES: dict[str, Any] = {
    "valuation_date": "2026-12-18",
    "trade": {"notional": 10_000_000, "tenor": "5Y", "spread_bp": 100},
    "reference": {"recovery_rate": 0.4, "credit_curve": _quotes({1: 60, 3: 135, 5: 180, 7: 195})},
    "counterparty": {"recovery_rate": 0.4, "credit_curve": _quotes({1: 32, 3: 60, 5: 90, 10: 125})},
    "correlation": 0.5,
    "interest_rate": 0.03,
}
_FITTED: dict[str, Any] = _ON_CURVES | {
    "reference": {"recovery_rate": 0.4, "quotes": _quotes({3: 135, 5: 180, 7: 195})},
    "counterparty": {"recovery_rate": 0.4, "quotes": _quotes({5: 90})},
}
_HAZARDS: dict[str, Any] = {
    "trade": {"notional": 10_000_000, "maturity_years": 3, "spread_bp": 100},
    "reference": {
        "recovery_rate": 0.4,
        "credit_curve": [{"years": 1, "hazard_rate": 0.01}, {"years": 3, "hazard_rate": 0.03}],
    },
    "counterparty": {"recovery_rate": 0.4, "credit_curve": [{"years": 5, "survival_probability": 0.93}]},
    "correlation": 0.3,
    "discount_curve": [{"years": 1, "zero_rate": 0.028}, {"years": 5, "zero_rate": 0.031}],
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
        "credit_curve": [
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
_ON_PAR_RATES: dict[str, Any] = _without(_ON_CURVES, "interest_rate") | {
    "reference": {"recovery_rate": 0.3, "credit_curve": [{"tenor": "5Y", "spread_bp": 500, "price": 104.25}]},
    "rate_convention": "USD",
    "discount_curve": [
        {"tenor": tenor, "par_rate": rate}
        for tenor, rate in {"1W": 0.0362, "6M": 0.0351, "1Y": 0.034, "2Y": 0.0331, "5Y": 0.0344, "10Y": 0.0372}.items()
    ],
}

CDS: Examples = {
    "Standard contract on credit curves": _ON_CURVES,
    "Seller, upfront quotes and a discount curve": _UPFRONTS,
    "Hazard rates, survival and zero rates": _HAZARDS,
    "The paper's contract and firms": _PAPER,
    "The paper's two parameters, fitted to quotes": _FITTED,
    "Par swap rates, and a quote by price": _ON_PAR_RATES,
}
BASKET: Examples = {
    "Standard contract on credit curves": _basket(_ON_CURVES, 230),
    "The paper's contract and firms": _basket(_PAPER, 200),
}
IMPLIED_CORRELATION: Examples = {name: _without(request, "correlation") for name, request in BASKET.items()}
EXPOSURE: Examples = {
    "Standard contract on credit curves": _ON_CURVES,
    "The paper's firms, yearly, at 99%": _PAPER | {"horizons_years": [1, 2, 3, 4, 5], "confidence": 0.99},
}
JOINT_DEFAULT: Examples = {
    "Two credit curves": _without(_basket(_ON_CURVES, 0), "trade") | {"horizons_years": [1, 5]},
    "Two firms": {
        "names": [_without(_PAPER[name], "recovery_rate") for name in ("reference", "counterparty")],
        "correlation": 0.5,
        "interest_rate": 0.03,
        "horizons_years": [1, 5, 10],
    },
}
CALIBRATE: Examples = {
    "A credit curve": {"valuation_date": "2026-12-18", "name": _ON_CURVES["reference"], "interest_rate": 0.03},
    # The recovery and the rate are assumed.
    "UniCredit on 2017-01-23 (cdsdata in the R package CreditRisk), which two parameters fit poorly": {
        "valuation_date": "2017-01-23",
        "name": {"recovery_rate": 0.4, "quotes": _quotes({1: 73, 2: 91, 3: 110, 4: 136, 5: 160, 7: 183, 10: 199})},
        "interest_rate": 0.002,
    },
}
_NETTED: dict[str, Any] = _without(_ON_CURVES, "trade", "reference") | {
    "counterparty": {"label": "Bank"} | _ON_CURVES["counterparty"],
    "references": [
        {"label": "Retailer"} | _ON_CURVES["reference"],
        {"label": "Airline", "recovery_rate": 0.4, "credit_curve": _quotes({1: 310, 3: 380, 5: 420})},
    ],
    "trades": [
        {"id": "T1", "reference": "Retailer", "notional": 10_000_000, "tenor": "5Y", "spread_bp": 100},
        {"id": "T2", "reference": "Retailer", "notional": 8_000_000, "tenor": "3Y", "spread_bp": 100, "side": "seller"},
        {"id": "T3", "reference": "Airline", "notional": 5_000_000, "maturity_date": "2030-06-20", "spread_bp": 500},
    ],
}
NETTING_SET: Examples = {
    "Three trades, netted": _NETTED,
    "With daily margin and the caller's own default": _NETTED
    | {
        "own": {"label": "Us", "recovery_rate": 0.4, "credit_curve": _quotes({1: 70, 5: 140})},
        "correlations": [{"names": ["Bank", "Us"], "correlation": 0.7}],
        "collateral": {"margin_period_days": 14, "minimum_transfer_amount": 50_000},
        "relative_error": 0.03,
    },
    "Two currencies, an index, sectors and a payment": _NETTED
    | {
        "currency": "USD",
        "foreign": [{"currency": "EUR", "fx_rate": 1.08, "interest_rate": 0.02}],
        "counterparty": _NETTED["counterparty"] | {"sector": "Banks"},
        "references": [_NETTED["references"][0]],
        "indices": [
            {
                "label": "Financials",
                "currency": "EUR",
                "sector": "Banks",
                "size": 30,
                "recovery_rate": 0.4,
                "credit_curve": _quotes({3: 45, 5: 70}),
            }
        ],
        "sector_correlation": 0.7,
        "trades": [
            _NETTED["trades"][0],
            _NETTED["trades"][0] | {"id": "T2", "reference": "Financials", "currency": "EUR"},
        ],
        "payments": [{"id": "P1", "date": "2027-01-18", "amount": 1_200_000}],
        "relative_error": 0.03,
    },
}
BATCH: Examples = {
    "A CDS and a basket": {
        "items": [
            {"id": "cds-1", "route": "/v1/cds/price", "request": _ON_CURVES},
            {"id": "basket-1", "route": "/v1/first-to-default/price", "request": _basket(_PAPER, 200)},
        ]
    }
}

_SMALL_SET = _NETTED | {"relative_error": 0.1, "horizons_years": [1], "trades": _NETTED["trades"][:1]}
#: What a worker prices before it takes requests: every route and every kernel, as cheaply as may be.
WARM_UP: list[tuple[str, dict[str, Any]]] = [
    *(("/v1/cds/price", request) for request in CDS.values()),
    *(("/v1/first-to-default/price", request) for request in BASKET.values()),
    *(("/v1/joint-default", request) for request in JOINT_DEFAULT.values()),
    *(("/v1/cds/exposure", request | {"horizons_years": [1]}) for request in (_UPFRONTS, _HAZARDS, _PAPER)),
    ("/v1/netting-set/price", _SMALL_SET),
    ("/v1/netting-set/risk", _SMALL_SET),
    ("/v1/cds/risk", _PAPER),
    ("/v1/first-to-default/risk", _basket(_PAPER, 200)),
    ("/v1/first-to-default/implied-correlation", _without(_basket(_PAPER, 200), "correlation")),
    ("/v1/calibrate", CALIBRATE["A credit curve"]),
]
