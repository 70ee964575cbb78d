"""A book and its answers, put together as its results."""

from app.books.model import Book
from app.books.pricing import hedges, scenarios, totals
from app.books.pricing.requests import Requests
from app.books.pricing.scenario_rows import scenario_rows, scenario_total
from app.books.pricing.sending import Answers
from app.books.pricing.set_rows import set_row
from app.books.pricing.spreads import with_proxies
from app.books.pricing.trade_rows import add_risk, trade_row
from app.books.results import BookLeftOut, BookResults
from app.books.risk_results import BookScenarioTotal


def assemble(book: Book, answers: Answers, *, engine_version: str) -> BookResults:
    """`answers` leave nothing for `make_plan` to ask."""
    requests = with_proxies(Requests(book), answers)
    trades = [trade_row(requests, trade, answers) for trade in book.trades]
    sets = [set_row(requests, found, answers, trades) for found in book.netting_sets]
    results = BookResults(
        trades=trades,
        netting_sets=sets,
        counterparties=totals.by_counterparty(sets),
        valuation_date=book.valuation_date.isoformat(),
        currency=book.currency or None,
        engine_version=engine_version,
        tables=book.tables,
        notes=book.notes,
        warnings=list(book.warnings),
        total=totals.add_up("Total", sets),
        left_out=[BookLeftOut(t.id, t.counterparty, t.reference, t.ended or "") for t in book.left_out],
        references=totals.by_reference(book, trades),
    )
    _add_scenarios(requests, answers, results)
    if book.options.risk:
        _add_risk(requests, answers, results)
    return results


def _add_scenarios(requests: Requests, answers: Answers, results: BookResults) -> None:
    priced, sets = scenarios.within_limit(requests.book), results.netting_sets
    for scenario in priced:
        rows = scenario_rows(requests, scenario, answers, sets)
        results.scenarios += rows
        results.scenario_totals.append(scenario_total(scenario.name, rows))
    for scenario in requests.book.scenarios[len(priced) :]:
        error = f"{scenario.place}: netting sets times scenarios may be {scenarios.MAX_ROWS:,}; run it separately"
        results.scenario_totals.append(BookScenarioTotal(scenario=scenario.name, error=error, missing_sets=len(sets)))


def _add_risk(requests: Requests, answers: Answers, results: BookResults) -> None:
    for trade, row in zip(requests.book.trades, results.trades, strict=True):
        if row.cva is not None:
            add_risk(requests, trade, answers, row)
    for found, total in zip(requests.book.netting_sets, results.netting_sets, strict=True):
        if total.cva is not None:
            results.hedges += hedges.set_hedges(requests, found, answers, total)
    results.hedges_by_name = hedges.by_name(results.hedges)
    results.warnings += hedges.about_missing_hedges(results.netting_sets)


def nothing_priced(results: BookResults) -> bool:
    return all(trade.risk_free is None for trade in results.trades)


def anything_failed(results: BookResults) -> bool:
    errors = (row.error for rows in (results.trades, results.netting_sets, results.scenario_totals) for row in rows)
    return any(errors) or any(found.hedges_error for found in results.netting_sets)
