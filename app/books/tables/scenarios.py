"""A table of scenarios. A bad row fails its own scenario, and no other."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from app.books.errors import BookError, Faults, UnreadableError, quoted
from app.books.files.cells import Cell, Row, is_gap, plain
from app.books.model import Move
from app.books.tables.description import Kind, Role
from app.books.tables.remarks import is_remark
from app.books.tables.table import Table
from app.books.values.measures import IN_BP, Measure, Shares

_TIMES = re.compile(r"[x×] ?([0-9.,]+)|([0-9.,]+) ?[x×]")
# A move as large as this is meant as a share of the rates.
_HUGE_RATE_MOVE_BP = 2000
_MOVES = ("spreads", "rates", "correlation")


class SpreadMove(Measure):
    about, kind = "`+50%` or `x1.5` of each spread, or `+100bp` on it", "spread"

    def read(self, cell: Cell, unit: str) -> tuple[Any, str]:
        """The factor, and the basis points."""
        if times := _TIMES.fullmatch(plain(cell)):
            return (float(self._context.numbers.read(times[1] or times[2]).value), 0.0), ""
        value, unit, _ = self.number(cell, unit)
        if unit not in ("%", "bp") and value:
            raise UnreadableError(f"{quoted(cell)} may be a share or basis points; write it like +50% or +100bp")
        if unit == "%" and value < -100:
            raise UnreadableError(f"{quoted(cell)} would make spreads negative")
        return (float(1 + value / 100), 0.0) if unit == "%" else (1.0, float(value)), ""


class RateMove(Measure):
    about = "`+100bp` or `+1%` on every rate"

    def read(self, cell: Cell, unit: str) -> tuple[Any, str]:
        value, unit, _ = self.number(cell, unit)
        if unit not in IN_BP and value:
            raise UnreadableError(f"{quoted(cell)} shows no unit; write it like +100bp or +1%")
        if abs(move := value * IN_BP.get(unit, 0)) >= _HUGE_RATE_MOVE_BP:
            raise UnreadableError(f"{quoted(cell)} would be added to every rate; write the move like +100bp or +1%")
        return float(move / IN_BP["decimal"]), ""


SCENARIOS = Kind(
    name="scenarios",
    about="Moves of the market, under which every netting set is priced again. Rows of one scenario act together.",
    example="scenario, spreads, rates, correlation",
    needs=(("scenario",), _MOVES),
    groupings="",
    roles=(
        Role("scenario", "Its name", "Scenario, Scenario name, Scenario id, Stress", settable=False),
        Role(
            "spreads",
            "The move in spreads",
            "Spreads, Spread, Spread move, Spread shock, Spread shift, Credit spreads",
            SpreadMove,
            settable=False,
        ),
        Role(
            "rates",
            "The move in rates",
            "Rates, Rate, Rate move, Rate shock, Rate shift, Interest rates",
            RateMove,
            settable=False,
        ),
        Role(
            "correlation",
            "The book's correlation, like `0.7`; or with a plus sign a move in it",
            "Correlation, Corr",
            Shares,
            settable=False,
        ),
        Role(
            "name",
            "The one name whose spreads move",
            "Name, Entity, Reference, Reference entity, Ticker, Counterparty",
            settable=False,
        ),
        Role("sector", "The one sector whose spreads move", "Sector", settable=False),
    ),
)


class ScenarioRow(NamedTuple):
    scenario: str
    move: Move
    #: The name and the sector that it is kept to, each with its place.
    name: tuple[str, str]
    sector: tuple[str, str]
    error: str | None


def read_scenarios(table: Table) -> Iterator[ScenarioRow]:
    table.leave_out(lambda row: _footer(row) if row is table.rows[-1] else "")
    scenario = ""
    for row in table.rows:
        # A row with no name may belong to the scenario above, which is then not whole.
        scenario, move, faults = table.text(row, "scenario") or scenario, Move(place=table.place(row)), Faults()
        with faults:
            table.check_shape(row)
            table.read(row, "scenario")
            move = _move(table, row)
        name, sector = (
            ("" if _means_all(text := table.text(row, role)) else text, table.place(row, role))
            for role in ("name", "sector")
        )
        if (name[0] or sector[0]) and is_gap(table.cell(row, "spreads")):
            faults.found.append(
                BookError((name if name[0] else sector)[1], "keeps only a move in spreads to it, and the row has none")
            )
        yield ScenarioRow(scenario, move, name, sector, faults.message())


def _footer(row: Row) -> str:
    """Total default is a name for a scenario."""
    return "a remark" if is_remark(row) else "a total" if plain(row.filled()[0]) in ("total", "total:") else ""


def _means_all(text: str) -> bool:
    return plain(text) in ("", "-", "*", "all")


def _move(table: Table, row: Row) -> Move:
    factor, spread = table.get(row, "spreads", (1.0, 0.0))
    move = Move(place=table.place(row), spread_factor=factor, spread_bp=spread, rate_shift=table.get(row, "rates", 0.0))
    correlation = table.get(row, "correlation")
    if plain(table.cell(row, "correlation")).startswith("+"):
        return replace(move, correlation_shift=correlation)
    if correlation is not None and correlation < 0:
        message = f"{correlation:g} is taken for the correlation itself, and not for a move in it"
        table.warn("guess", table.place(row, "correlation"), message)
    return replace(move, correlation=correlation)
