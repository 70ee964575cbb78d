"""Seeded trades on curve names, over the whole region in which accuracy is promised."""

import math
import random
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from app import engine
from app.engine.market.contracts import standard_contract
from app.engine.market.hazard import HazardCurve
from app.engine.market.schedule import standard_maturity

SHAPES = ("rising", "inverted", "humped", "distressed", "zero", "jagged", "thirty quotes", "days left", "line")
_TENORS = ("6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y")
_LEAST_SURVIVAL = 0.0101


def _log_uniform(draw: random.Random, low: float, high: float) -> float:
    return low * (high / low) ** draw.random()


def _hazards(draw: random.Random, shape: str, times: list[float]) -> list[float]:
    level, peak = _log_uniform(draw, 0.001, 0.12), _log_uniform(draw, 0.5, 8)
    if shape == "distressed":
        level, fall = draw.choice([1.5, draw.uniform(0.2, 1.5)]), draw.uniform(0, 1.2)
        return [level * (t / times[0]) ** -fall for t in times]
    if shape == "zero":
        first = draw.randrange(len(times))
        return [0.0 if k == first or draw.random() < 0.2 else level for k in range(len(times))]
    if shape == "humped":
        return [level * (0.2 + 2 * math.exp(-(math.log(t / peak) ** 2))) for t in times]
    slope = -draw.uniform(0.1, 0.8) if shape == "inverted" else draw.uniform(0, 0.9)
    noise = {"jagged": 1.2, "thirty quotes": 0.3}.get(shape, 0.1)
    return [min(level * (t / 5) ** slope * math.exp(draw.gauss(0, noise)), 1.5) for t in times]


def _name(draw: random.Random, shape: str, market: engine.Market, years: float) -> engine.Reduced | engine.CurveName:
    recovery, today = draw.choice([0.0, 0.4, 0.4, draw.uniform(0, 0.8)]), market.today()
    if shape == "line":
        distance, drift = _log_uniform(draw, 0.5, 8), draw.uniform(-0.1, 0.4) * min(1, 5 / years)
        return engine.Reduced(distance_to_default=distance, drift=drift, recovery_rate=recovery)
    tenors = sorted(draw.sample(_TENORS, draw.randint(1, 8)), key=_TENORS.index)
    if shape == "thirty quotes":
        tenors = [f"{3 * k}M" for k in sorted(draw.sample(range(2, 4 * max(int(years), 8) + 1), 30))]
    dates = [standard_maturity(today, tenor) for tenor in tenors]
    if shape == "days left":
        dates.insert(0, today + timedelta(draw.randint(3, 12)))
    times = [(day - today).days / 365 for day in dates]
    rates = _hazards(draw, shape, times)
    integral = -math.log(HazardCurve(tuple(times), tuple(rates)).survival(np.array([years + 0.01]))[0])
    rates = [rate * min(-math.log(_LEAST_SURVIVAL) / max(integral, 1e-9), 1) for rate in rates]
    if shape in ("zero", "jagged", "distressed"):
        points = [engine.HazardPoint(years=t, hazard_rate=rate) for t, rate in zip(times, rates, strict=True)]
        return engine.CurveName(credit_curve=tuple(points), recovery_rate=recovery)
    legs = [HazardCurve(tuple(times), tuple(rates)).legs(standard_contract(day, market)) for day in dates]
    spreads = [1e4 * (1 - recovery) * protection / annuity for protection, annuity in legs]
    quotes = [engine.Quote(maturity_date=day, spread_bp=spread) for day, spread in zip(dates, spreads, strict=True)]
    return engine.CurveName(credit_curve=tuple(quotes), recovery_rate=recovery)


def trades(seed: int, count: int, most_correlation: float = 0.9) -> Iterator[tuple[str, engine.Cds]]:
    """Each with the shapes of its names. The correlation is at an end of its range a fifth of the time."""
    for index in range(count):
        draw = random.Random(f"{seed} {index}")
        today, rate = date(2026, 1, 1) + timedelta(draw.randrange(365)), draw.uniform(-0.01, 0.08)
        market = engine.Market(engine.Curve.flat(rate), today)
        years = draw.choice([5, 30, _log_uniform(draw, 0.05, 30), draw.uniform(1, 10), draw.uniform(1, 10)])
        term = (
            {"maturity_years": years}
            if draw.random() < 0.25
            else {"maturity_date": today + timedelta(int(365 * years))}
        )
        spread_bp, side = draw.choice([25, 100, 100, 500, 500, 1000]), draw.choice(["buyer", "buyer", "seller"])
        shapes = [SHAPES[index % len(SHAPES)], draw.choice(SHAPES[:-1])]
        draw.shuffle(shapes)
        share = draw.choice([-1, 1, 1]) if draw.random() < 0.2 else draw.uniform(-1, 1)
        yield (
            " on ".join(shapes),
            engine.Cds(
                trade=engine.Trade(notional=1, spread_bp=spread_bp, side=side, **term),
                reference=_name(draw, shapes[0], market, years),
                counterparty=_name(draw, shapes[1], market, years),
                correlation=share * most_correlation,
                market=market,
            ),
        )
