"""What some moves do to the expected loss at one party's default, until their standard errors are small enough."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.engine.paths import work
from app.engine.paths.adjustment import MeanLoss
from app.engine.paths.bumps import Bumps, Moves
from app.engine.paths.changes import Given, Scratch, find_changes
from app.engine.paths.estimates import Estimate, Tally
from app.engine.paths.factors import Factors
from app.engine.paths.losses import HOLDING, Room, find_losses
from app.engine.paths.sampler import Model, Sampler

_NO_HOLDINGS = np.zeros(0, HOLDING)
# The most that the logarithm of a likelihood ratio may vary. And the most, as a share of the change in the defaulter's
# law, that may come at times when it is so many times the law itself.
_MOST_STRAIN, _MOST_UNSEEN, _MOST_RATIO = 3.0, 0.01, 4.0


class Goal(NamedTuple):
    """Each standard error in a kind must be within `share` of the kind's largest change, or within `enough`."""

    kinds: Sequence[Sequence[int]]
    share: float
    enough: float

    def missed(self, changes: Estimate) -> list[int]:
        """The moves that fall short."""
        allowed = [max(self.share * np.abs(changes.value[kind]).max(initial=0), self.enough) for kind in self.kinds]
        return [k for kind, most in zip(self.kinds, allowed, strict=True) for k in kind if changes.error[k] > most]


class Sensitivities:
    """`mean` and the jumps stop at the round at which the price would, so that they are the price's own.

    A likelihood ratio for a change in correlation has a variance that grows with the names and the steps. So that
    change is the difference of two runs on the same random numbers, one for each of `correlated`.
    """

    def __init__(
        self,
        model: Model,
        sampler: Sampler,
        mean: MeanLoss,
        moves: Moves,
        bumps: Bumps,
        correlated: Sequence[Factors],
        goal: Goal,
    ) -> None:
        self.mean, self._sampler, self._moves, self._bumps, self._goal = mean, sampler, moves, bumps, goal
        names, portfolio, party = sampler.names, model.portfolio, sampler.names.defaulter
        self._innovations = innovations = model.factors.innovations(party)
        self._precisions = np.add.reduceat(innovations.weights**2, innovations.starts[:-1])
        chances = [sampler.times.chances_of(credit.law) for credit in moves.on(party)]
        self._chances = np.array(chances).reshape(len(chances), len(sampler.times.chances)).T
        self._correlated = [sampler.moving_by(factors) for factors in correlated]
        self._rooms = [Room.empty(each, 0) for each in self._correlated]
        self._room = Room.empty(names, len(portfolio.held) * bool(len(bumps.holdings)))
        self._scratch = Scratch.empty(self._room, bumps)
        credits, self._rounds = len(portfolio.credits), 0
        self._changes, self._jumps, self._gap, self._strains = (
            Tally(shape) for shape in ((len(moves.moves),), (credits,), (), (credits,))
        )
        weighing = work.weighing(
            names.first[-1], int(np.diff(bumps.starts) @ np.diff(names.first)), len(names.timeline.times)
        )
        weighing += work.moving(0, len(innovations.weights) + len(names.motions.weights), len(names.timeline.times))
        weighing += work.allocating(len(model.tables.parts), len(bumps.holdings) + 4 * len(bumps.shifts))
        self.round_cost = sampler.paths * ((1 + len(correlated)) * sampler.path_cost + weighing)

    def needs_paths(self) -> bool:
        wanted = not self._rounds or self.mean.needs_paths() or bool(self.missed())
        return self._sampler.times.possible and wanted

    def missed(self) -> list[int]:
        return self._goal.missed(self.changes())

    def add_round(self) -> None:
        sampler, credits = self._sampler, len(self._sampler.portfolio.credits)
        groups, draws = sampler.round(self._rounds)
        losses = []
        for names, room in zip(self._correlated, self._rooms, strict=True):
            find_losses(names, sampler.claims, _NO_HOLDINGS, others := groups.copy(), room)
            losses.append(others["loss"])
        ratios = self._chances[draws.cells] / sampler.times.chances[draws.cells, None]
        unpaid = self._moves.unpaid(sampler.calls(draws))
        given = Given(self._innovations, self._precisions, np.ascontiguousarray(ratios), unpaid, sampler.loss)
        changes, jumps, strains = (np.zeros((len(groups), size)) for size in (len(self._moves.moves), credits, credits))
        find_changes(
            sampler.names,
            sampler.claims,
            self._bumps,
            given,
            groups,
            self._room,
            self._scratch,
            changes,
            jumps,
            strains,
        )
        weights, scale = groups["weight"], draws.weights[:, None]
        self._changes.add(scale * changes, weights)
        self._strains.add(strains, np.ones(len(groups)))
        if losses:
            self._gap.add(sampler.loss * draws.weights * (losses[1] - losses[0]), weights)
        if self.mean.needs_paths():
            self._jumps.add(scale * jumps, weights)
            self.mean.add(groups, draws)
        self._rounds += 1

    def changes(self) -> Estimate:
        """For each move."""
        return self._changes.estimate()

    def jumps(self) -> Estimate:
        """For each credit, if its trades were gone."""
        return self._jumps.estimate()

    def gap(self) -> Estimate:
        """From the first of the correlations to the second."""
        return self._gap.estimate()

    def strained(self) -> list[int]:
        """The credits with a move so large that its change rests on paths which are too seldom drawn."""
        strained, drawn = self._strains.estimate().value > _MOST_STRAIN, self._sampler.times.chances[:, None]
        changes = np.abs(self._chances - drawn)
        unseen = (changes * (changes > _MOST_RATIO * drawn)).sum(axis=0)
        strained[self._sampler.names.defaulter] |= (unseen > _MOST_UNSEEN * changes.sum(axis=0) + 1e-9).any()
        return np.flatnonzero(strained).tolist()
