"""The table of `make bench`. Times are multiples of Q, which is what QuantLib takes over one CDS in the same run."""

import statistics
import time
import timeit
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any

import QuantLib as ql

_MOST_ROUNDS, _LEAST_ROUNDS, _ROW_SECONDS = 15, 3, 5


def quantlib_seconds() -> float:
    """Q: the processor time to build and price one five-year CDS with IsdaCdsEngine on flat curves."""
    today = ql.Date(18, 12, 2026)
    ql.Settings.instance().evaluationDate = today

    def price() -> float:
        rates = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.03, ql.Actual365Fixed()))
        hazard = ql.FlatHazardRate(today, ql.QuoteHandle(ql.SimpleQuote(0.02)), ql.Actual365Fixed())
        rule = ql.DateGeneration.CDS2015
        maturity = ql.cdsMaturity(today, ql.Period(5, ql.Years), rule)
        schedule = ql.Schedule(
            today, maturity, ql.Period(3, ql.Months), ql.WeekendsOnly(), ql.Following, ql.Unadjusted, rule, False
        )
        swap = ql.CreditDefaultSwap(ql.Protection.Buyer, 1e7, 0.01, schedule, ql.Following, ql.Actual360())
        swap.setPricingEngine(ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(hazard), 0.4, rates))
        return swap.NPV()

    return timeit.timeit(price, number=500, timer=time.process_time) / 500


def mean_seconds(work: Callable[[Any], object], inputs: Iterable[Any]) -> float:
    """The processor time that `work` takes over an input, in this process."""
    inputs = list(inputs)
    started = time.process_time()
    for item in inputs:
        work(item)
    return (time.process_time() - started) / len(inputs)


def _rounds(count: int | None) -> Iterator[int]:
    """That many; or else as many as fit in a few seconds."""
    end = time.monotonic() + _ROW_SECONDS
    for number in range(count or _MOST_ROUNDS):
        if count is None and number >= _LEAST_ROUNDS and time.monotonic() > end:
            return
        yield number


class Report:
    def __init__(self) -> None:
        self.missed = False
        self.qs: list[float] = []
        print("| Work | Measured | Target |\n|---|---|---|")

    def row(self, work: str, measured: str, target: str = "", met: bool = True) -> None:
        self.missed |= not met
        print(f"| {work} | {measured} | {target}{'' if met else ' MISSED'} |", flush=True)

    def time(
        self, work: str, measure: Callable[[], float], target: float | None = None, rounds: int | None = None
    ) -> None:
        """The median of the seconds that `measure` gives. Q is taken on both sides of each, since the pace drifts."""
        qs, times = [quantlib_seconds()], []
        for _ in _rounds(rounds):
            times.append(measure())
            qs.append(quantlib_seconds())
        self.qs += qs
        ratio = statistics.median(t / min(around) for t, around in zip(times, pairwise(qs), strict=True))
        seconds = statistics.median(times)
        measured = f"{seconds * 1e3:,.{2 if seconds < 0.1 else 0}f} ms, {ratio:,.{1 if ratio < 100 else 0}f} Q"
        self.row(work, measured, f"≤ {target:,} Q" if target else "", not target or ratio <= target)

    def ratio(
        self, work: str, measure: Callable[[], float], target: float, rounds: int | None = None, *, least: bool = False
    ) -> None:
        """The median of the ratios that `measure` gives. The target is the most allowed, or else the `least`."""
        ratio = statistics.median(measure() for _ in _rounds(rounds))
        met = ratio >= target if least else ratio <= target
        self.row(work, f"{ratio:.2f}×", f"{'≥' if least else '≤'} {target}×", met)
