"""The correlation at which a first-to-default swap's spread is fair.

The fair spread usually falls as correlation rises, but with unequal recoveries it need not. So the whole
range is scanned, its extremes are refined, and every crossing is solved.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from app.engine import notices
from app.engine.errors import InputError
from app.engine.market.rates import Market
from app.engine.names.forms import Name
from app.engine.names.pair import FirstDefault
from app.engine.notices import Notice
from app.engine.numerics.roots import bracketed_root
from app.engine.products.deals import Basket, Resolved, Trade, resolve
from app.engine.products.methods import method_for
from app.engine.products.results import ImpliedCorrelation

_SCAN_POINTS, _ZOOMS, _POLISHES = 17, 6, 4
_NEARBY, _FURTHEST = 0.01, 0.05


class _Scan:
    """The basket's legs at the correlations tried so far."""

    def __init__(self, deal: Resolved) -> None:
        self._deal, self._method = deal, method_for(deal.laws)
        self.lowest, self.highest = self._method.correlation_range(deal)
        self.values: dict[float, FirstDefault] = {}

    def add(self, correlations: Iterable[float]) -> None:
        for correlation in set(correlations) - self.values.keys():
            self.values[correlation] = self._method.rough_first_default(replace(self._deal, correlation=correlation))

    def polish(self, correlation: float) -> tuple[float, float]:
        """A root of the rough prices, moved to where the accurate one is zero; and that price's error."""
        slope = (self.price(correlation + _NEARBY) - self.price(correlation - _NEARBY)) / (2 * _NEARBY)
        last: tuple[float, float] | None = None
        for steps_left in reversed(range(_POLISHES)):
            value = self._method.first_defaults([replace(self._deal, correlation=correlation)])[0]
            price = value.default - self._deal.spread * value.annuity
            slope = (price - last[1]) / (correlation - last[0]) if last and correlation != last[0] else slope
            solved = abs(price) < max(self._deal.tolerance / 100, value.error / 10)
            if solved or not steps_left or value.error > self._deal.tolerance or abs(price) > _FURTHEST * abs(slope):
                break
            last = correlation, price
            correlation = min(max(correlation - price / slope, self.lowest), self.highest)
        return correlation, max(value.error, abs(price))

    def price(self, correlation: float) -> float:
        """Past either end of the range, the price at that end."""
        correlation = min(max(correlation, self.lowest), self.highest)
        if correlation not in self.values:
            self.add([correlation])
        value = self.values[correlation]
        return value.default - self._deal.spread * value.annuity

    def _noise(self, correlation: float) -> float:
        return max(self._deal.tolerance, self.values[correlation].error)

    def fair_spread(self, correlation: float) -> float:
        value = self.values[correlation]
        return value.default / max(value.annuity, 1e-30)

    def extreme(self, sign: float) -> float:
        """The greatest fair spread, or with sign −1 the least."""
        for zoom in range(_ZOOMS + 1):
            tried = sorted(self.values)
            best = max(range(len(tried)), key=lambda k: sign * self.fair_spread(tried[k]))
            around = tried[max(best - 1, 0) : best + 2]
            prices = [self.price(correlation) for correlation in around]
            if zoom == _ZOOMS or len(around) < 3 or max(prices) - min(prices) < self._noise(tried[best]):
                break
            self.add(np.linspace(around[0], around[2], 8)[1:-1].tolist())
        return self.fair_spread(tried[best])

    def fairest(self, correlations: Iterable[float]) -> float:
        return min(correlations, key=lambda c: (abs(self.price(c)), abs(c)))

    def roots(self) -> list[float]:
        """Where the price crosses zero, and where it only touches it, as on a plateau at the range's end."""

        def sign(correlation: float) -> float:
            """A price this near zero has no sign to trust."""
            price = self.price(correlation)
            return math.copysign(1, price) if abs(price) > self._noise(correlation) / 10 else 0

        runs = [list(run) for _, run in groupby(sorted(self.values), sign)]
        crossings = [(a[-1], b[0]) for a, b in pairwise(r for r in runs if sign(r[0])) if sign(a[0]) != sign(b[0])]
        touches = [run for run in runs if not sign(run[0]) and not any(a < run[0] < b for a, b in crossings)]
        roots = [
            bracketed_root(self.price, (a, b), (self.price(a), self.price(b)), tolerance=self._noise(a) * 1e-5)
            for a, b in crossings
        ]
        return sorted([*roots, *map(self.fairest, touches)])


def implied_correlation(trade: Trade, names: tuple[Name, Name], market: Market) -> ImpliedCorrelation:
    """Raises InputError, with the attainable range, if no correlation makes the trade's spread fair."""
    deal = resolve(Basket(trade=trade, names=names, correlation=0.0, market=market))
    tolerance = deal.tolerance
    scan = _Scan(deal)
    # Even in the wedge's angle, which crowds the points where the spread moves fastest.
    angles = np.linspace(math.asin(scan.lowest), math.asin(scan.highest), _SCAN_POINTS)
    scan.add([scan.lowest, scan.highest, *np.sin(angles[1:-1]).tolist()])
    attainable = (1e4 * scan.extreme(-1), 1e4 * scan.extreme(1))

    roots = scan.roots() or [scan.fairest(scan.values)]
    correlation = min(roots, key=abs)
    if abs(scan.price(correlation)) > max(tolerance, scan.values[correlation].error):
        raise InputError(
            ("trade", "spread_bp"),
            f"no correlation makes {trade.spread_bp:g} bp fair; the attainable range is {attainable[0]:.4f} "
            f"to {attainable[1]:.4f} bp for correlations from {scan.lowest} to {scan.highest}",
        )

    weak = abs(scan.price(correlation + _NEARBY) - scan.price(correlation - _NEARBY)) < 2 * tolerance
    correlation, error = scan.polish(correlation)
    warnings = deal.warnings + notices.about_accuracy(error, tolerance, field="correlation")
    if len(roots) > 1:
        message = (
            f"the spread is fair at each of {', '.join(f'{root:.6f}' for root in roots)}; given is the nearest to 0"
        )
        warnings += (Notice("several_correlations", "correlation", message),)
    if weak:
        message = "the price hardly depends on correlation here: 0.01 either way is as fair, within the tolerance"
        warnings += (Notice("weak_correlation", "correlation", message),)
    return ImpliedCorrelation(correlation, attainable, deal.names, warnings, (scan.lowest, scan.highest))
