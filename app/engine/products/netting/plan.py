"""Which of a netting set's moves are simulated, within the work allowed."""

from typing import NamedTuple

import numpy as np

from app.engine.market.quotes import Dated
from app.engine.paths import work
from app.engine.paths.bumps import Moves
from app.engine.products.name_moves import NameMove
from app.engine.products.netting.marks import Fit
from app.engine.products.netting.moves import SetMove, SetMoves
from app.engine.products.netting.run import Run

# The share of the work left that the moves may not take, and that of the clock's time by which they must be ready.
_KEPT_FOR_PATHS, _READY_BY = 0.25, 0.65


class Planned(NamedTuple):
    """A move that is simulated, and its number there."""

    move: SetMove
    number: int


class PlannedQuote(NamedTuple):
    dated: Dated
    planned: Planned
    #: What a unit of protection at this quote gains by the move.
    gain: float


class Plan:
    """The moves, by the place of their name. If the work allowed cannot hold them all, the cs01s come first, and the
    largest names."""

    def __init__(self, run: Run) -> None:
        self._run, self.set_moves, self.moves = run, SetMoves(run.set), Moves(run.set.portfolio, run.allowance)
        resolved = run.set
        self._kept = _KEPT_FOR_PATHS * max(run.allowance.left, 0)
        sizes = dict.fromkeys(resolved.longest, 0.0) | dict.fromkeys(range(resolved.roster.parties), np.inf)
        for trade in resolved.trades:
            members = resolved.roster.entries[trade.place].members
            for place in {trade.place, *members}:
                sizes[place] += abs(trade.notional) / (1 if place == trade.place else len(members))
        names = {place: self.set_moves.of_name(place) for place in sorted(sizes, key=lambda place: -sizes[place])}

        # Changing the correlations takes some matrices, and two more passes over every round of paths.
        matrices = 4 * work.factoring(len(resolved.portfolio.correlations.matrix))
        passes = 3 * sum(sampler.paths * sampler.path_cost for sampler in run.samplers)
        self.correlated = None
        if run.allowance.affords(matrices + passes):
            run.allowance.spend(matrices)
            self.correlated = self.set_moves.correlation(run.model.seed)
        self.currencies = [self._add(self.set_moves.exchange_rate(each.currency)) for each in resolved.terms.foreign]
        self.spreads = {k: self._add_name(k, name.spread()) for k, name in names.items() if self._affords([k])}
        self.rates = self._add(self.set_moves.rates()) if self._affords(list(names)) else None
        self.recoveries = {k: self._add_name(k, name.recovery()) for k, name in names.items() if self._affords([k])}
        self.quotes = {
            place: [self._add_quote(place, dated, name.quote(dated)) for dated in name.quotes]
            for place, name in names.items()
            if self._affords([place] * sum(map(name.matters, name.quotes)))
        }

    def kinds(self) -> list[list[int]]:
        """The numbers of the parties' cs01s, and of the others'."""
        parties = self._run.set.roster.parties
        return [[each.number for k, each in self.spreads.items() if (k < parties) == kind] for kind in (True, False)]

    def _affords(self, places: list[int]) -> bool:
        allowance, resolved = self._run.allowance, self._run.set
        fitting = sum(resolved.fitting[place] for place in places)
        cost = fitting + sum(self.moves.cost(resolved.credits[k]) for k in places if k in resolved.credits)
        parties_alone = all(place < resolved.roster.parties for place in places)
        too_much = cost > allowance.left - self._kept or self.moves.full
        if not parties_alone and (too_much or allowance.overdue(_READY_BY, cost)):
            return False
        allowance.spend(fitting)
        return True

    def _add(self, move: SetMove) -> Planned:
        return Planned(move, self.moves.add(move.simulated))

    def _add_name(self, place: int, move: NameMove) -> Planned:
        return self._add(self.set_moves.name(place, move))

    def _add_quote(self, place: int, dated: Dated, move: NameMove) -> PlannedQuote:
        entry = self._run.set.roster.entries[place]
        contract = dated.contract(entry.market)
        before, after = self._run.set.fits[place].legs(contract), Fit(move.law, move.loss).legs(contract)
        coupon = dated.quote.spread_bp / 1e4
        gain = move.direction * entry.factor * (after.value(1, coupon) - before.value(1, coupon))
        return PlannedQuote(dated, self._add_name(place, move), gain)
