"""The moves that a netting set's sensitivities are the changes for, and what each does to its risk-free value."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.engine import limits
from app.engine.errors import inside
from app.engine.market.contracts import Contract
from app.engine.market.rates import Market
from app.engine.names.resolution import law_of
from app.engine.paths.bumps import Move
from app.engine.paths.factors import Factors, eigenvalues_above, usable
from app.engine.paths.holdings import Holding
from app.engine.products.name_moves import BASIS_POINT, PERCENT, NameMove, NameMoves, up_or_else_down
from app.engine.products.netting.correlations import LEAST_EIGENVALUE
from app.engine.products.netting.marks import Fit
from app.engine.products.netting.resolution import ResolvedSet

# Half the distance between the two correlations that are simulated: as wide as leaves the change nearly straight.
_HALF_WIDTHS = (0.04, 0.02, 0.01)
_LEAST_ROOM = 0.78


class SetMove(NamedTuple):
    simulated: Move
    risk_free: float
    #: 1 for an upward move, −1 where only the downward one is allowed, 0 where there is none.
    direction: float


class Correlated(NamedTuple):
    #: For a lower and a higher correlation; and what turns the difference into that for 0.01.
    factors: list[Factors]
    scale: float


class SetMoves:
    def __init__(self, resolved: ResolvedSet) -> None:
        self._set = resolved
        self._positions: dict[int, list[int]] = defaultdict(list)
        for position, mark in enumerate(resolved.marks):
            for place in (mark.place, *mark.constituents):
                self._positions[place].append(position)

    def of_name(self, place: int) -> NameMoves:
        entry, (law, _) = self._set.roster.entries[place], self._set.fits[place]
        return NameMoves(entry.name, entry.path, entry.market, self._set.longest[place], law)

    def name(self, place: int, move: NameMove) -> SetMove:
        fit = self._set.fits[place]
        if move.law is fit.law and move.loss == fit.loss:
            return SetMove(Move(), 0.0, move.direction)
        return self._refitted({place: Fit(move.law, move.loss)}, {}, move.direction)

    def rates(self) -> SetMove:
        resolved = self._set

        def moved(direction: float) -> SetMove:
            rate, markets = direction * BASIS_POINT, dict[int, Market]()
            for currency in resolved.roster.currencies.values():
                markets[id(currency.market)] = replace(currency.market, curve=currency.market.curve.shifted(rate))
            contracts, fits = dict[Contract, Contract](), {}
            for k, (booked, given) in enumerate(zip(resolved.trades, resolved.terms.trades, strict=True)):
                if booked.contract not in contracts:
                    contracts[booked.contract] = given.trade.contract(
                        markets[id(booked.currency.market)], ("trades", k)
                    )
            for place, longest in resolved.longest.items():
                entry = resolved.roster.entries[place]
                with inside(*entry.path):
                    law = law_of(entry.name, markets[id(entry.market)], longest.maturity)
                fits[place] = Fit(law, resolved.fits[place].loss)
            move, risk_free, _ = self._refitted(fits, contracts, direction)
            paid = self._payments([due.value * math.expm1(-rate * due.years) for due in resolved.payments])
            move = move._replace(holdings=move.holdings + paid, rate=rate)
            return SetMove(move, risk_free + sum(each.notional for each in paid), direction)

        return up_or_else_down(moved)

    def exchange_rate(self, code: str) -> SetMove:
        marks = {k: mark for k, mark in enumerate(self._set.marks) if mark.currency.code == code}
        traded = tuple(Holding(k, PERCENT * mark.notional, PERCENT * mark.premium) for k, mark in marks.items())
        paid = self._payments([PERCENT * due.value * (due.currency.code == code) for due in self._set.payments])
        risk_free = PERCENT * sum(mark.value for mark in marks.values()) + sum(each.notional for each in paid)
        return SetMove(Move(holdings=traded + paid), risk_free, 1.0)

    def correlation(self, seed: int) -> Correlated | None:
        """Two matrices on either side of the move's middle, as far apart as they may be. None if there is no room."""
        resolved, places = self._set, list(self._set.credits)

        def allowed(change: float, least: float) -> bool:
            matrix, most = resolved.correlations.among(places, change).matrix, limits.RANGES["correlation"][1]
            return np.abs(np.triu(matrix, 1)).max() <= most + 1e-12 and eigenvalues_above(matrix, least)

        direction = next((sign for sign in (1, -1) if allowed(sign * PERCENT, LEAST_EIGENVALUE)), 0)
        if not direction:
            return None
        middle = direction * PERCENT / 2
        least = _LEAST_ROOM * np.linalg.eigvalsh(resolved.correlations.among(places, middle).matrix)[0]
        half = next((h for h in _HALF_WIDTHS if allowed(middle + h, least) and allowed(middle - h, least)), PERCENT / 2)
        ends = usable([resolved.correlations.among(places, middle + side * half) for side in (-1, 1)])
        return Correlated([Factors(resolved.portfolio, each, seed) for each in ends], PERCENT / (2 * half))

    def settled(self, place: int) -> float:
        """The change in the risk-free value if a reference defaults now."""
        fit, change = self._set.fits[place], 0.0
        for position in self._positions[place]:
            mark = self._set.marks[position]
            value = fit.legs(mark.contract).value(mark.notional, mark.premium)
            change += (mark.notional * fit.loss - value) / (len(mark.constituents) or 1)
        return change

    def _refitted(self, fits: Mapping[int, Fit], contracts: Mapping[Contract, Contract], direction: float) -> SetMove:
        resolved, risk_free, holdings = self._set, 0.0, []
        for position in sorted({position for place in fits for position in self._positions[place]}):
            mark = resolved.marks[position]
            moved = mark.refitted(resolved.fits, fits, contracts.get(mark.contract, mark.contract))
            risk_free += moved.value - mark.value
            if mark.constituents:
                holdings.append(Holding(position, 0.0, moved.premium - mark.premium))
        simulated = {resolved.credits[place]: fit for place, fit in fits.items() if place in resolved.credits}
        credits = {k: resolved.portfolio.credits[k]._replace(**fit._asdict()) for k, fit in simulated.items()}
        return SetMove(Move(credits, tuple(holdings), contracts=contracts), risk_free, direction)

    def _payments(self, changes: list[float]) -> tuple[Holding, ...]:
        return tuple(Holding(len(self._set.marks) + k, change) for k, change in enumerate(changes) if change)
