"""One name, moved as sensitivities move it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from app.engine.errors import InputError, Path, inside
from app.engine.market.contracts import Contract
from app.engine.market.hazard import HazardCurve
from app.engine.market.quotes import Dated, in_time_order, widened
from app.engine.market.rates import Market
from app.engine.names.curve_law import CurveLaw
from app.engine.names.forms import CurveName, Name, Quoted
from app.engine.names.implied_distance import Target, implied_distance
from app.engine.names.line_law import Line
from app.engine.names.pair import Law
from app.engine.names.resolution import law_of

Moved = TypeVar("Moved")

BASIS_POINT = 1e-4
PERCENT = 0.01
NO_CS01 = "cannot be priced with its spread 1 bp higher or lower, so its cs01 is given as 0"


class NameMove(NamedTuple):
    #: The unmoved law itself, if the move changes nothing before the contract ends.
    law: Law
    loss: float
    #: 1 for an upward move, −1 where only the downward one is allowed, 0 where there is none.
    direction: float


def live_quotes(name: Name, market: Market) -> list[Dated]:
    """For a curve of quotes: those that have not matured, in time order."""
    return in_time_order(name.quotes, "", market)[0] if isinstance(name, CurveName) and name.quotes else []


class NameMoves:
    """`law` is the name's, as it was fitted for this contract in this market."""

    def __init__(self, name: Name, path: Path, market: Market, contract: Contract, law: Law) -> None:
        self._name, self._path, self._market, self._contract, self._law = name, path, market, contract, law
        self._loss, self.quotes = 1.0 - name.recovery_rate, live_quotes(name, market)
        self._unmoved = NameMove(law, self._loss, 0.0)

    def recovery(self) -> NameMove:
        def moved(direction: float) -> NameMove:
            with inside(*self._path):
                recovery = stepped(self._name.recovery_rate, direction)
                return self._refitted(replace(self._name, recovery_rate=recovery), direction)

        return up_or_else_down(moved)

    def spread(self) -> NameMove:
        name, law = self._name, self._law
        if isinstance(name, Quoted | CurveName) and name.quotes:
            return self._widened(name, in_time_order(name.quotes, "", self._market)[0])
        if isinstance(law, Line):
            return self._nearer(law)
        if not self._loss:
            return self._unmoved
        rates = tuple(rate + BASIS_POINT / self._loss for rate in law.curve.rates)
        return NameMove(CurveLaw(HazardCurve(law.curve.times, rates)), self._loss, 1.0)

    def quote(self, dated: Dated) -> NameMove:
        """One of `quotes`."""
        assert isinstance(self._name, CurveName)
        return self._widened(self._name, [dated])

    def matters(self, dated: Dated) -> bool:
        """Whether a quote's part of the curve starts before the contract ends."""
        return not any(self._contract.end <= other.years < dated.years for other in self.quotes)

    def _widened(self, name: Quoted | CurveName, chosen: Sequence[Dated]) -> NameMove:
        # A quote that cannot be met even as it stands lies past maturity, or the trade would not be priced.
        met = [each for each in chosen if isinstance(self._law, Line) or each.years <= self._law.curve.times[-1]]

        def moved(direction: float) -> NameMove:
            quotes = list(name.quotes)
            for dated in met:
                quotes[dated.position] = widened(dated, self._market, self._loss, direction)
            if isinstance(name, Quoted):
                return self._refitted(replace(name, quotes=tuple(quotes)), direction)
            return self._refitted(replace(name, credit_curve=tuple(quotes)), direction)

        with suppress(InputError):
            return up_or_else_down(moved)
        return self._unmoved

    def _nearer(self, line: Line) -> NameMove:
        """The drift is held, and the distance raises the par spread at the contract's maturity."""
        protection, annuity = line.legs(self._contract)
        if annuity > 0:
            target = Target(self._contract, self._loss, self._loss * protection / annuity + BASIS_POINT)
            bounds = (1e-6 * min(line.distance, 1), line.distance)
            with np.errstate(all="ignore"):
                distance = implied_distance(target, np.array([line.drift]), np.array([line.distance]), bounds=bounds)
            if distance[0] > 0:
                return NameMove(line._replace(distance=float(distance[0])), self._loss, 1.0)
        return self._unmoved

    def _refitted(self, name: Name, direction: float) -> NameMove:
        law, old = law_of(name, self._market, self._contract.maturity), self._law
        if (
            isinstance(law, CurveLaw)
            and isinstance(old, CurveLaw)
            and law.curve.agrees_until(old.curve, self._contract.end)
        ):
            law = old
        return NameMove(law, 1.0 - name.recovery_rate, direction)


def stepped(value: float, direction: float) -> float:
    # Rounded, so that 0.989 + 0.01 is the limit 0.999 and not just over it.
    return round(value + direction * PERCENT, 15)


def up_or_else_down(moved: Callable[[float], Moved]) -> Moved:
    with suppress(InputError):
        return moved(1.0)
    return moved(-1.0)
