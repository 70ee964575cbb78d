"""When a party defaults: drawn evenly from its known law, and more often when more is exposed."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from app.engine.names.pair import Law
from app.engine.numerics.arrays import Flags, Floats, Ints
from app.engine.numerics.steps import distinct
from app.engine.paths.barriers import sample_times
from app.engine.paths.holdings import Portfolio

# Roughly, a CDS's exposure with a year left, as a share of its notional. A payment's is all of it.
_USUAL_EXPOSURE = 0.05
# Roughly, the share of that which a trade of another maturity does not hedge.
_UNHEDGED = 0.15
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
        end, self._portfolio = portfolio.horizon, portfolio
        ends = np.array((*(position.contract.end for position in portfolio.positions), *portfolio.due))
        edges = np.concatenate((sample_times(end)[1:], ends + portfolio.margin.period))
        self.edges = np.concatenate(([0.0], distinct(np.append(edges[edges < end], end))))
        self.chances, sizes = self.chances_of(law), _sizes(portfolio, self.edges[:-1])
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


def _sizes(portfolio: Portfolio, t: Floats) -> Floats:
    """(2, times): roughly how much is exposed, of either sign; and how much would be if no trades cancelled."""
    sizes, period = np.zeros((2, len(t))), portfolio.margin.period
    for credit, tables in groupby(portfolio.netted.items(), key=lambda item: item[0][0]):
        net, apart, gross = np.zeros((3, len(t)))
        for (_, contract), amounts in tables:
            # A short trade is worth less than a long one, until its reference is near default.
            live = t.searchsorted((contract.end + period) * (1 - 1e-10))
            size = np.sqrt(np.sqrt(contract.end + period + 0.25 - t[:live]))
            net[:live] += amounts.notional * size
            apart[:live] += (_UNHEDGED * abs(amounts.notional) + abs(amounts.premium)) * size
            gross[:live] += amounts.gross * size
        sizes += _USUAL_EXPOSURE * len(portfolio.credits[credit].names) * np.array((np.abs(net) + apart, gross))
    for due, (value, _, amount) in zip(portfolio.due, portfolio.held[len(portfolio.positions) :], strict=True):
        sizes[:, : t.searchsorted((due + period) * (1 - 1e-10))] += [[abs(value)], [amount]]
    return sizes
