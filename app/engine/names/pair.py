"""What a method is asked about two names."""

from dataclasses import dataclass
from typing import NamedTuple

from app.engine.market.contracts import Contract


class Line(NamedTuple):
    """A straight barrier: the name defaults when distance + drift·t + B(t) reaches 0."""

    distance: float
    drift: float


@dataclass(frozen=True)
class Position:
    """A contract on two names, per unit of notional. For a CDS they are the reference, then the counterparty."""

    contract: Contract
    laws: tuple[Line, Line]
    losses: tuple[float, float]
    correlation: float
    spread: float
    #: 1 for a buyer, −1 for a seller.
    sign: float
