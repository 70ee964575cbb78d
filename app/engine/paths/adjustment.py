"""The expected loss at one party's default, from blocks of paths, until its standard error is small enough.

Paths are drawn given a default, so their weighted mean loss is multiplied by the party's exact chance of one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.paths import work
from app.engine.paths.holdings import Portfolio
from app.engine.paths.losses import View, draw_defaults, drift_mixture, losses_at
from app.engine.paths.motion import shock_factors, slopes_of
from app.engine.paths.tables import Tables
from app.engine.paths.timeline import Timeline
from app.engine.paths.work import Allowance

# Of twins.
_FEWEST_PATHS = 2048
# A block is at most this much counted work, within these sizes.
_BLOCK_SECONDS, _BLOCK_SIZES = 0.04, (128, 2048)


class Estimate(NamedTuple):
    value: Floats
    error: Floats


def _view(portfolio: Portfolio, timeline: Timeline, defaulter: int) -> View:
    parties, names = len(portfolio.parties), len(portfolio.correlations)
    order = [defaulter, *(k for k in range(names) if k != defaulter)]
    correlations, barriers = portfolio.correlations[np.ix_(order, order)], timeline.barriers[:, order]
    likeness = float(np.abs(correlations[0, 1:]).max())
    # These keep the bias near 0.1% at any correlation.
    clearance = timeline.refinement * (5 + 5 * likeness)
    shortest = 1e-3 * 1e-3 ** (likeness**2) / timeline.refinement
    own, slopes = barriers[:, 0].copy(), slopes_of(timeline.times, barriers)
    # Two thirds of the defaults are drawn when the exposure is, and the rest as they really come.
    chance = portfolio.parties[defaulter].default_probability(timeline.times[-1:])
    wanted = 1 + 2 * portfolio.size(timeline.times) * chance / max(portfolio.weighted_chance(defaulter), 1e-9)
    drifts = drift_mixture(timeline.times, own, wanted)
    return View(
        timeline.times,
        own,
        barriers[0].copy(),
        slopes,
        shock_factors(correlations),
        parties,
        clearance,
        shortest,
        drifts,
    )


class Adjustment:
    """The caller's loss if the counterparty, party 0, defaults; or the counterparty's if the caller does."""

    def __init__(
        self, portfolio: Portfolio, timeline: Timeline, tables: Tables, defaulter: int, horizons: Floats, seed: int
    ) -> None:
        self._view, self._tables, self._horizons = _view(portfolio, timeline, defaulter), tables, horizons
        self._random, self._curve = np.random.Generator(np.random.SFC64(seed)), portfolio.curve
        self._margin, self._sign = (portfolio.margin.reversed(), -1.0) if defaulter else (portfolio.margin, 1.0)
        chance = float(portfolio.parties[defaulter].default_probability(timeline.times[-1:])[0])
        self._scale = portfolio.losses[defaulter] * chance

        steps, lookups = len(timeline.times), len(tables.tables) * (1 + (self._margin.period > 0))
        cost = work.moving(len(self._view.first), 0.8 * steps + 3 * self._view.clearance) + work.drawing(steps)
        cost += work.valuing(lookups, len(tables.trades))
        self._size = min(max(int(_BLOCK_SECONDS / cost), _BLOCK_SIZES[0]), _BLOCK_SIZES[1])
        #: The counted work of one block, in seconds.
        self.block_cost = cost * self._size

        self._by_trade = np.zeros((0 if defaulter else len(tables.trades), 2, 3))
        self._by_time, self._weights = np.zeros((len(horizons) + 1, 3)), np.full(2, 1e-300)
        # Over the paths that leave a claim: the sums of w·claim² and of w.
        self._paths, self._claims = 0, np.zeros(2)
        covered = not self._margin.period and not self._margin.threshold
        amounts = np.abs(tables.tables["protection"]) + portfolio.maturity * np.abs(tables.tables["premium"])
        self._largest_claim = 0.0 if covered else float(amounts.sum())
        self.value = self.error = 0.0

    def add_block(self) -> None:
        found, paths = draw_defaults(self._random, self._view, self._size)
        # Paths that end near each other read the same parts of the tables.
        order = found[1].argsort()
        step, t, w = found[:, order]
        discounts = self._curve.discounts(np.array((t, np.maximum(t - self._margin.period, 0))))
        defaults, terms = np.array((step, t, w, *discounts)), (self._view, self._tables, self._margin, self._sign)
        loss, square = w * losses_at(self._random, *terms, defaults, paths[order], self._by_trade)
        bucket = self._horizons.searchsorted(t)
        for k, values in enumerate((loss, w * loss, loss * loss)):
            self._by_time[:, k] += np.bincount(bucket, values, len(self._by_time))
        self._claims += square.sum(), w[square > 0].sum()
        self._weights += w.sum(), (w * w).sum()
        self._paths += self._size

        self.value, error = map(float, self._estimate(self._by_time.sum(axis=0)))
        # A rare loss may not have shown yet, so one more is allowed for, as large as a claim usually is. There may
        # have been no claim at all, if another name has always defaulted first.
        squares, weight = self._claims.tolist()
        claim = math.sqrt(squares / weight) if weight else self._largest_claim
        self.error = math.hypot(error, self._scale * claim / self._paths)

    def within(self, relative_error: float, enough: float) -> bool:
        return self.error <= max(relative_error * self.value, enough)

    def needs_paths(self, relative_error: float, enough: float) -> bool:
        return bool(self._scale) and (self._paths < _FEWEST_PATHS or not self.within(relative_error, enough))

    def cumulative(self) -> Estimate:
        """The part that comes from defaults up to each horizon."""
        return self._estimate(self._by_time.cumsum(axis=0)[:-1])

    def by_trade(self) -> Estimate:
        """(trades, 2): each one's share of the value, and what it adds to it."""
        return self._estimate(self._by_trade)

    def _estimate(self, sums: Floats) -> Estimate:
        """A weighted mean and its standard error, from Σw·x, Σw²·x and Σw²·x² on the last axis."""
        mean = sums[..., 0] / self._weights[0]
        variance = np.maximum(sums[..., 2] - 2 * mean * sums[..., 1] + mean * mean * self._weights[1], 0)
        return Estimate(self._scale * mean + 0.0, self._scale * np.sqrt(variance) / self._weights[0])


def simulate(adjustments: Sequence[Adjustment], relative_error: float, enough: float, allowance: Allowance) -> None:
    """Add blocks to each in turn until its standard error is `relative_error` of it, or `enough`, or the work ends."""
    while unfinished := [each for each in adjustments if each.needs_paths(relative_error, enough)]:
        for adjustment in unfinished:
            adjustment.add_block()
        allowance.spend(sum(adjustment.block_cost for adjustment in unfinished))
        if allowance.left <= 0 or allowance.overdue():
            return
