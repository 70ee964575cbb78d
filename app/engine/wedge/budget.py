"""How a contract's tolerance is shared out, and which rules are used to meet it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from app.engine.names.line_values import LineValues
from app.engine.names.pair import Position
from app.engine.numerics.arrays import Floats
from app.engine.wedge.cells import TO_LAYER, Layout

T = TypeVar("T")

# Shares of the tolerance: for the rules' estimated error, and for the mass left outside the windows.
_LEAST_GOAL, _USUAL_GOAL = 0.1, 0.7
_TRUNCATION = 0.05
# The closed forms' rounding, as a share of the largest payoff.
_ROUNDING = 1e-12
# An annuity's tolerance is 100 times a price's. The cap keeps an absurd spread from asking the impossible.
_SPREAD_COST_RANGE = (0.01, 1e4)

# Pieces of contract that are worked on together: enough to spread NumPy's overhead per call.
_GROUP_PIECES = 96


class Layouts(NamedTuple):
    """High order where one piece runs to maturity; low order in t where coupons or a curve cut time short.

    The sizes are the smallest at which most ordinary trades need no refining.
    """

    one_piece: Layout
    many_pieces: Layout

    def of(self, deal: Position) -> Layout:
        return self.one_piece if len(deal.contract.pieces) == 1 else self.many_pieces


# A CDS's remaining value has a thin layer at the barrier near expiry; a basket's payoff has none.
CLOSE_OUT = Layouts(Layout(28, 52, 4.0, TO_LAYER), Layout(8, 36, 0.7))
FIRST_DEFAULT = Layouts(Layout(24, 40, 4.0), Layout(8, 36, 0.6))


def in_groups(
    deals: Sequence[Position], layouts: Layouts, value: Callable[[Sequence[Position], Layout], list[T]]
) -> list[T]:
    """Value deals that share a layout together, and return the results in the deals' order."""
    results: dict[int, T] = {}
    for layout in layouts:
        indices = [k for k, deal in enumerate(deals) if layouts.of(deal) is layout]
        size = max(_GROUP_PIECES // max((len(deals[k].contract.pieces) for k in indices), default=1), 1)
        for start in range(0, len(indices), size):
            group = indices[start : start + size]
            with np.errstate(all="ignore"):
                results.update(zip(group, value([deals[k] for k in group], layout), strict=True))
    return [results[k] for k in range(len(deals))]


def spread_cost(spread: Floats) -> Floats:
    """What a unit of error in an annuity costs in price."""
    return np.fmin(np.fmax(spread, _SPREAD_COST_RANGE[0]), _SPREAD_COST_RANGE[1])


def negligible(lines: LineValues, spread: Floats, tolerance: Floats) -> Floats:
    """The probability that a window may leave out: even at a fair spread of 100%, it costs little."""
    return _TRUNCATION * tolerance / (4 * _largest_payoff(lines, np.maximum(spread, 1)))


def floor(lines: LineValues, spread: Floats, left_out: Floats, kernel_error: Floats) -> Floats:
    """The error that refining cannot remove: the windows, the kernel's table and rounding."""
    return (4 * left_out + kernel_error + _ROUNDING) * _largest_payoff(lines, np.maximum(spread, _SPREAD_COST_RANGE[0]))


def goal(tolerance: Floats | float, floor: Floats) -> Floats:
    """What the rules' error may be: less than usual where the floor takes much of the tolerance."""
    return np.clip(0.99 * tolerance - floor, _LEAST_GOAL * tolerance, _USUAL_GOAL * tolerance)


def _largest_payoff(lines: LineValues, spread: Floats) -> Floats:
    payoff: Floats = lines.peak_discount + spread * lines.riskless_annuity
    return payoff
