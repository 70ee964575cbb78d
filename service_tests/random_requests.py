"""Seeded requests from all that the contract accepts, crowded towards the ends of every range."""

import math
import random
from datetime import date, timedelta

TENORS = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]


class RandomRequests:
    def __init__(self, seed, *, tenors=TENORS):
        self.random, self.tenors = random.Random(seed), tenors

    def within(self, low, high, usual):
        wide = self.random.uniform(low, high)
        if low > 0:
            wide = math.exp(self.random.uniform(math.log(low), math.log(high)))
        return self.random.choice([low, high, wide, wide, *[self.random.uniform(*usual)] * 3])

    def quote(self, tenor, level):
        spread = min(level * self.random.uniform(0.5, 1.5), 1e5)
        return {"tenor": tenor} | self.random.choice(
            [
                *[{"spread_bp": spread}] * 3,
                {"spread_bp": 100, "quoted_spread_bp": spread},
                {"spread_bp": 500, "points_upfront": self.random.uniform(-2, 30)},
            ]
        )

    def quoted(self):
        level = self.within(0.01, 1e5, (20, 800))
        tenors = self.random.sample(self.tenors, self.random.randint(1, 5))
        name = {
            "quotes": [self.quote(tenor, level) for tenor in tenors],
            "recovery_rate": self.within(0, 0.999, (0, 0.6)),
        }
        return name | ({"drift": self.within(-20, 20, (-0.3, 0.3))} if self.random.random() < 0.2 else {})

    def name(self):
        form = self.random.random()
        if form < 0.25:
            return self.quoted()
        name = {"recovery_rate": self.within(0, 1, (0.2, 0.6))}
        if form < 0.7:
            drift = self.random.choice([0, *[self.within(-20, 20, (-0.5, 0.5))] * 4])
            return name | {"distance_to_default": self.within(0.001, 200, (0.5, 6)), "drift": drift}
        return name | {
            "firm_value": 1 + self.within(1e-15, 1e300, (0.1, 2)),
            "barrier": 1,
            "volatility": self.within(0.001, 5, (0.1, 0.5)),
            "payout_ratio": self.random.choice([0, self.within(-5, 5, (0, 0.05))]),
        }

    def market(self):
        market = {}
        if self.random.random() < 0.5:
            near_roll = date(self.random.randint(2009, 2030), self.random.choice([3, 6, 9, 12]), 17)
            market["valuation_date"] = str(near_roll + timedelta(self.random.randrange(self.random.choice([7, 90]))))
        if self.random.random() < 0.7:
            return market | {"interest_rate": self.random.choice([0, *[self.within(-0.1, 0.5, (-0.01, 0.06))] * 5])}
        years, log, points = 0, 0, []
        for _ in range(self.random.randint(1, 5)):
            step = self.within(0.003, 10, (0.2, 2))
            years, log = years + step, log - step * self.random.choice([0, self.within(-0.9, 4, (-0.01, 0.06))])
            points.append({"years": years, "discount_factor": math.exp(log)})
        return market | {"discount_curve": points}

    def trade(self, market):
        trade = {"notional": 1e7, "spread_bp": self.within(0, 1e5, (20, 500))}
        trade["side"] = self.random.choice(["buyer", "seller"])
        if "valuation_date" not in market or self.random.random() < 0.1:
            return trade | {"maturity_years": self.within(0.001, 50, (1, 10))}
        if self.random.random() < 0.7:
            return trade | {"tenor": self.random.choice(self.tenors)}
        days = round(self.within(1, 700, (1, 10)))
        return trade | {"maturity_date": str(date.fromisoformat(market["valuation_date"]) + timedelta(days))}

    def request(self, route):
        market = self.market()
        if route == "/v1/calibrate":
            return market | {"name": self.quoted()}
        request = market | {"correlation": self.within(-0.999, 0.999, (-0.5, 0.9))}
        if route.startswith("/v1/cds"):
            request |= {"reference": self.name(), "counterparty": self.name()}
        else:
            request["names"] = [self.name(), self.name()]
        if route.endswith(("joint-default", "exposure")):
            request["horizons_years"] = [self.within(1e-6, 100, (0.1, 5)) for _ in range(3)]
        if route.endswith("implied-correlation"):
            del request["correlation"]
        return request if route == "/v1/joint-default" else request | {"trade": self.trade(market)}
