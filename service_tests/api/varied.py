"""Seeded requests of every kind, curve names and netting sets included. Extreme ones of those are slow to price."""

import math
from datetime import date, timedelta

from service_tests.random_requests import RandomRequests

NETTING, NETTING_RISK = "/v1/netting-set/price", "/v1/netting-set/risk"


class VariedRequests(RandomRequests):
    def within(self, low, high, usual):
        return self.random.uniform(*usual)

    def curve(self):
        if self.random.random() < 0.4:
            quoted = self.quoted()
            return {"recovery_rate": quoted["recovery_rate"], "credit_curve": quoted["quotes"]}
        by_hazard, years, log, points = self.random.random() < 0.5, 0, 0, []
        for _ in range(self.random.randint(1, 5)):
            step, hazard = self.within(0.003, 10, (0.5, 3)), self.within(0, 1, (0.002, 0.1))
            years, log = years + step, log - step * hazard
            level = {"hazard_rate": hazard} if by_hazard else {"survival_probability": math.exp(log)}
            points.append({"years": years} | level)
        return {"recovery_rate": self.within(0, 0.999, (0.2, 0.6)), "credit_curve": points}

    def name(self):
        return self.curve() if self.random.random() < 0.5 else super().name()

    def netting_set(self):
        market, labels = self.market(), ["A", "B"][: self.random.randint(1, 2)]
        request = market | {
            "counterparty": self.name() | {"label": "Them"},
            "references": [self.name() | {"label": label} for label in labels],
            "trades": [self.trade(market) | {"id": k, "reference": self.random.choice(labels)} for k in range(3)],
            "correlation": self.within(-0.3, 0.999, (0, 0.7)),
            "relative_error": 0.1,
        }
        if self.random.random() < 0.5:
            request["own"] = self.name() | {"label": "Us"}
        if self.random.random() < 0.5:
            days, threshold = self.random.choice([0, 14, 90]), self.random.choice([None, 0, 100_000])
            request["collateral"] = {"margin_period_days": days, "threshold": threshold}
        if self.random.random() < 0.4:
            members = self.random.choice([{"size": 3}, {"constituents": labels}])
            request["indices"] = [self.curve() | members | {"label": "Index", "factor": 0.9, "sector": "Banks"}]
            request["counterparty"]["sector"], request["sector_correlation"] = "Banks", 0.7
            request["trades"][0]["reference"] = "Index"
        if self.random.random() < 0.4:
            request["foreign"] = [
                {"currency": "EUR", "fx_rate": 1.1, "interest_rate": self.within(-0.1, 0.5, (0, 0.05))}
            ]
            request["trades"][1]["currency"] = request["references"][0]["currency"] = "EUR"
        if "valuation_date" in market and self.random.random() < 0.5:
            due = date.fromisoformat(market["valuation_date"]) + timedelta(self.random.randint(1, 2000))
            request["payments"] = [{"id": "P", "date": str(due), "amount": self.random.uniform(-1e6, 1e6)}]
        return request

    def request(self, route):
        if route == "/v1/calibrate" and self.random.random() < 0.3:
            return self.market() | {"name": self.curve()}
        return self.netting_set() if route in (NETTING, NETTING_RISK) else super().request(route)
