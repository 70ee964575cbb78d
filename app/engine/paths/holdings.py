"""What the simulation is asked about. Amounts are in money of one currency."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.engine.market.contracts import Contract
from app.engine.market.rates import Curve
from app.engine.names.pair import Law
from app.engine.numerics.arrays import Floats

# Amounts that cancel to within this share are an exact offset.
_ROUNDING = 1e-12
# A credit with less than this share of the notional does not change how the others are simulated.
_IMMATERIAL = 1e-5


class Credit(NamedTuple):
    """Names that follow one law: a party, a reference, or an index of names alike."""

    law: Law
    #: One less the recovery.
    loss: float
    #: For each name, the words that pick its random numbers.
    names: tuple[tuple[str, ...], ...]


class Position(NamedTuple):
    """A contract on equal parts of all the names of some credits."""

    credits: tuple[int, ...]
    contract: Contract


class Holding(NamedTuple):
    """A trade, worth `notional` times the protection leg less `premium` times the annuity; or a payment."""

    #: Among the positions, and then the payments' times.
    position: int
    #: Positive for a buyer. For a payment, its value today.
    notional: float
    premium: float = 0.0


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

    def collateral(self, value: Floats | float, discount: Floats | float = 1.0) -> Floats:
        """What the party holds against a value. Both are in today's money, at a time with this discount factor."""
        theirs, ours = self.threshold * discount, self.own_threshold * discount
        held: Floats = np.maximum(value - theirs, 0) - np.maximum(-value - ours, 0)
        return held


class Correlations(NamedTuple):
    """Of all the names, in the order of their credits."""

    matrix: Floats
    #: Common factors that explain most of it: each one's label, and (names, factors) their loadings.
    factors: tuple[str, ...]
    loadings: Floats


class Amounts(NamedTuple):
    """What is held of one contract on each name of a credit."""

    notional: float
    premium: float
    #: The notionals, without their signs.
    gross: float


@dataclass(frozen=True, kw_only=True)
class Portfolio:
    #: The counterparty; the caller, if it can default; and then those that the positions are on.
    credits: tuple[Credit, ...]
    parties: int
    correlations: Correlations
    positions: tuple[Position, ...]
    #: The time of each payment.
    due: tuple[float, ...]
    holdings: tuple[Holding, ...]
    margin: Margin
    curve: Curve

    @cached_property
    def maturity(self) -> float:
        return max((*(position.contract.maturity for position in self.positions), *self.due))

    @cached_property
    def horizon(self) -> float:
        """The last time at which a default would find something unpaid since the last margin call."""
        return max((*(position.contract.end for position in self.positions), *self.due)) + self.margin.period

    @cached_property
    def first_names(self) -> list[int]:
        """Where each credit's names start, and where the last one's end."""
        return [0, *np.cumsum([len(credit.names) for credit in self.credits]).tolist()]

    def share(self, position: Position) -> float:
        """That of each name."""
        return 1 / sum(len(self.credits[credit].names) for credit in position.credits)

    @cached_property
    def held(self) -> Floats:
        """For each position and payment, the fields of Amounts."""
        held = np.zeros((len(self.positions) + len(self.due), 3))
        for holding in self.holdings:
            held[holding.position] += holding.notional, holding.premium, abs(holding.notional)
        return held

    @cached_property
    def netted(self) -> dict[tuple[int, Contract], Amounts]:
        """By credit and contract, in the order of the credits."""
        sums: dict[tuple[int, Contract], Floats] = defaultdict(lambda: np.zeros(3))
        for position, held in zip(self.positions, self.held, strict=False):
            part = held * self.share(position)
            for credit in position.credits:
                sums[credit, position.contract] += part
        return {
            key: Amounts(*np.where(np.abs(sums[key]) > _ROUNDING * sums[key][2], sums[key], 0.0).tolist())
            for key in sorted(sums, key=lambda key: key[0])
        }

    @cached_property
    def material(self) -> list[bool]:
        """For each credit, whether it is a party or has more than a token share of the notional."""
        gross = np.zeros(len(self.credits))
        for (credit, _), amounts in self.netted.items():
            gross[credit] += amounts.gross * len(self.credits[credit].names)
        return [credit < self.parties or amount > self._token for credit, amount in enumerate(gross.tolist())]

    @cached_property
    def material_maturity(self) -> float:
        """The last of a position or a payment that is more than a token."""
        ends = np.array((*(position.contract.maturity for position in self.positions), *self.due))
        return float(ends[self.held[:, 2] >= self._token].max())

    @cached_property
    def _token(self) -> float:
        return float(_IMMATERIAL * self.held[:, 2].sum())
