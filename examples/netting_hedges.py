"""The hedges of one set's CVA, quote by quote: python examples/netting_hedges.py [URL]"""

import sys

import httpx
from netting_set import MARKET, NETTED, name


def main(url: str = "http://127.0.0.1:8000") -> None:
    request = MARKET | NETTED | {"counterparty": name("Bank")}
    risk = httpx.post(f"{url}/v1/netting-set/risk", json=request, timeout=60).raise_for_status().json()
    print(f"{'Name':<9}{'Quote':>5}{'CS01':>8}{'Std err':>9}{'Buy':>10}")
    for each in risk["by_name"]:
        for row in each["cs01_by_quote"]:
            cs01, error, hedge = row["cva"], row["standard_error"]["cva"], round(row["hedge_notional"], -3) + 0
            print(f"{each['label']:<9}{row['tenor']:>5}{cs01:>8.1f}{error:>9.1f}{hedge:>10,.0f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
