"""What the simulation is asked about. Amounts are in money."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from app.engine.market.contracts import Contract
from app.engine.market.rates import Curve
from app.engine.names.pair import Law
from app.engine.numerics.arrays import Floats


class Holding(NamedTuple):
    """A trade, worth `protection` times the protection leg per unit of loss, less `premium` times the annuity."""

    reference: int
    contract: Contract
    protection: float
    premium: float


class Margin(NamedTuple):
    """The terms of collateral, as one party sees them. The thresholds include the minimum transfer amount."""

    #: In years.
    period: float = 0.0
    threshold: float = math.inf
    own_threshold: float = math.inf
    held: float = 0.0
    posted: float = 0.0

    def reversed(self) -> "Margin":
        return Margin(self.period, self.own_threshold, self.threshold, self.posted, self.held)


class Portfolio(NamedTuple):
    #: The counterparty, and the caller if it can default.
    parties: tuple[Law, ...]
    #: Their losses on default, as shares.
    losses: tuple[float, ...]
    references: tuple[Law, ...]
    #: Of the parties and then the references.
    correlations: Floats
    holdings: tuple[Holding, ...]
    margin: Margin
    curve: Curve

    @property
    def maturity(self) -> float:
        return max(holding.contract.maturity for holding in self.holdings)

    def size(self, t: Floats) -> Floats:
        """Roughly how the exposure, of either sign, falls off with time: from 1 today."""
        net: dict[tuple[int, float], float] = defaultdict(float)
        by_maturity: dict[float, float] = defaultdict(float)
        for holding in self.holdings:
            net[holding.reference, holding.contract.maturity] += holding.protection + holding.premium
        for (_, maturity), amount in net.items():
            by_maturity[maturity] += abs(amount) + 1e-300
        ends = np.array([0.0, *sorted(by_maturity)])
        amounts = np.array([by_maturity[end] for end in ends[1:].tolist()])
        # A short trade is worth less than a long one, until its reference is near default.
        sizes = np.append((amounts * ends[1:] ** 0.25)[::-1].cumsum()[::-1], 0)
        step = ends[1:].searchsorted(t - self.margin.period)
        left = 1 - np.clip(t / ends[-1], 0, 1)
        size: Floats = sizes[step] / sizes[0] * np.sqrt(left)
        return size

    def weighted_chance(self, party: int) -> float:
        """The party's chance of default, weighted by `size`."""
        t = self.maturity * np.geomspace(1e-9, 1, 400)
        return float(self.size(t[:-1]) @ np.diff(self.parties[party].default_probability(t)))
