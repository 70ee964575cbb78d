"""Small moves in a portfolio's inputs, as the changes in barriers, tables and amounts that they come to."""

from collections import defaultdict
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.engine.market.contracts import Contract, OnDefault
from app.engine.names.remaining import Points
from app.engine.names.scaled import scaled_barrier
from app.engine.numerics.arrays import Floats, Ints, Records
from app.engine.numerics.steps import Steps
from app.engine.paths import work
from app.engine.paths.barriers import sample_times
from app.engine.paths.holdings import Amounts, Credit, Holding, Portfolio
from app.engine.paths.losses import HOLDING
from app.engine.paths.tables import LOST, NODES, PAID, Surfaces, cells_of, solve, steps_of

#: One move's part on one credit: the move's number, the credit's loss after it, and 1 if it moves the rates.
BUMP = np.dtype([("move", np.intp), ("loss", float), ("rated", float)])
#: One move's part in the amounts: where its changes in the holdings are, and its change in every rate.
SHIFT = np.dtype([("move", np.intp), ("first", np.intp), ("end", np.intp), ("rate", float)])
# No more bumps are made once they hold this many numbers, which take up to 300 MB.
_MOST_NUMBERS = 30_000_000


class Move(NamedTuple):
    #: The credits that change, by their places.
    credits: Mapping[int, Credit] = MappingProxyType({})
    #: What is added to the holdings.
    holdings: tuple[Holding, ...] = ()
    #: The change in every zero rate, and each contract on the rates so moved. Only one move may have them.
    rate: float = 0.0
    contracts: Mapping[Contract, Contract] = MappingProxyType({})


class Bumps(NamedTuple):
    """In the order of the credits."""

    #: Where each credit's bumps start, and where the last one's end.
    starts: Ints
    bumps: Records
    #: (sample times, bumps): the change in b(t)/√t.
    barriers: Floats
    #: For each credit, with a column for each bump: the change in the net value of one name's tables.
    surfaces: Surfaces
    shifts: Records
    holdings: Records


class _Bump(NamedTuple):
    move: int
    credit: Credit
    barrier: NDArray[np.float32]
    table: NDArray[np.float32]


class _NetTable:
    """All the contracts on one credit together. A change needs fewer cells than a value does."""

    def __init__(self, credit: Credit, held: Mapping[Contract, Amounts]) -> None:
        self._held, end = held, max(contract.end for contract in held)
        self.cells = cells_of(steps_of(credit.law, end), credit.law, list(held), fine=False)
        self._points = self._points_on({})
        self._values = self._solved(credit, {})

    def change(self, credit: Credit, contracts: Mapping[Contract, Contract]) -> NDArray[np.float32]:
        return (self._solved(credit, contracts) - self._values).astype(np.float32)

    def _points_on(self, contracts: Mapping[Contract, Contract]) -> Points:
        paid = lost = np.zeros(1)
        for contract, amounts in self._held.items():
            points = Points.of(self.cells, contracts.get(contract, contract))
            live = np.repeat(points.t[:, 1] < contract.end, points.t.shape[1])
            paid = paid + live * amounts.notional * points.payoffs.protection
            lost = lost + live * amounts.premium * (points.payoffs.unpaid - points.payoffs.accrued)
        return points._replace(payoffs=OnDefault(protection=paid, accrued=0 * lost, unpaid=lost))

    def _solved(self, credit: Credit, contracts: Mapping[Contract, Contract]) -> Floats:
        """(times, nodes), from today."""
        today = 0.0
        for held, amounts in self._held.items():
            contract = contracts.get(held, held)
            paid, annuity = credit.law.legs(contract)
            lost = contract.riskless_annuity - annuity - contract.rebate
            today += credit.loss * amounts.notional * paid + amounts.premium * lost
        later = solve(credit.law, self._points_on(contracts) if contracts else self._points)
        return np.vstack((np.full(NODES, today), credit.loss * later[:, PAID] + later[:, LOST]))


