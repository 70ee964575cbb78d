"""Seeded trades against the dense reference quadrature: the worst error, and whether the estimate covers it.

python -m benchmarks.sweep [--trades 5000] [--beyond] [--seed 1]
"""

import argparse
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from multiprocessing import get_context

import numpy as np

from app.engine import Basket, Cds, Curve, Market, Reduced, Trade, joint_default, price_basket, price_cds
from benchmarks.reference import Case, integrate

# The reference's own error, which no estimate can be blamed for.
REFERENCE_ERROR = 2e-12
TOLERANCES = {"cds": 1e-8, "basket": 1e-8, "fair spreads": 1e-8, "annuity": 1e-6, "probabilities": 1e-9}


@dataclass(frozen=True)
class Ranges:
    distance: tuple[float, float]
    drift: tuple[float, float]
    years: tuple[float, float]
    rate: tuple[float, float]
    spread: tuple[float, float]


PROMISED = Ranges((0.05, 15), (-2.5, 1.5), (0.01, 50), (-0.04, 0.4), (0, 0.8))
ACCEPTED = Ranges((0.001, 200), (-20, 20), (0.001, 50), (-0.1, 0.5), (0, 10))


def trades(count: int, seed: int, ranges: Ranges = PROMISED) -> Iterator[tuple[Case, float]]:
    """Cases and their spreads. Each input is at one end of its range a quarter of the time."""
    random = np.random.default_rng(seed)

    def draw(low: float, high: float, usual: float) -> float:
        """An end, a uniform value, or `usual`."""
        return float(random.choice([low, high, random.uniform(low, high), usual], p=[0.125, 0.125, 0.25, 0.5]))

    def log_uniform(low: float, high: float) -> float:
        return math.exp(random.uniform(math.log(low), math.log(high)))

    for _ in range(count):
        x1, x2 = (draw(*ranges.distance, log_uniform(*ranges.distance)) for _ in range(2))
        m1, m2 = (draw(*ranges.drift, random.choice([0, random.uniform(-0.5, 0.5)], p=[0.2, 0.8])) for _ in range(2))
        if random.random() < 0.05:
            x2, m2 = x1, m1
        rho = draw(-0.999, 0.999, 0.999 * math.sin(random.uniform(-math.pi, math.pi)))
        years = draw(*ranges.years, log_uniform(*ranges.years))
        tiny_rate = random.choice([-1, 1]) * log_uniform(1e-12, 1e-3)
        rate = draw(*ranges.rate, random.choice([0, tiny_rate, random.uniform(-0.01, 0.08)], p=[0.15, 0.15, 0.7]))
        loss1, loss2 = (float(random.choice([0, 1, random.random()], p=[0.03, 0.17, 0.8])) for _ in range(2))
        spread = draw(*ranges.spread, log_uniform(1e-4, ranges.spread[1]))
        yield Case(x1, m1, x2, m2, rho, years, rate, loss1, loss2, bool(random.random() < 0.4)), spread


@dataclass(frozen=True)
class Miss:
    """One kind of answer for one trade, per unit of notional."""

    error: float
    #: None where the answer comes with no estimate of its own.
    estimate: float | None
    warned: bool


