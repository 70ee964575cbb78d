"""The first sheet, for someone who reads no other. Here CVA always means after netting and collateral."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from app.books.errors import counted
from app.books.model import Book, BookWarning
from app.books.pricing.totals import add_up
from app.books.results import BookResults, BookTotal
from app.books.risk_results import BookNameHedge, BookScenarioTotal
from app.books.writing.columns import hedges_by_counterparty, hedges_in_words, settings
from app.books.writing.workbook import findings
from app.books.writing.workbook.figures import Digits, Figures
from app.books.writing.workbook.page import HEADING, RULED, TOTAL, Cell, Page, Row, Style, caption, paragraph, title
from app.books.writing.workbook.sheets import AMBER, AMBER_BACK, BLUE, INK, MUTED, RED, RED_BACK, SHADE, Sheet

_MOST_COUNTERPARTIES, _MOST_NAMES, _MOST_SCENARIOS, _MOST_NOTES = 15, 10, 20, 10
_HEDGED_COUNTERPARTIES, _HEDGES_EACH = 5, 3
_CHART_HEIGHT, _HEADING_WIDTH = 225, 11
_IN_MASTHEAD = ("Valuation date", "Currency", "Only counterparty")
_TEXT, _COUNT = "General", "#,##0"
_PARTIAL: Style = {"font_color": AMBER, "bg_color": AMBER_BACK}
_TERMS = {
    "CVA": "The expected loss from a counterparty's default, in today's money, after netting and collateral.",
    "Standard error": "The noise that simulation leaves in the figure to its left. In a total it is an upper bound.",
    "Standalone CVA": "What the CVA would be with no netting and no collateral: each trade's own, added up.",
    "DVA": "The expected gain from our own default, likewise after netting and collateral.",
    "Risk-free value": "The trades' value to us, without accrued premium, if neither party could default.",
    "Expected exposure": "What the counterparty is expected to owe us at a future time, less its collateral.",
    "Peak PFE": "The highest level over time that the exposure passes with a chance of 5%. It does not add up, "
    "so it is shown only for a counterparty with one netting set.",
}


def by_cva(results: BookResults) -> list[BookTotal]:
    return sorted(results.counterparties, key=lambda total: -(total.cva or total.partial_cva or 0))


def write_summary(
    sheet: Sheet, book: Book, results: BookResults, figures: Figures, charts: Sequence[Any], more: Sequence[BookWarning]
) -> None:
    """`more` are the workbook's own warnings."""
    page = Page(sheet)
    page.block(_masthead(book, results))
    for heading, colour, back, lines in (
        ("What is missing", RED, RED_BACK, findings.missing_in_words(results)),
        ("Warnings", AMBER, AMBER_BACK, findings.warnings_in_words(results, more)),
        ("Left out of the CVA", MUTED, SHADE, findings.left_out_in_words(results)),
    ):
        if lines:
            page.block([title(heading, colour), *(paragraph(line, font_color=colour, bg_color=back) for line in lines)])
    page.block(_headline(results, figures.simulated, with_dva=bool(book.own)))
    page.block(list(_counterparties(results, figures.simulated, with_dva=bool(book.own))))
    if charts:
        page.charts(charts, _CHART_HEIGHT)
    if results.scenario_totals:
        page.block(list(_scenarios(results, figures.simulated, with_dva=bool(book.own))))
    if results.hedges:
        page.block(list(_hedges_by_name(results, figures)))
        page.block(list(_hedges_by_counterparty(results, figures)))
    if assumed := _assumptions(book):
        page.block([title("Assumptions"), *(paragraph(line, font_color=MUTED) for line in assumed)])
    terms = [
        Row([Cell(term, style={"bold": True}), Cell(meaning, span=0)], {"font_color": MUTED, "valign": "top"})
        for term, meaning in _TERMS.items()
        if term != "DVA" or book.own
    ]
    source = (
        f"Priced by Twoname {results.engine_version}. The sheet meanings explains every column of the other sheets."
    )
    page.block([title("Terms"), *terms, caption(source)])