class Moves:
    """They are made ready one by one, so that the caller can stop when the work allowed runs out."""

    def __init__(self, portfolio: Portfolio, allowance: work.Allowance) -> None:
        self.portfolio, self._allowance, self._times = portfolio, allowance, sample_times(portfolio.horizon)
        self.moves: list[Move] = []
        self._numbers = 0
        self._held: dict[int, dict[Contract, Amounts]] = defaultdict(dict)
        for (credit, contract), amounts in portfolio.netted.items():
            self._held[credit][contract] = amounts
        self._bumps: list[list[_Bump]] = [[] for _ in portfolio.credits]
        self._tables: dict[int, _NetTable] = {}
        self._barriers: dict[int, Floats] = {}

    def cost(self, credit: int) -> float:
        """Roughly the counted work of a bump on it."""
        law, contracts = self.portfolio.credits[credit].law, len(self._held.get(credit, ()))
        tables = (1 + (credit not in self._tables)) * work.tabulating(30 + 4 * contracts) * bool(contracts)
        return work.finding_barrier(law, self.portfolio.maturity) + tables

    @property
    def full(self) -> bool:
        return self._numbers > _MOST_NUMBERS

    def add(self, move: Move) -> int:
        """Returns its number."""
        for k, moved in move.credits.items():
            self._allowance.spend(self.cost(k))
            credit, table = self.portfolio.credits[k], np.zeros((1, NODES), np.float32)
            if k not in self._barriers:
                self._barriers[k] = scaled_barrier(credit.law, self._times)
            if k >= self.portfolio.parties:
                if k not in self._tables:
                    self._tables[k] = _NetTable(credit, self._held[k])
                table = self._tables[k].change(moved, move.contracts)
            barrier = (scaled_barrier(moved.law, self._times) - self._barriers[k]).astype(np.float32)
            self._numbers += barrier.size + table.size
            self._bumps[k].append(_Bump(len(self.moves), moved, barrier, table))
        self.moves.append(move)
        return len(self.moves) - 1

    def on(self, credit: int) -> list[Credit]:
        """The credit after each of its bumps."""
        return [bump.credit for bump in self._bumps[credit]]

    def packed(self) -> Bumps:
        """Once all the moves are added."""
        counts, none = [len(bumps) for bumps in self._bumps], Steps(np.ones(1), np.zeros(0))
        cells = [self._tables[k].cells if k in self._tables else none for k in range(len(counts))]
        surfaces, every = Surfaces.empty(cells, counts), [bump for bumps in self._bumps for bump in bumps]
        for k in self._tables:
            surfaces.table(k)[:] = np.stack([bump.table for bump in self._bumps[k]], axis=1)
        self._tables.clear()
        self._barriers.clear()
        barriers = np.empty((len(self._times), len(every)))
        for column, bump in enumerate(every):
            barriers[:, column] = bump.barrier
        shifts, holdings = [], list[Holding]()
        for number, move in enumerate(self.moves):
            if move.holdings or move.rate:
                shifts.append((number, len(holdings), len(holdings) + len(move.holdings), move.rate))
                holdings += move.holdings
        bumps = np.array([(bump.move, bump.credit.loss, bool(self.moves[bump.move].rate)) for bump in every], BUMP)
        starts = np.cumsum([0, *counts])
        return Bumps(starts, bumps, barriers, surfaces, np.array(shifts, SHIFT), np.array(holdings, HOLDING))

    def unpaid(self, t: Floats) -> Floats:
        """(times, credits): what the move in rates adds to one name's net premium that is still unpaid."""
        contracts = next((move.contracts for move in self.moves if move.rate), {})
        changes = {contract: _unpaid(moved, t) - _unpaid(contract, t) for contract, moved in contracts.items()}
        unpaid = np.zeros((len(t), len(self.portfolio.credits)))
        for (credit, contract), amounts in self.portfolio.netted.items() if changes else ():
            unpaid[:, credit] += amounts.premium * changes[contract]
        return unpaid


def _unpaid(contract: Contract, t: Floats) -> Floats:
    return np.where(t < contract.end, contract.on_default(t, contract.pieces_at(t)).unpaid, 0.0)
