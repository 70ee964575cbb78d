"""Seeded curve trades against the same method on much finer grids: the worst error, and whether the estimate covers it.

python -m benchmarks.curve_sweep [--trades 504] [--seed 1] [--beyond] [--exposure]
"""

import argparse
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from app import engine
from app.engine.grid import passage, refinement
from app.engine.names import scaled
from benchmarks.curve_trades import trades

TOLERANCES = {
    "CDS legs and prices": 1e-6,
    "Basket legs and price": 1e-6,
    "Fair spreads": 1e-6,
    "Annuities": 1e-5,
    "Probabilities": 1e-6,
    "Expected exposure and CVA so far": 1e-6,
    "Exposure given default": 1e-5,
}
_FINER_MESHES = (
    (0, 0.001, 0.004, 0.013, 0.04, 0.1, 0.2, 0.4, *(0.7 + 0.5 * k for k in range(15)), 8.4, 9.3, 10.5, 11.7, 13),
    (0, 0.0004, 0.0015, 0.005, 0.015, 0.04, 0.1, 0.2, *(0.4 + 0.4 * k for k in range(20)), 8.6, 9.4, 10.5, 11.7, 13),
)


class Miss(NamedTuple):
    answer: str
    error: float
    estimate: float | None
    warned: bool


@contextmanager
def _levels() -> Iterator[list[refinement.Solution]]:
    """The solutions that are made meanwhile."""
    made, start = [], refinement.Solution.__init__

    def record(solution: refinement.Solution, *arguments: Any, **options: Any) -> None:
        start(solution, *arguments, **options)
        made.append(solution)

    with patch.object(refinement.Solution, "__init__", record):
        yield made


def _stay(solution: refinement.Solution, answers: Any, goal: Any, floor: float = 0.0) -> bool:
    solution.errors = np.zeros(np.size(goal))
    return False


def with_reference(price: Callable[[], Any]) -> tuple[Any, Any]:
    """An answer, and the same two meshes on, with at least four times the steps and a start ten times as early."""
    with _levels() as made:
        answer = price()
    mesh, parts = np.max([solution.level for solution in made], axis=0).tolist()
    level = refinement.Level(mesh + 2, max(2 * parts, 8))
    with ExitStack() as stack:
        for holder, name, value in (
            (refinement, "MESHES", refinement.MESHES + _FINER_MESHES),
            (refinement.Level, "first", lambda *_: level),
            (refinement.Solution, "refine", _stay),
            (passage, "EARLY_DEFAULTS", passage.EARLY_DEFAULTS / 10),
            (scaled, "divided", lambda *given, most, usual=scaled.divided: usual(*given, 2, 5 * most)),
        ):
            stack.enter_context(patch.object(holder, name, value))
        return answer, price()


def _warned(answer: Any) -> bool:
    return any(
        warning.code == "accuracy_not_reached" and "correlation" not in warning.field for warning in answer.warnings
    )


def _worst(answer: Any, reference: Any, *fields: str) -> float:
    return max(abs((getattr(answer, field) or 0) - (getattr(reference, field) or 0)) for field in fields)


def cds_misses(cds: engine.Cds) -> list[Miss]:
    """For a notional of 1."""
    swap, exact = with_reference(partial(engine.price_cds, cds))
    legs = _worst(swap.legs, exact.legs, "standard_default", "counterparty_default", "total_default", "fee")
    prices = _worst(swap.fair_price, exact.fair_price, "close_out", "blanchet_patras")
    spreads = _worst(swap.fair_spread_bp, exact.fair_spread_bp, "close_out", "blanchet_patras") / 1e4
    return [
        Miss("CDS legs and prices", max(legs, prices), swap.error_estimate, _warned(swap)),
        Miss("Fair spreads", spreads * exact.legs.risky_annuity, None, _warned(swap)),
        Miss("Annuities", _worst(swap.legs, exact.legs, "risky_annuity"), None, _warned(swap)),
    ]


def misses(index: int, cds: engine.Cds) -> list[Miss]:
    """Also, in turn, of the basket or of the joint law on the same names."""
    found = cds_misses(cds)
    terms = {"names": cds.names, "correlation": cds.correlation, "market": cds.market}
    if index % 2:
        basket, exact = with_reference(partial(engine.price_basket, engine.Basket(trade=cds.trade, **terms)))
        error = max(_worst(basket.legs, exact.legs, "default", "fee"), _worst(basket, exact, "fair_price"))
        return [*found, Miss("Basket legs and price", error, basket.error_estimate, _warned(basket))]

    years = cds.trade.contract(cds.market, ()).maturity
    joint, exact = with_reference(partial(engine.joint_default, horizons_years=[years / 4, years], **terms))
    for got, true in zip(joint.horizons, exact.horizons, strict=True):
        firsts = (abs(a - b) for a, b in zip(got.defaults_first, true.defaults_first, strict=True))
        error = max(*firsts, _worst(got, true, "both_survive", "both_default"))
        found.append(Miss("Probabilities", error, got.error_estimate, _warned(joint)))
    return found


def exposure_misses(index: int, cds: engine.Cds) -> list[Miss]:
    """At four times, which crowd towards today."""
    years = cds.trade.contract(cds.market, ()).maturity * np.random.default_rng(index).random(4) ** 1.5
    profile, exact = with_reference(partial(engine.cds_exposure, cds, horizons_years=years.tolist()))
    pairs = list(zip(profile.horizons, exact.horizons, strict=True))
    return [
        Miss(answer, max(_worst(*pair, *fields) for pair in pairs), profile.error_estimate, _warned(profile))
        for answer, fields in (
            ("Expected exposure and CVA so far", ("epe", "cumulative_cva")),
            ("Exposure given default", ("epe_given_default",)),
        )
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trades", type=int, default=504)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--beyond", action="store_true", help="correlations to ±0.999")
    parser.add_argument("--exposure", action="store_true", help="exposure profiles, in place of prices")
    options = parser.parse_args()
    drawn = list(trades(options.seed, options.trades, 0.999 if options.beyond else 0.9))
    by_answer, failed = defaultdict(list), False
    check = exposure_misses if options.exposure else misses
    with ProcessPoolExecutor() as pool:
        for index, found in enumerate(pool.map(check, range(len(drawn)), (cds for _, cds in drawn))):
            for miss in found:
                by_answer[miss.answer].append(miss)
                wrong = miss.error > TOLERANCES[miss.answer] and not miss.warned
                failed |= wrong
                if wrong or miss.error > (miss.estimate or 1) or (miss.warned and not options.beyond):
                    print(
                        f"Trade {index}, {drawn[index][0]}, correlation {drawn[index][1].correlation:.3f}: {miss}",
                        flush=True,
                    )
    print(
        "| Answer | Tolerance | Median error | Worst error, unwarned | Estimate fell short | Warned |\n"
        + "|---" * 6
        + "|"
    )
    for answer, some in sorted(by_answer.items(), key=lambda item: list(TOLERANCES).index(item[0])):
        tolerance = TOLERANCES[answer]
        short = "No estimate" if some[0].estimate is None else sum(miss.error > (miss.estimate or 0) for miss in some)
        median, worst = statistics.median(m.error for m in some), max(m.error for m in some if not m.warned)
        print(f"| {answer} | {tolerance:g} | {median:.1e} | {worst:.1e} | {short} | {sum(m.warned for m in some)} |")
    raise SystemExit(failed)


if __name__ == "__main__":
    main()
