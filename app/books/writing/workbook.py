"""The results as a workbook, with the inputs as they were read."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

import xlsxwriter

from app.books.model import TERMS, Book, Json
from app.books.pricing.names import with_counterparty
from app.books.results import BookResults
from app.books.writing.columns import SET_COLUMNS, TOTAL_COLUMNS, flat, settings, table_in_words, trade_columns

_MONEY, _DATE, _PERCENT = "#,##0.00", "yyyy-mm-dd", "0.00##%"
_NUMBER_FORMATS = dict.fromkeys(("recovery", "zero_rate", "Flat rate"), _PERCENT) | {
    "trades": "#,##0",
    "years": "0.00##",
}
_NUMBER_FORMATS |= dict.fromkeys(("coupon_bp", "par_spread_bp", "quoted_spread_bp", "points_upfront"), "General")
_NUMBER_FORMATS |= dict.fromkeys(("correlation", "Correlation", "discount_factor", "margin_period_days"), "General")
_DATE_COLUMNS = ("maturity", "maturity_date", "tenor", "date")
_WIDEST = 60


class _Sheet:
    """Writes tables one under another."""

    def __init__(self, workbook: Any, name: str) -> None:
        self._workbook, self._sheet = workbook, workbook.add_worksheet(name)
        self._formats: dict[str, Any] = {}
        self._widths: dict[int, int] = {}
        self._row = 0

    def _format(self, **properties: object) -> Any:
        if (key := str(properties)) not in self._formats:
            self._formats[key] = self._workbook.add_format(properties)
        return self._formats[key]

    def _text(self, column: int, text: str, **properties: object) -> None:
        # XlsxWriter copies a string like <r>…</r> into the file as markup, unless it comes in pieces.
        if text.startswith("<r>"):
            self._sheet.write_rich_string(self._row, column, text[:1], self._format(), text[1:])
        else:
            self._sheet.write_string(self._row, column, text[:32_000], self._format(**properties))

    def _cell(self, column: int, name: str, value: object) -> None:
        if isinstance(value, str) and name in _DATE_COLUMNS and "-" in value:
            value = date.fromisoformat(value)
        if isinstance(value, bool):
            value = "yes" if value else "no"
        width = len(str(value))
        if isinstance(value, date):
            self._sheet.write_datetime(self._row, column, value, self._format(num_format=_DATE))
        elif isinstance(value, int | float):
            self._sheet.write_number(
                self._row, column, value, self._format(num_format=_NUMBER_FORMATS.get(name, _MONEY))
            )
            width = len(f"{value:,.2f}") + 1
        elif value:
            self._text(column, str(value), **({"font_color": "#B3261E"} if name == "error" else {}))
        self._widen(column, width)

    def _widen(self, column: int, width: int) -> None:
        if (width := min(width + 3, _WIDEST)) > self._widths.get(column, 0):
            self._widths[column] = width
            self._sheet.set_column(column, column, width)

    def line(self, text: str, value: object = None, *, bold: bool = False) -> None:
        self._text(0, text, bold=bold)
        if value is not None:
            self._widen(0, len(text))
            self._cell(1, text, value)
        self._row += 1

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[object]], *, title: str = "") -> None:
        """With no title, it is the sheet's only table."""
        if title:
            self._row += 1
            self.line(title, bold=True)
        for column, name in enumerate(columns):
            self._text(column, name, bold=True, bg_color="#E2E5EA", bottom=1)
            self._widen(column, len(name) + 1)
        for cells in rows:
            self._row += 1
            for column, (name, value) in enumerate(zip(columns, cells, strict=True)):
                self._cell(column, name, value)
        if not title:
            self._sheet.freeze_panes(1, 1)
            self._sheet.autofilter(0, 0, self._row, len(columns) - 1)
        self._row += 1

    def records(self, title: str, records: Sequence[Json], columns: Sequence[str]) -> None:
        """A table of those columns that hold anything."""
        used = [name for name in columns if any(record.get(name) not in (None, "") for record in records)]
        if records:
            self.table(used, ([record.get(name) for name in used] for record in records), title=title)


def as_workbook(book: Book, results: BookResults) -> bytes:
    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    for name, columns, rows in (
        ("counterparties", TOTAL_COLUMNS, results.counterparties),
        ("netting_sets", SET_COLUMNS, results.netting_sets),
        ("trades", trade_columns(risk=book.options.risk), results.trades),
    ):
        _Sheet(workbook, name).table(columns, (flat(row, columns) for row in rows))
    _Sheet(workbook, "exposure").table(
        ("counterparty", "netting_set", "years", "epe", "ene", "pfe", "cumulative_cva"),
        ((s.counterparty, s.netting_set, *vars(at).values()) for s in results.netting_sets for at in s.horizons),
    )
    _inputs(_Sheet(workbook, "inputs"), book, results)
    workbook.close()
    return content.getvalue()


def _inputs(sheet: _Sheet, book: Book, results: BookResults) -> None:
    for name, value in ({"Engine version": results.engine_version} | settings(book)).items():
        sheet.line(name, value)
    for text in (*(line for table in book.tables for line in table_in_words(table)), *book.notes):
        sheet.line(text)
    trades = [
        vars(trade)
        | trade.terms
        | {
            "coupon_bp": trade.terms.get("spread_bp"),
            "maturity": trade.terms.get("maturity_date") or trade.terms.get("tenor"),
            "correlation": with_counterparty(book, trade),
            "source": trade.place,
        }
        for trade in book.trades
    ]
    columns = ("id", "counterparty", "reference", "side", "notional", "coupon_bp", "maturity", "correlation")
    sheet.records("Trades", trades, (*columns, "netting_set", "currency", "source", "error"))
    columns = (
        "name",
        "tenor",
        "par_spread_bp",
        "coupon_bp",
        "points_upfront",
        "quoted_spread_bp",
        "recovery",
        "source",
    )
    sheet.records("Quotes", list(_quotes(book)), columns)
    rates = [point.values | {"source": point.place} for point in book.rates]
    for rate in rates:
        rate.setdefault("tenor", rate.get("date"))
    sheet.records("Rates", rates, ("tenor", "years", "zero_rate", "discount_factor", "source"))
    sheet.records(
        "Agreements", list(_agreements(book)), ("counterparty", "netting_set", "netting", *TERMS, "source", "error")
    )


def _quotes(book: Book) -> Iterator[Json]:
    for curve in book.curves.values():
        for values, place, _ in curve.points:
            spread = {"par_spread_bp" if len(values) == 2 else "coupon_bp": values["spread_bp"]}
            term = {"tenor": values.get("tenor") or values["maturity_date"]}
            yield values | spread | term | {"name": curve.name, "recovery": curve.recovery_rate, "source": place}


def _agreements(book: Book) -> Iterator[Json]:
    for found in book.netting_sets:
        if agreement := found.agreement:
            given = agreement.collateral or {}
            terms = {term: "never" if given.get(term, 0) is None else given.get(term, 0) for term in TERMS if given}
            names = {"counterparty": found.counterparty, "netting_set": found.name, "netting": agreement.nets}
            yield names | terms | {"source": agreement.place, "error": agreement.error}
