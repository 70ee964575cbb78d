"""A seeded mix of ordinary requests. No two are alike, so nothing can be answered from a cache."""

import random
from datetime import date, timedelta
from typing import Any

Json = dict[str, Any]

CDS, BASKET = "/v1/cds/price", "/v1/first-to-default/price"


class Mix:
    """Firms with par spreads from a few bp to over 1,000 bp, for one to ten years."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)

    def _firm(self) -> Json:
        uniform = self._random.uniform
        barrier, volatility, recovery = uniform(35, 65), uniform(0.14, 0.3), uniform(0.2, 0.6)
        return {"firm_value": 100, "barrier": barrier, "volatility": volatility, "recovery_rate": recovery}

    def _day(self) -> str:
        return str(date(2026, 1, 1) + timedelta(self._random.randrange(365)))

    def cds(self, *, standard: bool = False) -> Json:
        """The continuous contract, or the standard five-year one."""
        uniform, choice = self._random.uniform, self._random.choice
        trade = {"notional": 1e7, "spread_bp": uniform(25, 500), "side": choice(["buyer", "buyer", "seller"])}
        trade |= {"tenor": "5Y"} if standard else {"maturity_years": choice([1, 2, 3, 5, 5, 5, 7, 10])}
        request = {"trade": trade, "reference": self._firm(), "counterparty": self._firm()}
        request |= {"correlation": uniform(-0.5, 0.9), "interest_rate": uniform(0, 0.06)}
        return request | ({"valuation_date": self._day()} if standard else {})

    def basket(self, *, standard: bool = False) -> Json:
        request = self.cds(standard=standard)
        request["names"] = [request.pop("reference"), request.pop("counterparty")]
        return request

    def calibration(self) -> Json:
        """Seven standard quotes, from one to ten years, on a curve that rises or falls."""
        level, slope = self._random.uniform(40, 600), self._random.uniform(-0.1, 0.5)
        quotes = [{"tenor": f"{years}Y", "spread_bp": level * (years / 5) ** slope} for years in (1, 2, 3, 4, 5, 7, 10)]
        name = {"quotes": quotes, "recovery_rate": 0.4}
        return {"valuation_date": self._day(), "name": name, "interest_rate": self._random.uniform(0, 0.06)}

    def batch(self, route: str, count: int) -> Json:
        make = self.cds if route == CDS else self.basket
        return {"items": [{"id": k, "route": route, "request": make()} for k in range(count)]}
