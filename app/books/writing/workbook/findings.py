"""Every failure and warning of a priced book: in one list, and in a few sentences for the summary."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from app.books.errors import counted, listed
from app.books.model import BookWarning
from app.books.results import BookResults, BookTotal

FAILURE, WARNING = "failure", "warning"
_MOST_FAILURES, _MOST_WARNINGS = 4, 8


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A failure or a warning, from any of the other sheets or about the whole book."""

    kind: str
    """failure, where figures are missing, or warning."""
    about: str
    """The book, a trade, a netting set or a scenario."""
    name: str = ""
    """The id of that trade, or the name of that netting set or scenario."""
    counterparty: str = ""
    """Whose trade or netting set it is."""
    code: str = ""
    """A stable name for a warning's kind."""
    message: str
    """What was noticed, and where."""


def all_findings(results: BookResults, more: Iterable[BookWarning] = ()) -> Iterator[Finding]:
    """Those about the whole book come first, `more` among them."""

    def of(about: str, name: str, owner: str, error: str | None, warnings: Iterable[BookWarning]) -> Iterator[Finding]:
        if error:
            yield Finding(kind=FAILURE, about=about, name=name, counterparty=owner, message=error)
        for w in warnings:
            yield Finding(kind=WARNING, about=about, name=name, counterparty=owner, code=w.code, message=w.message)

    yield from of("book", "", "", None, (*results.warnings, *more))
    for trade in results.trades:
        yield from of("trade", trade.id, trade.counterparty, trade.error, trade.warnings)
    for found in results.netting_sets:
        error = found.error or (found.hedges_error and f"no hedges: {found.hedges_error}")
        yield from of("netting set", found.netting_set, found.counterparty, error, found.warnings)
    for row in results.scenarios:
        yield from of("scenario", row.scenario, row.counterparty, row.error, row.warnings)


def missing_of(total: BookTotal) -> str:
    return f"{total.missing_trades:,} of {counted(total.trades, 'trade')} missing"


def missing_in_words(results: BookResults) -> list[str]:
    total, lines = results.total, []
    if total.error:
        names = [row.counterparty or "(no name)" for row in results.counterparties if row.error]
        lines.append(
            f"The total is partial, with {missing_of(total)} ({listed(names, 5)}). The whole may be larger or smaller."
        )
    # A set that lacks trades, and its rows in the scenarios, would only repeat those trades' failures.
    lacking = {(row.counterparty, row.netting_set) for row in results.trades if row.risk_free is None}
    repeated = {row.error for row in results.netting_sets}

    def is_cause(found: Finding) -> bool:
        if found.about == "scenario":
            return found.message not in repeated
        return found.about == "trade" or (found.counterparty, found.name) not in lacking

    causes = [found for found in all_findings(results) if found.kind == FAILURE and is_cause(found)]
    lines += _in_brief(causes, lambda found: found.message, _MOST_FAILURES)
    if failed := [row.scenario for row in results.scenario_totals if row.error]:
        lines.append(f"There is no whole total for {counted(len(failed), 'scenario')}: {listed(failed, 5)}.")
    return lines


def warnings_in_words(results: BookResults, more: Iterable[BookWarning]) -> list[str]:
    """Each warning about the book, and one of each kind about its rows."""
    warnings = [found for found in all_findings(results, more) if found.kind == WARNING]
    return _in_brief(warnings, lambda found: found.message if found.about == "book" else found.code, _MOST_WARNINGS)


def left_out_in_words(results: BookResults) -> list[str]:
    lines = []
    if ids := [trade.id or "(no id)" for trade in results.left_out]:
        lines.append(f"{counted(len(ids), 'trade')} had matured or ended: {listed(ids, 5)}. See the sheet left_out.")
    if names := [row.counterparty for row in results.counterparties if row.defaulted]:
        lines.append(f"A counterparty that has defaulted adds its value to the total, and no CVA: {listed(names, 5)}.")
    return lines


def _in_brief(found: Sequence[Finding], key: Callable[[Finding], str], most: int) -> list[str]:
    groups: dict[str, list[Finding]] = defaultdict(list)
    for finding in found:
        groups[key(finding)].append(finding)
    lines = []
    for first, *alike in list(groups.values())[:most]:
        subject = "" if first.about == "book" else f"{first.about.capitalize()} {first.name or '(no name)'}: "
        lines.append(subject + first.message + (f" (and {len(alike):,} more like it)" if alike else ""))
    if rest := sum(map(len, list(groups.values())[most:])):
        lines.append(f"The sheet warnings lists these and {rest:,} more.")
    return lines
