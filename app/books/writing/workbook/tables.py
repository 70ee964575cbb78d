"""The sheets that programs read: a table of the results on each, under its fields' names, and what they mean."""

import ast
import inspect
import itertools
import typing
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from functools import cache
from typing import NamedTuple

from app.books.model import Book
from app.books.results import BookHorizon, BookLeftOut, BookReference, BookResults, BookSet, BookTotal, BookTrade
from app.books.risk_results import BookHedge, BookNameHedge, BookScenario, BookScenarioTotal
from app.books.writing.columns import RISK_FIELDS, flat, trade_columns
from app.books.writing.workbook.figures import Figures
from app.books.writing.workbook.sheets import Column, Sheet

_FORMATS = {"years": "0.00", "coupon_bp": "General", "basis_bp": "0.00", "fx_rate": "0.0000"}
_EXACT = ("risk_free", "accrued_premium", "cs01", *RISK_FIELDS)
_ALONE = dict.fromkeys(("cva", "close_out", *RISK_FIELDS), "(alone, no collateral)")


class Table(NamedTuple):
    name: str
    meaning: str
    columns: list[Column]
    rows: Iterable[Sequence[object]]


@cache
def meanings(kind: type) -> dict[str, str]:
    """The docstring under each field of a record."""
    (definition,) = ast.parse(inspect.getsource(kind)).body
    assert isinstance(definition, ast.ClassDef)
    return {
        ast.unparse(field.target): _for_a_sheet(ast.literal_eval(after.value))
        for field, after in itertools.pairwise(definition.body)
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr)
    }


def _for_a_sheet(docstring: str) -> str:
    return " ".join(docstring.split()).replace("`", "").replace("null", "empty").replace("Null", "Empty")


def table(name: str, kind: type, rows: Iterable[object], figures: Figures, names: Sequence[str] = ()) -> Table:
    """Of the fields `names`, or else of all."""
    names = names or [field.name for field in fields(kind)]
    types = typing.get_type_hints(kind)

    def column(field: str) -> Column:
        held = {types[field], *typing.get_args(types[field])}
        number_format = "#,##0" if int in held else _money(kind, field, figures) if float in held else None
        return Column(field, number_format, meanings(kind)[field], _ALONE.get(field, "") if kind is BookTrade else "")

    columns = [column(field) for field in names]
    return Table(name, _for_a_sheet(kind.__doc__ or ""), columns, (flat(row, names) for row in rows))


def _money(kind: type, field: str, figures: Figures) -> str:
    if field in _FORMATS:
        return _FORMATS[field]
    if field in _EXACT:
        return figures.exact.format
    is_slope = kind in (BookHedge, BookNameHedge) and field.endswith(("cs01", "standard_error"))
    return (figures.slope if is_slope else figures.simulated).format


def result_tables(book: Book, results: BookResults, figures: Figures) -> Iterator[Table]:
    set_fields = [field.name for field in fields(BookSet) if field.name != "horizons"]
    yield table("counterparties", BookTotal, results.counterparties, figures)
    yield table("netting_sets", BookSet, results.netting_sets, figures, set_fields)
    yield table("trades", BookTrade, results.trades, figures, trade_columns(risk=book.options.risk))
    owner, at = table("", BookSet, (), figures, set_fields[:2]), table("", BookHorizon, (), figures)
    rows = ((s.counterparty, s.netting_set, *vars(h).values()) for s in results.netting_sets for h in s.horizons)
    yield Table("exposure", at.meaning, owner.columns + at.columns, rows)
    yield table("references", BookReference, results.references, figures)
    if book.options.risk:
        yield table("hedges", BookHedge, results.hedges, figures)
        yield table("hedges_by_name", BookNameHedge, results.hedges_by_name, figures)
    if results.scenario_totals:
        yield table("scenarios", BookScenario, results.scenarios, figures)
        yield table("scenario_totals", BookScenarioTotal, results.scenario_totals, figures)
    yield table("left_out", BookLeftOut, results.left_out, figures)


def write_meanings(sheet: Sheet, tables: Iterable[Table]) -> None:
    def rows() -> Iterator[tuple[str, str, str]]:
        for found in tables:
            yield found.name, "(each row)", found.meaning
            yield from ((found.name, column.heading, column.meaning) for column in found.columns)

    sheet.table([Column("sheet"), Column("column"), Column("meaning")], rows())
