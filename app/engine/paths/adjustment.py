"""The expected loss at one party's default, from rounds of paths, until its standard error is small enough."""

import math
import time
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from app.engine.numerics.arrays import Floats, Records
from app.engine.paths import work
from app.engine.paths.default_times import Draws
from app.engine.paths.estimates import Estimate, Tally
from app.engine.paths.holdings import Portfolio
from app.engine.paths.losses import HOLDING, Room, find_losses
from app.engine.paths.sampler import STRATA, Sampler
from app.engine.paths.timeline import PATHS


class Simulation(Protocol):
    #: The counted work of the next round, in seconds.
    round_cost: float

    def needs_paths(self) -> bool: ...

    def add_round(self) -> None: ...


def simulate(simulations: Sequence[Simulation], allowance: work.Allowance) -> None:
    """Add rounds to each in turn until it has enough, or the work ends. Each that needs a round gets its first.

    Raises InputError if there is no room even for that.
    """
    allowance.require(sum(each.round_cost for each in simulations))
    while unfinished := [each for each in simulations if each.needs_paths()]:
        started = time.monotonic()
        for each in unfinished:
            allowance.spend(each.round_cost)
            each.add_round()
        if allowance.left <= 0 or allowance.overdue(after=time.monotonic() - started):
            return


class MeanLoss:
    """The caller's, if the counterparty defaults; or the counterparty's, if the caller does."""

    def __init__(self, sampler: Sampler, relative_error: float, enough: float) -> None:
        self._loss, self._relative_error, self._enough = sampler.loss, relative_error, enough
        self._possible, self._tally = bool(sampler.loss and sampler.times.possible), Tally(())
        self._largest_claim = _largest_claim(sampler.portfolio) if _can_lose(sampler) else 0.0
        self._squares = self._claimed = self._weights = 0.0
        self._groups = 0
        self.rounds, self.value, self.error = 0, 0.0, 0.0

    def add(self, groups: Records, draws: Draws) -> None:
        self._tally.add(self._loss * draws.weights * groups["loss"], groups["weight"])
        self._squares += float(draws.weights @ groups["square"])
        self._claimed += float(draws.weights @ groups["claimed"])
        self._weights += float(draws.weights.sum())
        self._groups += len(groups)
        self.rounds += 1
        self.value, error = map(float, self._tally.estimate())
        # A rare loss may not have shown yet, so one more is allowed for, as large as a claim usually is. There may
        # have been no claim at all, if another name has always defaulted first.
        claim = math.sqrt(self._squares / self._claimed) if self._claimed else self._largest_claim
        self.error = math.hypot(error, self._loss * claim * self._weights / (self._groups**2 * PATHS))

    @property
    def reached(self) -> bool:
        return self.error <= max(self._relative_error * self.value, self._enough)

    def needs_paths(self) -> bool:
        return self._possible and not (self._groups >= STRATA and self.reached)


def _can_lose(sampler: Sampler) -> bool:
    return bool(sampler.claims.margin.period or sampler.claims.margin.threshold)


def _largest_claim(portfolio: Portfolio) -> float:
    trades = sum(
        len(portfolio.credits[k].names)
        * (abs(amounts.notional) * portfolio.credits[k].loss + contract.maturity * abs(amounts.premium))
        for (k, contract), amounts in portfolio.netted.items()
    )
    return float(trades + np.abs(portfolio.held[len(portfolio.positions) :, 0]).sum())


class Adjustment:
    """Adds paths to a mean loss. With `horizons`, it also finds the parts of that by time and by trade."""

    def __init__(self, sampler: Sampler, mean: MeanLoss, horizons: Floats | None = None) -> None:
        portfolio, detailed = sampler.portfolio, horizons is not None
        self.mean, self._sampler = mean, sampler
        self._horizons = np.empty(0) if horizons is None else horizons
        self._holdings = np.array(list(portfolio.holdings) * detailed, HOLDING)
        self._room = Room.empty(sampler.names, len(portfolio.held) * detailed)
        self._by_time, self._by_trade = Tally((len(self._horizons),)), Tally((len(self._holdings), 2))
        allocating = work.allocating(len(sampler.claims.tables.parts) * detailed, len(self._holdings))
        self.round_cost = sampler.paths * (sampler.path_cost + allocating)

    def needs_paths(self) -> bool:
        return self.mean.needs_paths()

    def add_round(self) -> None:
        sampler = self._sampler
        groups, draws = sampler.round(self.mean.rounds)
        by_trade = find_losses(sampler.names, sampler.claims, self._holdings, groups, self._room)
        scale, by_then = sampler.loss * draws.weights, draws.times[:, None] <= self._horizons
        self._by_trade.add(scale[:, None, None] * by_trade, groups["weight"])
        self._by_time.add((scale * groups["loss"])[:, None] * by_then, groups["weight"])
        self.mean.add(groups, draws)

    def cumulative(self) -> Estimate:
        """The part that comes from defaults up to each horizon."""
        return self._by_time.estimate()

    def by_trade(self) -> Estimate:
        """(holdings, 2): each one's share of the value, and what it adds to it."""
        return self._by_trade.estimate()
