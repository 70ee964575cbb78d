"""Which method prices: the paper's closed form for two straight barriers, and the grid for any others."""

from collections.abc import Sequence
from typing import Any, Protocol

from app.engine import grid, wedge
from app.engine.market.contracts import Contract
from app.engine.names.line_law import Line
from app.engine.names.pair import CloseOut, FirstDefault, JointLaw, Law, Lost, Position, Profile
from app.engine.numerics.arrays import Floats


class Method(Protocol):
    """Functions that take many positions suit differences: all are near the first, and share its mesh."""

    #: Those of a probability, and of a default correlation.
    JOINT_TOLERANCES: tuple[float, float]

    def tolerance(self, contract: Contract) -> float: ...

    def close_out(self, position: Position[Any]) -> CloseOut: ...

    def close_outs(self, positions: Sequence[Position[Any]]) -> list[Lost]: ...

    def first_defaults(self, positions: Sequence[Position[Any]]) -> list[FirstDefault]: ...

    def rough_first_default(self, position: Position[Any]) -> FirstDefault:
        """At a bounded cost, for searches."""

    def correlation_range(self, position: Position[Any]) -> tuple[float, float]:
        """Where rough prices can be trusted."""

    def joint_law(self, laws: tuple[Any, Any], correlation: float, years: Floats) -> JointLaw: ...

    def profile(self, position: Position[Any], times: Floats, confidence: float) -> Profile: ...


def method_for(laws: tuple[Law, Law]) -> Method:
    return wedge if isinstance(laws[0], Line) and isinstance(laws[1], Line) else grid
