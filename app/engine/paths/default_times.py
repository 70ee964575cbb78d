"""When a party defaults: drawn evenly from its known law, and more often when more is exposed."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from app.engine.names.pair import Law
from app.engine.numerics.arrays import Flags, Floats, Ints
from app.engine.numerics.steps import distinct
from app.engine.paths.barriers import sample_times
from app.engine.paths.holdings import Portfolio

# Roughly, a CDS's exposure with a year left, as a share of its notional. A payment's is all of it.
_USUAL_EXPOSURE = 0.05
# This share of the defaults goes by the gross amounts, so that trades which cancel still get their increments.
_GROSS_SHARE = 0.2


class Draws(NamedTuple):
    times: Floats
    #: The party's density of default there, and that over the density of drawing.
    density: Floats
    weights: Floats
    cells: Ints


class DefaultTimes:
    """Time is cut into cells a few days long, within which a default is uniform.

    A default after the last maturity does not count. It is drawn all the same, up to the horizon, so that one more
    trade, however long, moves no other time.
    """

    def __init__(self, portfolio: Portfolio, law: Law) -> None:
        trades, payments = _sizes(portfolio)
        end, self._portfolio = portfolio.horizon, portfolio
        edges = np.concatenate((sample_times(end)[1:], list(trades), list(payments)))
        self.edges = np.concatenate(([0.0], distinct(np.append(edges[edges < end], end))))
        self.chances = self.chances_of(law)
        starts, sizes = self.edges[:-1], np.zeros((2, len(self.chances)))
        for until, amounts in trades.items():
            # A short trade is worth less than a long one, until its reference is near default.
            live = starts.searchsorted(until * (1 - 1e-10))
            sizes[:, :live] += _USUAL_EXPOSURE * amounts[:, None] * (until + 0.02 - starts[:live]) ** 0.25
        for until, amounts in payments.items():
            sizes[:, : starts.searchsorted(until * (1 - 1e-10))] += amounts[:, None]
        totals = np.maximum(sizes @ self.chances, 1e-250)
        self._drawn = np.array((1 - _GROSS_SHARE, _GROSS_SHARE)) @ (sizes * self.chances / totals[:, None])
        #: Whether the party can default while anything is held.
        self.possible = bool(totals[1] > 1e-250)
        self._drawn /= self._drawn.sum() or 1
        self._so_far = np.append(0.0, self._drawn.cumsum())

    def chances_of(self, law: Law) -> Floats:
        """That of a default in each cell."""
        chances: Floats = np.maximum(np.diff(law.default_probability(self.edges[1:]), prepend=0.0), 0)
        return chances

    def at(self, uniforms: Floats) -> Draws:
        levels = uniforms * self._so_far[-1]
        cells = self._so_far.searchsorted(levels) - 1
        start, length = self.edges[cells], self.edges[cells + 1] - self.edges[cells]
        share = np.clip((levels - self._so_far[cells]) / self._drawn[cells], 1e-3 * (cells == 0), 1 - 1e-9)
        times, chances = start + share * length, self.chances[cells]
        return Draws(times, chances / length, self._count(times) * chances / self._drawn[cells], cells)

    def _count(self, times: Floats) -> Flags:
        """A longer trade puts the others' last flows at stake for one more margin period. A token trade does not."""
        last, period = self._portfolio.material_maturity, self._portfolio.margin.period
        return (times <= last) | ((last + period < times) & (times <= self._portfolio.maturity))


def _sizes(portfolio: Portfolio) -> tuple[dict[float, Floats], dict[float, Floats]]:
    """The net and the gross amounts of the trades, and of the payments, by the last time at which they can be lost."""
    trades: dict[float, Floats] = defaultdict(lambda: np.zeros(2))
    payments: dict[float, Floats] = defaultdict(lambda: np.zeros(2))
    for (credit, contract), amounts in portfolio.netted.items():
        sizes = np.array((abs(amounts.notional) + abs(amounts.premium), amounts.gross))
        trades[contract.end + portfolio.margin.period] += len(portfolio.credits[credit].names) * sizes
    for due, (value, _, gross) in zip(portfolio.due, portfolio.held[len(portfolio.positions) :], strict=True):
        payments[due + portfolio.margin.period] += abs(value), gross
    return trades, payments
