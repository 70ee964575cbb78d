"""Each netting set in each scenario, and the book's totals in it."""

import math
from collections.abc import Sequence

from app.books.errors import counted
from app.books.model import BookWarning, NettingSet, Scenario
from app.books.pricing.names import with_counterparty
from app.books.pricing.requests import Requests
from app.books.pricing.scenarios import moved_book
from app.books.pricing.sending import Answers
from app.books.pricing.set_rows import set_figures, set_obstacle
from app.books.results import BookSet
from app.books.risk_results import BookScenario, BookScenarioTotal


def scenario_rows(
    requests: Requests, scenario: Scenario, answers: Answers, today: Sequence[BookSet]
) -> list[BookScenario]:
    rows = [
        BookScenario(
            scenario=scenario.name,
            counterparty=base.counterparty,
            netting_set=base.netting_set,
            error=scenario.error or base.error,
        )
        for base in today
    ]
    if not scenario.error:
        moved = Requests(moved_book(requests, scenario, answers))
        for row, found, base in zip(rows, requests.book.netting_sets, today, strict=True):
            if not row.error:
                _fill(row, moved, found, answers, base)
            if row.cva is not None and any(move.correlation is not None for move in scenario.moves):
                row.warnings += _about_kept_correlations(moved, found)
    return rows


def _fill(row: BookScenario, moved: Requests, found: NettingSet, answers: Answers, base: BookSet) -> None:
    trades = [moved.book.trades[index] for index in found.members]
    row.error = set_obstacle(moved, found, trades)
    if row.error:
        return
    figures = set_figures(moved, found, trades, answers)
    row.risk_free, row.cva, row.dva, row.error = figures.risk_free, figures.cva, figures.dva, figures.error
    row.standard_error = figures.standard_error
    row.warnings = tuple(warning for warning in figures.warnings if warning not in base.warnings)
    if row.cva is not None and base.cva is not None:
        row.cva_change = row.cva - base.cva


def _about_kept_correlations(moved: Requests, found: NettingSet) -> tuple[BookWarning, ...]:
    book = moved.book
    kept = sum(with_counterparty(book, book.trades[index]) != book.options.correlation for index in found.members)
    message = (
        f"the scenario's correlation replaces --correlation only, and {counted(kept, 'trade')} kept one of their own "
        "or of their sector; a move like +0.2 shifts them all"
    )
    return (BookWarning("correlation_kept", message),) if kept else ()


def scenario_total(name: str, rows: Sequence[BookScenario]) -> BookScenarioTotal:
    good = [row for row in rows if not row.error]
    total = BookScenarioTotal(scenario=name, missing_sets=len(rows) - len(good))
    if reason := next((row.error for row in rows if row.error), None):
        count = f"{total.missing_sets:,} of {counted(len(rows), 'netting set')} failed"
        total.error = f"{count}: {reason}" if good else reason
        total.partial_cva_change = math.fsum(row.cva_change or 0 for row in good) if good else None
        return total
    for key in ("risk_free", "cva", "dva", "cva_change"):
        setattr(total, key, math.fsum(getattr(row, key) or 0 for row in rows))
    return total