def compare(case: Case, spread: float, density: int = 1) -> dict[str, Miss]:
    names = (
        Reduced(distance_to_default=case.x1, drift=case.m1, recovery_rate=1 - case.loss1),
        Reduced(distance_to_default=case.x2, drift=case.m2, recovery_rate=1 - case.loss2),
    )
    side = "seller" if case.seller else "buyer"
    trade = Trade(notional=1, spread_bp=1e4 * spread, maturity_years=case.years, side=side)
    market = Market(Curve.flat(case.rate))
    cds = price_cds(Cds(trade=trade, reference=names[0], counterparty=names[1], correlation=case.rho, market=market))
    basket = price_basket(Basket(trade=trade, names=names, correlation=case.rho, market=market))
    joint = joint_default(names, correlation=case.rho, market=market, horizons_years=[case.years])

    fair = cds.fair_spread_bp
    spreads = [spread, fair.close_out / 1e4, (fair.blanchet_patras or 0) / 1e4]
    truth = integrate(case, spreads, density)
    sign = -1 if case.seller else 1
    standard_default = case.loss1 * truth.first[0]
    first_default = standard_default + case.loss2 * truth.first[1]

    def risk_free(s: float) -> float:
        return sign * (case.loss1 * truth.protection - s * truth.annuity)

    def paper(k: int) -> float:
        return 0.0 if case.seller else standard_default + truth.cva[k] - spreads[k] * truth.risky_annuity

    cds_errors = [
        cds.legs.standard_default - standard_default,
        cds.cva - truth.cva[0],
        cds.legs.fee - spread * truth.risky_annuity,
        cds.fair_price.risk_free - risk_free(spread),
        cds.fair_price.close_out - (risk_free(spread) - truth.cva[0]),
        (cds.fair_price.blanchet_patras or 0) - paper(0),
    ]
    basket_errors = [
        basket.legs.default - first_default,
        basket.legs.fee - spread * truth.risky_annuity,
        basket.fair_price - sign * (first_default - spread * truth.risky_annuity),
    ]
    prices_at_fair = [
        risk_free(fair.risk_free / 1e4),
        risk_free(spreads[1]) - truth.cva[1],
        paper(2),
        first_default - basket.fair_spread_bp / 1e4 * truth.risky_annuity,
    ]
    law = joint.horizons[0]
    probability_errors = [
        *np.subtract(law.defaults_first, truth.first_probability),
        law.both_survive - (1 - sum(truth.first_probability)),
        law.both_default - truth.both_default,
    ]
    annuity_errors = [answer.legs.risky_annuity - truth.risky_annuity for answer in (cds, basket)]

    def miss(errors: list[float], estimate: float | None, *answers) -> Miss:
        warned = any(notice.code == "accuracy_not_reached" for answer in answers for notice in answer.warnings)
        return Miss(float(np.abs(errors).max()), estimate, warned)

    return {
        "cds": miss(cds_errors, cds.error_estimate, cds),
        "basket": miss(basket_errors, basket.error_estimate, basket),
        "fair spreads": miss(prices_at_fair, None, cds, basket),
        "annuity": miss(annuity_errors, None, cds, basket),
        "probabilities": miss(probability_errors, law.error_estimate, joint),
    }


def falls_short(miss: Miss) -> bool:
    return miss.estimate is not None and not miss.error <= miss.estimate + REFERENCE_ERROR


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trades", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--beyond", action="store_true", help="draw from all that the contract accepts")
    options = parser.parse_args()
    cases = list(trades(options.trades, options.seed, ACCEPTED if options.beyond else PROMISED))
    started = time.perf_counter()
    with get_context("spawn").Pool() as pool:
        results = pool.starmap(compare, [(*case, 2 if options.beyond else 1) for case in cases], chunksize=20)

    print(f"{len(cases)} trades, seed {options.seed}, {time.perf_counter() - started:.0f} s\n")
    print(
        "| Answer | Tolerance | Median error | Worst error, unwarned | Estimate fell short | Warned | Wrong, unwarned |"
    )
    print("|---|---|---|---|---|---|---|")
    faults = []
    for kind, tolerance in TOLERANCES.items():
        misses = [result[kind] for result in results]
        short = [k for k, miss in enumerate(misses) if falls_short(miss)]
        wrong = [k for k, miss in enumerate(misses) if not (miss.error <= tolerance or miss.warned)]
        if not options.beyond:
            wrong += [k for k, miss in enumerate(misses) if miss.warned]
        faults += [(kind, misses[k], cases[k]) for k in sorted({*short, *wrong})]
        print(
            f"| {kind} | {tolerance:g} | {np.median([miss.error for miss in misses]):.1e} "
            f"| {max(miss.error for miss in misses if not miss.warned):.1e} "
            f"| {'–' if misses[0].estimate is None else len(short)} "
            f"| {sum(miss.warned for miss in misses)} | {sum(not misses[k].warned for k in wrong)} |"
        )
    for fault in faults[:40]:
        print(*fault)
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
