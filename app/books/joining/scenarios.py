"""Rows of scenarios as moves on the book's own curves."""

from collections.abc import Iterable
from dataclasses import replace

from app.books import limits
from app.books.errors import BookError, listed, quoted
from app.books.files.cells import name_key, too_large
from app.books.joining.names import Names
from app.books.model import Move, Scenario
from app.books.tables.scenarios import ScenarioRow


def gather(rows: Iterable[ScenarioRow], names: Names) -> list[Scenario]:
    found: dict[str, Scenario] = {}
    sectors = names.sectors()
    for count, row in enumerate(rows, 1):
        scenario = found.setdefault(name_key(row.scenario), Scenario(name=row.scenario, place=row.move.place))
        if len(found) > limits.MAX_SCENARIOS or count > limits.MAX_SCENARIO_ROWS:
            raise too_large(
                row.move.place,
                f"a book has at most {limits.MAX_SCENARIOS} scenarios, in {limits.MAX_SCENARIO_ROWS:,} rows",
            )
        scenario.error = scenario.error or row.error
        try:
            _check_level(scenario, row.move)
            scenario.moves.append(replace(row.move, names=_labels(row, names, sectors)))
        except BookError as error:
            scenario.error = scenario.error or str(error)
    return list(found.values())


def _check_level(scenario: Scenario, move: Move) -> None:
    for other in scenario.moves if move.correlation is not None else ():
        if other.correlation not in (None, move.correlation):
            raise BookError(move.place, f"gives another correlation than {other.place}; a scenario has one")


def _labels(row: ScenarioRow, names: Names, sectors: set[str]) -> frozenset[str] | None:
    (name, name_place), (sector, sector_place) = row.name, row.sector
    if not name and not sector:
        return None
    labels = {entry.curve.name for entry in names.read}
    if name and name not in labels and not names.knows(name):
        names.entry(name, name_place)
    if sector and name_key(sector) not in sectors:
        known = f"they are {listed(sorted(sectors))}" if sectors else "the quotes have no Sector column"
        raise BookError(sector_place, f"{quoted(sector)} is no name's sector; {known}")
    labels &= (names.labels_of(name) or {name}) if name else labels
    in_sector = {entry.curve.name for entry in names.read if name_key(entry.curve.sector) == name_key(sector)}
    return frozenset(labels & in_sector if sector else labels)
