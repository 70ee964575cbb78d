"""How a contract's tolerance is shared out, and which rules are used to meet it."""

from typing import NamedTuple

from app.engine.market.contracts import Contract
from app.engine.wedge.cells import TO_LAYER, Layout

# Shares of the tolerance: for the rules' estimated error, and for the mass left outside the windows.
_LEAST_GOAL, _USUAL_GOAL = 0.1, 0.7
_TRUNCATION = 0.05
# The closed forms' rounding, as a share of the largest payoff.
_ROUNDING = 1e-12
# An annuity's tolerance is 100 times a price's. The cap keeps an absurd spread from asking the impossible.
_LEAST_SPREAD_COST, _MOST_SPREAD_COST = 0.01, 1e4


class Layouts(NamedTuple):
    """High order where one piece runs to maturity; low order in t where coupons or a curve cut time short.

    The sizes are the smallest at which most ordinary trades need no refining.
    """

    one_piece: Layout
    many_pieces: Layout

    def of(self, contract: Contract) -> Layout:
        return self.one_piece if len(contract.pieces) == 1 else self.many_pieces


# A CDS's remaining value has a thin layer at the barrier near expiry; a basket's payoff has none.
CLOSE_OUT = Layouts(Layout(28, 52, 4.0, TO_LAYER), Layout(8, 52, 0.7, TO_LAYER, (0.0, 0.35, 0.65, 1.0)))
FIRST_DEFAULT = Layouts(Layout(24, 40, 4.0), Layout(8, 36, 0.6))


def tolerance(contract: Contract) -> float:
    return 1e-7 if contract.schedule else 1e-8


def spread_cost(spread: float) -> float:
    """What a unit of error in an annuity costs in price."""
    return min(spread, _MOST_SPREAD_COST) if spread > _LEAST_SPREAD_COST else _LEAST_SPREAD_COST


def negligible(contract: Contract, spread: float, tolerance: float) -> float:
    """The probability that a window may leave out: even at a fair spread of 100%, it costs little."""
    return _TRUNCATION * tolerance / (4 * contract.largest_payoff(max(spread, 1)))


def floor(contract: Contract, spread: float, left_out: float, kernel_error: float) -> float:
    """The error that refining cannot remove: the windows, the kernel's table and rounding."""
    return (4 * left_out + kernel_error + _ROUNDING) * contract.largest_payoff(max(spread, _LEAST_SPREAD_COST))


def goal(tolerance: float, floor: float) -> float:
    """What the rules' error may be: less than usual where the floor takes much of the tolerance."""
    return min(max(0.99 * tolerance - floor, _LEAST_GOAL * tolerance), _USUAL_GOAL * tolerance)
