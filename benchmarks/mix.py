"""A seeded mix of ordinary requests. No two are alike, so nothing can be answered from a cache."""

import random
from datetime import date, timedelta
from typing import Any

Json = dict[str, Any]

CDS, BASKET = "/v1/cds/price", "/v1/first-to-default/price"
_QUOTED_YEARS = (1, 2, 3, 4, 5, 7, 10)


class Mix:
    """Firms with par spreads from a few bp to over 1,000 bp, and curves with 5Y spreads from 30 to 500 bp."""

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

    def _quotes(self) -> list[Json]:
        """Seven standard quotes, from one to ten years, on a curve that rises or falls."""
        level, slope = 30 * (500 / 30) ** self._random.random(), self._random.uniform(-0.1, 0.5)
        return [{"tenor": f"{years}Y", "spread_bp": level * (years / 5) ** slope} for years in _QUOTED_YEARS]

    def _curve(self) -> Json:
        return {"credit_curve": self._quotes(), "recovery_rate": 0.4}

    def _market(self) -> Json:
        return {"valuation_date": self._day(), "interest_rate": self._random.uniform(0, 0.06)}

    def _standard_trade(self, tenor: str) -> Json:
        side = self._random.choice(["buyer", "buyer", "seller"])
        return {"notional": 1e7, "spread_bp": self._random.choice([100, 100, 500]), "side": side, "tenor": tenor}

    def calibration(self) -> Json:
        return self._market() | {"name": {"quotes": self._quotes(), "recovery_rate": 0.4}}

    def curve_cds(self, tenor: str = "5Y") -> Json:
        names = {"reference": self._curve(), "counterparty": self._curve()}
        terms = {"trade": self._standard_trade(tenor), "correlation": self._random.uniform(0.1, 0.7)}
        return self._market() | names | terms

    def curve_batch(self, trades: int, names: int) -> Json:
        market, curves = self._market(), [self._curve() for _ in range(names)]
        pairs = (self._random.sample(curves, 2) for _ in range(trades))
        requests = (self.curve_cds() | market | {"reference": a, "counterparty": b} for a, b in pairs)
        return {"items": [{"id": k, "route": CDS, "request": request} for k, request in enumerate(requests)]}

    def netting_set(self, trades: int, names: int, *, margined: bool = False) -> Json:
        """Bought and sold trades of one to seven years. `margined` adds the caller's default and daily margin."""
        tenors = (f"{self._random.choice([1, 2, 3, 4, 5, 5, 5, 7])}Y" for _ in range(trades))
        request = self._market() | {
            "counterparty": self._curve() | {"label": "Counterparty"},
            "references": [self._curve() | {"label": f"R{k}"} for k in range(names)],
            "trades": [self._standard_trade(t) | {"id": k, "reference": f"R{k % names}"} for k, t in enumerate(tenors)],
            "correlation": self._random.uniform(0.1, 0.7),
        }
        margin = {"own": self._curve() | {"label": "Own"}, "collateral": {"margin_period_days": 14}}
        return request | margin if margined else request

    def batch(self, route: str, count: int) -> Json:
        make = self.cds if route == CDS else self.basket
        return {"items": [{"id": k, "route": route, "request": make()} for k in range(count)]}
