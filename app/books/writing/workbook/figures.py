"""How many digits a book's money is shown to."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from app.books.results import BookResults

_MOST_DECIMALS = 10


class Digits(NamedTuple):
    decimals: int

    @property
    def format(self) -> str:
        return f"#,##0.{'0' * self.decimals}".removesuffix(".")

    def rounded(self, value: float | None) -> float | None:
        """So that a small negative figure is not shown as -0."""
        return None if value is None else round(value, self.decimals) + 0.0


class Figures(NamedTuple):
    exact: Digits
    simulated: Digits
    #: A simulated change for 1 bp.
    slope: Digits


def _showing(significant: int, values: Iterable[float | None]) -> Digits:
    """No decimals, unless the largest of the values needs them to show that many digits."""
    largest = max((abs(value) for value in values if value), default=math.inf)
    needed = significant - 1 - math.floor(math.log10(min(largest, 10.0**significant)))
    return Digits(min(max(needed, 0), _MOST_DECIMALS))


def figures_of(results: BookResults) -> Figures:
    simulated = _showing(6, (trade.notional for trade in results.trades))
    slope = _showing(2, (hedge.cva_cs01 for hedge in results.hedges))
    return Figures(Digits(simulated.decimals + 2), simulated, slope)