def _masthead(book: Book, results: BookResults) -> list[Row]:
    shown = {name: value for name, value in settings(book).items() if name not in _IN_MASTHEAD}
    if book.options.rate is not None:
        shown["Flat rate"] = f"{100 * book.options.rate:g}%"
    label, value = {"font_color": MUTED, "valign": "bottom"}, {"bold": True, "font_size": 12, "align": "left"}
    size = f"{counted(len(results.trades), 'trade')} in {counted(len(results.netting_sets), 'netting set')}"
    size += f", with {book.options.only} only" if book.options.only else ""
    return [
        Row([Cell("Counterparty risk report", span=0)], {"bold": True, "font_size": 22, "font_color": INK}, 38),
        Row([Cell("Valuation date"), Cell("Currency", span=2), Cell("Book", span=0)], label),
        Row(
            [
                Cell(book.valuation_date, "d mmmm yyyy"),
                Cell(results.currency or "Not named in the tables", span=2),
                Cell(size, span=0),
            ],
            value | {"bottom": 2, "bottom_color": BLUE},
            24,
        ),
        caption(" · ".join(f"{name}: {value}" for name, value in shown.items())),
    ]


def _assumptions(book: Book) -> list[str]:
    """The exchange rates, and what the reader made of proxies, indices, defaults and the like."""
    abroad = [market for market in book.markets.values() if market.currency != book.currency and market.fx_rate]
    rates = ", ".join(f"1 {market.currency} = {market.fx_rate:.6g} {book.currency}" for market in abroad)
    lines = [f"Converted at spot: {rates}."] * bool(abroad) + book.notes[:_MOST_NOTES]
    return lines + [f"The sheet inputs has all {len(book.notes):,} notes."] * (len(book.notes) > _MOST_NOTES)


def _money(value: float | None, digits: Digits, *, signed: bool = False, bold: bool = False) -> Cell:
    number_format = f"+{digits.format};-{digits.format};{digits.format}" if signed else digits.format
    return Cell(digits.rounded(value), number_format, style={"bold": True} if bold else None)


def _headings(*texts: str, left: Sequence[Cell]) -> Row:
    """A long one takes two lines, so that it stands clear of its neighbour."""
    folded = ("\n".join(textwrap.wrap(text, _HEADING_WIDTH, break_on_hyphens=False)) for text in texts)
    return Row([*left, *(Cell(text, _TEXT) for text in folded)], HEADING)


def _remark(text: str) -> Cell:
    return Cell(text, span=0, style={"indent": 1})


def _headline(results: BookResults, digits: Digits, *, with_dva: bool) -> list[Row]:
    total = results.total
    tiles = [("CVA of the book", total.cva, 1), ("Standalone CVA", total.standalone_cva, 2)]
    tiles += [*[("DVA", total.dva, 2)] * with_dva, ("Risk-free value", total.risk_free, 0)]
    if total.error:
        tiles = [(f"Partial CVA of the book, with {findings.missing_of(total)}", total.partial_cva, 0)]
    values = [Cell("None" if v is None else digits.rounded(v), digits.format, span) for _, v, span in tiles]
    large = {"bold": True, "font_size": 18, "align": "left"}
    values[0] = values[0]._replace(style={"font_color": AMBER if total.error else BLUE})
    labels = Row([Cell(label, span=span) for label, _, span in tiles], {"font_color": MUTED, "valign": "bottom"}, 30)
    return [labels, Row(values, large, 28)]


def _counterparties(results: BookResults, digits: Digits, *, with_dva: bool) -> Iterator[Row]:
    columns = {"standalone_cva": "Standalone CVA", "dva": "DVA", "risk_free": "Risk-free value", "pfe": "Peak PFE"}
    columns = {key: heading for key, heading in columns.items() if key != "dva" or with_dva}
    name_span = 1 if with_dva else 2

    def row(total: BookTotal, style: Style) -> Row:
        start = [Cell(total.counterparty or "(no name)", span=name_span), Cell(total.trades, _COUNT)]
        if total.error:
            state = "No CVA" if total.partial_cva is None else "Partial"
            remark = f"{state}: {findings.missing_of(total)}"
            return Row([*start, _money(total.partial_cva, digits, bold=True), _remark(remark)], style | _PARTIAL)
        cva = Cell("Defaulted", _TEXT) if total.defaulted else _money(total.cva, digits, bold=True)
        return Row([*start, cva, *(_money(getattr(total, key), digits) for key in ("standard_error", *columns))], style)

    ranked = by_cva(results)
    if len(ranked) > _MOST_COUNTERPARTIES + 1:
        others = ranked[_MOST_COUNTERPARTIES:]
        ranked[_MOST_COUNTERPARTIES:] = [add_up(f"{len(others):,} other counterparties", others)]
    yield title("Counterparties by CVA")
    yield _headings("Trades", "CVA", "Standard error", *columns.values(), left=[Cell("Counterparty", span=name_span)])
    yield from (row(total, RULED) for total in ranked)
    yield row(results.total, TOTAL)._replace(height=22)


