"""What the simulation is asked about. Amounts are in money."""

import math
from typing import NamedTuple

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
