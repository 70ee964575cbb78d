"""Price a small book through the batch route: python examples/price_book.py [URL]"""

import sys

import httpx

# Made-up par spreads, in basis points.
TENORS = ("1Y", "3Y", "5Y")
SPREADS = {"Retailer": (60, 135, 180), "Airline": (310, 380, 420), "Bank": (32, 60, 90), "Insurer": (70, 105, 140)}
BOOK = [
    # id, reference, counterparty, side, notional, coupon, correlation
    ("T1", "Retailer", "Bank", "buyer", 10_000_000, 100, 0.5),
    ("T2", "Airline", "Insurer", "buyer", 5_000_000, 500, 0.3),
    ("T3", "Retailer", "Insurer", "seller", 2_000_000, 100, 0.4),
]


def name(label: str) -> dict:
    quotes = [{"tenor": tenor, "spread_bp": spread} for tenor, spread in zip(TENORS, SPREADS[label], strict=True)]
    return {"label": label, "recovery_rate": 0.4, "credit_curve": quotes}


def main(url: str = "http://127.0.0.1:8000") -> None:
    items = [
        {
            "id": trade_id,
            "route": "/v1/cds/price",
            "request": {
                "valuation_date": "2026-12-18",
                "trade": {"notional": notional, "tenor": "5Y", "spread_bp": coupon, "side": side},
                "reference": name(reference),
                "counterparty": name(counterparty),
                "correlation": correlation,
                "interest_rate": 0.03,
            },
        }
        for trade_id, reference, counterparty, side, notional, coupon, correlation in BOOK
    ]
    response = httpx.post(f"{url}/v1/batch", json={"items": items}, timeout=600)
    for item in response.raise_for_status().json()["items"]:
        if "error" in item:
            print(f"{item['id']}  failed: {item['error']['detail']}")
            continue
        result = item["result"]
        print(f"{item['id']}  price {result['fair_price']['close_out']:>9,.0f}  CVA {result['cva']:>7,.0f}")
        for warning in result["warnings"]:
            print(f"    {warning['field']}: {warning['message']}")


if __name__ == "__main__":
    main(*sys.argv[1:])
