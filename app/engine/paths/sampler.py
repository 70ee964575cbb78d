"""A portfolio made ready for the kernels, for one party's default."""

from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats, Records
from app.engine.numerics.compiled import kernel
from app.engine.paths import barriers, work
from app.engine.paths.default_times import DefaultTimes, Draws
from app.engine.paths.defaulter import intercepts
from app.engine.paths.factors import Blends, Factors, usable
from app.engine.paths.holdings import Portfolio
from app.engine.paths.losses import GROUP, Claims, Names
from app.engine.paths.streams import Key, key_of, uniform
from app.engine.paths.tables import Tables, tabulate
from app.engine.paths.timeline import PATHS, to_default

#: The groups in a round. One that would take more than this share of the work allowed is halved, down to the fewest.
STRATA, _ROUND_SHARE, _FEWEST_STRATA = 128, 1 / 40, 8


class Model(NamedTuple):
    """What every simulation of a portfolio shares."""

    portfolio: Portfolio
    seed: int
    tables: Tables
    barriers: Floats
    factors: Factors

    @classmethod
    def of(cls, portfolio: Portfolio, seed: int, allowance: work.Allowance) -> "Model":
        """Raises InputError."""
        allowance.prepare(2 * work.factoring(portfolio.first_names[-1]))
        samples, (correlations,) = barriers.sampled(portfolio, allowance), usable([portfolio.correlations])
        return cls(portfolio, seed, tabulate(portfolio, allowance), samples, Factors(portfolio, correlations, seed))


@kernel
def _stratified(key: Key, first: int, strata: int) -> Floats:
    levels = np.empty(strata)
    for k in range(strata):
        levels[k] = (k + uniform(key, first + k)) / strata
    return levels


def _likeness(motions: Blends, defaulter: int) -> float:
    return float(np.abs(np.delete(motions.led, defaulter)).max(initial=0.0))


class Sampler:
    """The counterparty is party 0, and the caller party 1."""

    def __init__(self, model: Model, defaulter: int, allowance: work.Allowance) -> None:
        self.portfolio = portfolio = model.portfolio
        party = portfolio.credits[defaulter]
        self.loss, self.times = party.loss, DefaultTimes(portfolio, party.law)
        self._key = key_of(model.seed, "default", *party.names[0])
        motions = model.factors.motions(defaulter)
        self.names = Names(
            defaulter=defaulter,
            parties=portfolio.parties,
            first=np.array(portfolio.first_names),
            timeline=to_default(portfolio, defaulter),
            barriers=model.barriers,
            intercepts=intercepts(party.law, portfolio.horizon),
            keys=model.factors.keys,
            motions=motions,
            likeness=_likeness(motions, defaulter),
        )
        self.claims = Claims(
            sign=-1.0 if defaulter else 1.0,
            margin=portfolio.margin.reversed() if defaulter else portfolio.margin,
            tables=model.tables,
            due=np.array(portfolio.due, dtype=np.float64),
            payments=portfolio.held[len(portfolio.positions) :, 0].copy(),
        )
        #: The counted work of one path and its twin, in seconds.
        self.path_cost, self.strata = self._path_cost(), STRATA
        while self.strata > _FEWEST_STRATA and self.path_cost * self.paths > _ROUND_SHARE * allowance.whole:
            self.strata //= 2

    @property
    def paths(self) -> int:
        """In a round."""
        return self.strata * PATHS

    def moving_by(self, factors: Factors) -> Names:
        """The names, with other correlations."""
        motions = factors.motions(self.names.defaulter)
        return self.names._replace(
            keys=factors.keys, motions=motions, likeness=_likeness(motions, self.names.defaulter)
        )

    def round(self, number: int) -> tuple[Records, Draws]:
        """Its groups, whose findings are yet to be filled in, and how their times were drawn."""
        first, groups = number * self.strata, np.zeros(self.strata, GROUP)
        draws = self.times.at(_stratified(self._key, first, self.strata))
        groups["number"], groups["time"] = first + np.arange(self.strata), draws.times
        groups["density"], groups["discount"] = draws.density, self.portfolio.curve.discounts(draws.times)
        groups["discount_at_call"] = self.portfolio.curve.discounts(self.calls(draws))
        return groups, draws

    def calls(self, draws: Draws) -> Floats:
        return np.maximum(draws.times - self.claims.margin.period, 0)

    def _path_cost(self) -> float:
        names, margined = self.names, self.claims.margin.period > 0
        moving = work.moving(len(names.keys), len(names.motions.weights), len(names.timeline.times))
        moving += work.cornering(np.delete(names.motions.led, names.defaulter))
        valuing = work.valuing(int(names.first[-1]), len(self.claims.tables.terms)) * (1 + margined)
        return moving + valuing + work.leading(len(names.timeline.times))
