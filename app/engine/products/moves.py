"""The moved positions that sensitivities are the differences of."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.engine import limits
from app.engine.errors import InputError, inside
from app.engine.market.hazard import HazardCurve
from app.engine.market.quotes import Dated, in_time_order, widened
from app.engine.names.curve_law import CurveLaw
from app.engine.names.forms import CurveName, Name, Quoted
from app.engine.names.implied_distance import Target, implied_distance
from app.engine.names.line_law import Line
from app.engine.names.pair import Law
from app.engine.names.resolution import law_of
from app.engine.products.deals import Basket, Cds, Resolved

_BASIS_POINT = 1e-4
_PERCENT = 0.01


class Move(NamedTuple):
    #: The unmoved position itself, if the move changes nothing before maturity.
    position: Resolved
    #: 1 for an upward move, −1 where only the downward one is allowed, 0 where there is none.
    direction: float


class Moves:
    def __init__(self, deal: Cds | Basket, base: Resolved) -> None:
        self._deal, self._base = deal, base

    def rates(self) -> Move:
        def moved(direction: float) -> Resolved:
            market, *name_markets = (
                replace(each, curve=each.curve.shifted(direction * _BASIS_POINT))
                for each in (self._deal.market, *self._deal.name_markets)
            )
            contract = self._deal.trade.contract(market, ("trade",))
            laws = []
            for name, path, quoted_in in zip(self._deal.names, self._deal.name_paths, name_markets, strict=True):
                with inside(*path):
                    laws.append(law_of(name, quoted_in, contract.maturity))
            return replace(self._base, contract=contract, laws=(laws[0], laws[1]))

        return _up_or_else_down(moved)

    def correlation(self) -> Move:
        def moved(direction: float) -> Resolved:
            correlation = _stepped(self._base.correlation, direction)
            limits.check("correlation", correlation)
            return replace(self._base, correlation=correlation)

        return _up_or_else_down(moved)

    def recovery(self, k: int) -> Move:
        name = self._deal.names[k]

        def moved(direction: float) -> Resolved:
            with inside(*self._deal.name_paths[k]):
                return self._with_name(k, replace(name, recovery_rate=_stepped(name.recovery_rate, direction)))

        return _up_or_else_down(moved)

    def spread(self, k: int) -> Move:
        name, law, loss = self._deal.names[k], self._base.laws[k], self._base.losses[k]
        if isinstance(name, Quoted | CurveName) and name.quotes:
            return self._widened(k, name, in_time_order(name.quotes, "", self._deal.name_markets[k])[0])
        if isinstance(law, Line):
            return self._nearer(k, law)
        if not loss:
            return Move(self._base, 0.0)
        rates = tuple(rate + _BASIS_POINT / loss for rate in law.curve.rates)
        return Move(self._with_law(k, CurveLaw(HazardCurve(law.curve.times, rates))), 1.0)

    def by_quote(self, k: int) -> list[tuple[Dated, Move]] | None:
        """For a curve of quotes: each of them, in time order."""
        name = self._deal.names[k]
        if not (isinstance(name, CurveName) and name.quotes):
            return None
        alive, _ = in_time_order(name.quotes, "", self._deal.name_markets[k])
        return [(dated, self._widened(k, name, [dated])) for dated in alive]

    def _widened(self, k: int, name: Quoted | CurveName, chosen: Sequence[Dated]) -> Move:
        def moved(direction: float) -> Resolved:
            quotes = list(name.quotes)
            for dated in chosen:
                # A quote that cannot be met even as it stands lies past maturity, or the trade would not be priced.
                if isinstance(name, Quoted) or dated.years <= self._curve_end(k):
                    quotes[dated.position] = widened(dated, self._deal.name_markets[k], self._base.losses[k], direction)
            if isinstance(name, Quoted):
                return self._with_name(k, replace(name, quotes=tuple(quotes)))
            return self._with_name(k, replace(name, credit_curve=tuple(quotes)))

        with suppress(InputError):
            return _up_or_else_down(moved)
        return Move(self._base, 0.0)

    def _curve_end(self, k: int) -> float:
        nodes = self._base.names[k].credit_curve
        return nodes[-1].years if nodes else 0.0

    def _nearer(self, k: int, line: Line) -> Move:
        """The drift is held, and the distance raises the par spread at the trade's maturity."""
        contract, loss = self._base.contract, self._base.losses[k]
        protection, annuity = line.legs(contract)
        if annuity > 0:
            target = Target(contract, loss, loss * protection / annuity + _BASIS_POINT)
            bounds = (1e-6 * min(line.distance, 1), line.distance)
            with np.errstate(all="ignore"):
                distance = implied_distance(target, np.array([line.drift]), np.array([line.distance]), bounds=bounds)
            if distance[0] > 0:
                return Move(self._with_law(k, line._replace(distance=float(distance[0]))), 1.0)
        return Move(self._base, 0.0)

    def _with_name(self, k: int, name: Name) -> Resolved:
        base, loss = self._base, 1.0 - name.recovery_rate
        law, old = law_of(name, self._deal.name_markets[k], base.contract.maturity), base.laws[k]
        if (
            isinstance(law, CurveLaw)
            and isinstance(old, CurveLaw)
            and law.curve.agrees_until(old.curve, base.contract.end)
        ):
            law = old
        if law is old and loss == base.losses[k]:
            return base
        return replace(self._with_law(k, law), losses=(loss, base.losses[1]) if k == 0 else (base.losses[0], loss))

    def _with_law(self, k: int, law: Law) -> Resolved:
        laws = self._base.laws
        return replace(self._base, laws=(law, laws[1]) if k == 0 else (laws[0], law))


def _stepped(value: float, direction: float) -> float:
    # Rounded, so that 0.989 + 0.01 is the limit 0.999 and not just over it.
    return round(value + direction * _PERCENT, 15)


def _up_or_else_down(moved: Callable[[float], Resolved]) -> Move:
    with suppress(InputError):
        return Move(moved(1.0), 1.0)
    return Move(moved(-1.0), -1.0)
