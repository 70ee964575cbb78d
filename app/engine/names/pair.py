"""What a method is asked about two names, and what it answers. All of it is per unit of notional."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from app.engine.market.contracts import Contract
from app.engine.names.curve_law import CurveLaw
from app.engine.names.line_law import Line
from app.engine.numerics.arrays import Floats

Law = Line | CurveLaw
Kind = TypeVar("Kind", bound=Law, covariant=True)


@dataclass(frozen=True)
class Position(Generic[Kind]):
    """A contract on two names. For a CDS they are the reference, then the counterparty."""

    contract: Contract
    laws: tuple[Kind, Kind]
    losses: tuple[float, float]
    correlation: float
    spread: float
    #: 1 for a buyer, −1 for a seller.
    sign: float
    #: The error allowed in a leg or a price.
    tolerance: float


class Exposed(NamedTuple):
    """Today's value of max(V, 0) at the counterparty's default, at some spread, and of the annuity where V > 0."""

    spread: float
    value: float
    annuity: float
    #: What the method needs to judge its error.
    detail: Any


class CloseOut(Protocol):
    """What remains of a CDS when its counterparty defaults first, on a mesh that can be refined."""

    #: Today's values of the protection and of the annuity that the default takes away.
    lost_protection: float
    lost_annuity: float
    #: As last judged by `refine`.
    error: float

    def exposed(self, spread: float) -> Exposed: ...

    def refine(self, exposures: Sequence[Exposed]) -> bool:
        """Judge the error at these exposures. True if the mesh was refined, so that they must be found again."""


class Lost(NamedTuple):
    """A close-out at the trade's own spread."""

    protection: float
    annuity: float
    exposure: float
    error: float


def settled(close_out: CloseOut, spread: float) -> Lost:
    exposed = close_out.exposed(spread)
    while close_out.refine([exposed]):
        exposed = close_out.exposed(spread)
    return Lost(close_out.lost_protection, close_out.lost_annuity, exposed.value, close_out.error)


class FirstDefault(NamedTuple):
    """The protection paid at the first default, and the clean annuity until then."""

    default: float
    annuity: float
    error: float


class JointLaw(NamedTuple):
    """A row per horizon; where there are two columns, by the name that defaults first."""

    first: Floats
    #: The chance that the other name is alive, given a default at the horizon.
    other_alive: Floats
    both: Floats
    error: Floats
    #: Of the two default indicators.
    covariance: Floats
    covariance_error: Floats


class Profile(NamedTuple):
    """Today's values at each time. Exposure given default and the quantile are of max(V, 0)."""

    expected: Floats
    given_default: Floats
    quantile: Floats
    #: The exposure at defaults up to each time.
    cumulative: Floats
    #: Its error, or that of the undiscounted `expected`, whichever is largest.
    error: float
    #: That of the undiscounted `given_default`, and the multiple of the tolerance that it is allowed.
    given_error: float
    given_allowance: float = 1.0
