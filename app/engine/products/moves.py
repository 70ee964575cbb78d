"""The moved positions that sensitivities are the differences of."""

from dataclasses import replace
from typing import NamedTuple

from app.engine import limits
from app.engine.errors import inside
from app.engine.market.quotes import Dated
from app.engine.names.resolution import law_of
from app.engine.products.deals import Basket, Cds, Resolved
from app.engine.products.name_moves import BASIS_POINT, NameMove, NameMoves, stepped, up_or_else_down


class Move(NamedTuple):
    #: The unmoved position itself, if the move changes nothing before maturity.
    position: Resolved
    #: 1 for an upward move, −1 where only the downward one is allowed, 0 where there is none.
    direction: float


class Moves:
    def __init__(self, deal: Cds | Basket, base: Resolved) -> None:
        self._deal, self._base = deal, base
        named = zip(deal.names, deal.name_paths, deal.name_markets, base.laws, strict=True)
        self._names = [NameMoves(name, path, market, base.contract, law) for name, path, market, law in named]

    def rates(self) -> Move:
        def moved(direction: float) -> Move:
            market, *name_markets = (
                replace(each, curve=each.curve.shifted(direction * BASIS_POINT))
                for each in (self._deal.market, *self._deal.name_markets)
            )
            contract = self._deal.trade.contract(market, ("trade",))
            laws = []
            for name, path, quoted_in in zip(self._deal.names, self._deal.name_paths, name_markets, strict=True):
                with inside(*path):
                    laws.append(law_of(name, quoted_in, contract.maturity))
            return Move(replace(self._base, contract=contract, laws=(laws[0], laws[1])), direction)

        return up_or_else_down(moved)

    def correlation(self) -> Move:
        def moved(direction: float) -> Move:
            correlation = stepped(self._base.correlation, direction)
            limits.check("correlation", correlation)
            return Move(replace(self._base, correlation=correlation), direction)

        return up_or_else_down(moved)

    def recovery(self, k: int) -> Move:
        return self._with(k, self._names[k].recovery())

    def spread(self, k: int) -> Move:
        return self._with(k, self._names[k].spread())

    def by_quote(self, k: int) -> list[tuple[Dated, Move]]:
        """For a curve of quotes: each of them, in time order."""
        return [(dated, self._with(k, self._names[k].quote(dated))) for dated in self._names[k].quotes]

    def _with(self, k: int, move: NameMove) -> Move:
        base = self._base
        if move.law is base.laws[k] and move.loss == base.losses[k]:
            return Move(base, move.direction)
        laws = (base.laws[0], move.law) if k else (move.law, base.laws[1])
        losses = (base.losses[0], move.loss) if k else (move.loss, base.losses[1])
        return Move(replace(base, laws=laws, losses=losses), move.direction)
