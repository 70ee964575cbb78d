"""One set's CVA gross, netted and margined: python examples/netting_set.py [URL]"""

import sys

import httpx

# Made-up par spreads at 1Y, 3Y and 5Y, in basis points.
SPREADS = {"Bank": (32, 60, 90), "Retailer": (60, 135, 180), "Airline": (310, 380, 420)}
MARKET = {"valuation_date": "2026-12-18", "interest_rate": 0.03, "correlation": 0.4}
TRADES = [
    ("Retailer", {"side": "buyer", "notional": 10_000_000, "tenor": "5Y", "spread_bp": 100}),
    ("Retailer", {"side": "seller", "notional": 8_000_000, "maturity_date": "2030-12-20", "spread_bp": 100}),
    ("Airline", {"side": "buyer", "notional": 3_000_000, "maturity_date": "2029-06-20", "spread_bp": 500}),
]


def name(label: str) -> dict:
    quotes = [{"tenor": f"{years}Y", "spread_bp": bp} for years, bp in zip((1, 3, 5), SPREADS[label], strict=True)]
    return {"label": label, "recovery_rate": 0.4, "credit_curve": quotes}


NETTED = {
    "references": [name("Retailer"), name("Airline")],
    "trades": [trade | {"id": k, "reference": reference} for k, (reference, trade) in enumerate(TRADES)],
}


def main(url: str = "http://127.0.0.1:8000") -> None:
    def post(route: str, **request: object) -> dict:
        body = MARKET | {"counterparty": name("Bank")} | request
        return httpx.post(f"{url}/v1/{route}/price", json=body, timeout=60).raise_for_status().json()

    gross = sum(post("cds", reference=name(reference), trade=trade)["cva"] for reference, trade in TRADES)
    print(f"gross     {gross:>7,.0f}")
    for title, terms in (("netted", {}), ("margined", {"collateral": {"margin_period_days": 14}})):
        answer = post("netting-set", **NETTED, **terms)
        print(f"{title:<9} {round(answer['cva'], -1):>7,.0f} ± {answer['standard_error']['cva']:,.0f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