def _scenarios(results: BookResults, digits: Digits, *, with_dva: bool) -> Iterator[Row]:
    name_span = 3 if with_dva else 4

    def row(total: BookScenarioTotal) -> Row:
        name = Cell(total.scenario, span=name_span)
        if total.cva is None or total.cva_change is None:
            if total.partial_cva_change is None:
                return Row([name, Cell(None), _remark("No figures: see What is missing")], RULED | _PARTIAL)
            remark = _remark(f"Partial: {counted(total.missing_sets, 'netting set')} missing")
            return Row(
                [name, _money(total.partial_cva_change, digits, signed=True, bold=True), remark], RULED | _PARTIAL
            )
        today = total.cva - total.cva_change
        share = Cell(round(total.cva_change / today, 2) if digits.rounded(today) else None, "+0%;-0%;0%")
        levels = (total.cva, *([total.dva] if with_dva else []), total.risk_free)
        change = _money(total.cva_change, digits, signed=True, bold=True)
        return Row([name, change, share, *(_money(level, digits) for level in levels)], RULED)

    yield title("Scenarios")
    yield caption("The whole book, priced again after each move.")
    headings = ("CVA change", "In percent", "CVA after", *["DVA after"] * with_dva, "Risk-free value after")
    yield _headings(*headings, left=[Cell("Scenario", span=name_span)])
    yield from map(row, results.scenario_totals[:_MOST_SCENARIOS])
    if len(results.scenario_totals) > _MOST_SCENARIOS:
        yield caption(f"The sheet scenario_totals has all {len(results.scenario_totals):,}.")


def _hedge_rows(rows: Sequence[BookNameHedge], most: int, figures: Figures, *, indent: int = 0) -> Iterator[Row]:
    for curve in [row for row in rows if row.quote is None][:most]:
        cells = [
            Cell(curve.name, style={"indent": indent}),
            _money(curve.cva_cs01, figures.slope, signed=True, bold=True),
            _money(curve.standard_error, figures.slope),
            _money(curve.cva_jump_to_default, figures.simulated, signed=True),
            _remark(hedges_in_words(curve, rows)),
        ]
        yield Row(cells, RULED)


def _hedge_headings(first: str) -> Row:
    row = _headings("CVA CS01", "Standard error", "CVA change on default", left=[Cell(first)])
    return row._replace(cells=[*row.cells, _remark("Protection to trade, at the quotes that matter most")])


def _hedges_by_name(results: BookResults, figures: Figures) -> Iterator[Row]:
    yield title("Largest hedges, by name")
    yield caption(
        "CVA CS01 is the change in the book's CVA if all of a name's spreads rise by 1 bp. Each quote has a hedge of "
        "its own, and the sheet hedges_by_name lists them all."
    )
    yield _hedge_headings("Name")
    yield from _hedge_rows(results.hedges_by_name, _MOST_NAMES, figures)


def _hedges_by_counterparty(results: BookResults, figures: Figures) -> Iterator[Row]:
    yield title("Largest hedges, by counterparty")
    yield caption("The same for each counterparty's CVA. The sheet hedges has every netting set, name and quote.")
    yield _hedge_headings("Counterparty and name")
    for counterparty, rows in hedges_by_counterparty(results.hedges)[:_HEDGED_COUNTERPARTIES]:
        yield Row([Cell(counterparty, span=0)], RULED | {"bold": True, "valign": "bottom"}, 22)
        yield from _hedge_rows(rows, _HEDGES_EACH, figures, indent=1)
