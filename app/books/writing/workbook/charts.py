"""The summary's charts, which are the spreadsheet's own, and the sheet that holds their figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from app.books.errors import counted
from app.books.results import BookResults, BookSet, BookTotal
from app.books.writing.workbook.figures import Figures
from app.books.writing.workbook.sheets import BLUE, INK, LINE, MUTED, Column, Sheet

_MOST_BARS, _LONGEST_NAME = 10, 24
_COLOURS = (BLUE, "#C2500F", "#16806B", "#7B4FA3", "#8B95A3")
_MANY_MILLIONS = 2e7
_PARTIAL_COLOUR = "#D9A53B"
_FONT = {"size": 9, "color": MUTED}
# The tables start under a title and their headings, and a blank row parts them.
_HEAD_ROWS = 2


def draw_charts(sheet: Sheet, results: BookResults, ranked: Sequence[BookTotal], figures: Figures) -> list[Any]:
    """Of the largest counterparties; none if no counterparty has a CVA."""
    priced = [total for total in ranked if total.cva is not None or total.partial_cva is not None]
    if not priced:
        return []
    found = [_cva(sheet, priced, figures)]
    exposed = {row.counterparty for row in results.netting_sets if row.horizons}
    if shown := [total for total in priced if total.counterparty in exposed]:
        found.append(_exposure(sheet, results.netting_sets, shown, figures))
    return found


def _label(total: BookTotal) -> str:
    name = total.counterparty or "(no name)"
    # The firms of one group differ in how their names end.
    name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 9]}…{name[-8:]}"
    return f"{name} ({counted(total.missing_trades, 'trade')} missing)" if total.error else name


def _as_text(labels: Sequence[str]) -> list[str]:
    """For a chart's copy of its labels, where XlsxWriter takes 007 for a number unless it holds a space."""
    return [f"{label} " for label in labels]


def _new_chart(sheet: Sheet, title: str, shown: int, of: int, **kind: str) -> Any:
    chart = sheet.workbook.writer.add_chart(kind)
    name = f"{title}, top {shown}" if shown < of else title
    chart.set_title({"name": name, "name_font": {"size": 11, "bold": True, "color": INK}})
    chart.set_chartarea({"border": {"color": LINE}})
    return chart


def _cva(sheet: Sheet, totals: Sequence[BookTotal], figures: Figures) -> Any:
    shown, money = totals[:_MOST_BARS], figures.simulated.format
    labels = [_label(total) for total in shown]
    values = [figures.simulated.rounded(total.cva or total.partial_cva or 0) for total in shown]
    sheet.table([Column("counterparty"), Column("cva", money)], zip(labels, values, strict=True), title="CVA")
    chart = _new_chart(sheet, "CVA by counterparty", len(shown), len(totals), type="bar")
    chart.add_series(
        {
            "name": "CVA",
            "categories": [sheet.name, _HEAD_ROWS, 0, sheet.row - 1, 0],
            "categories_data": _as_text(labels),
            "values": [sheet.name, _HEAD_ROWS, 1, sheet.row - 1, 1],
            "values_data": values,
            "fill": {"color": BLUE},
            "points": [{"fill": {"color": _PARTIAL_COLOUR}} if total.error else None for total in shown],
            "data_labels": {"value": True, "num_format": money, "font": _FONT},
            "gap": max(50, 400 // len(shown) - 20),
        }
    )
    chart.set_y_axis({"reverse": True, "num_font": _FONT, "line": {"color": LINE}, "major_tick_mark": "none"})
    # With room for the longest bar's figure
    extent = {"min": 0, "max": 1.35 * (values[0] or 1)}
    chart.set_x_axis(extent | {"visible": False, "major_gridlines": {"visible": False}})
    chart.set_legend({"none": True})
    return chart


def _exposure(sheet: Sheet, sets: Sequence[BookSet], totals: Sequence[BookTotal], figures: Figures) -> Any:
    """Expected exposures add up over a counterparty's netting sets, as their quantiles would not."""
    shown, money = totals[: len(_COLOURS)], figures.simulated.format
    profiles = [[row.horizons for row in sets if row.counterparty == t.counterparty and row.horizons] for t in shown]
    longest = max((profile for group in profiles for profile in group), key=lambda profile: profile[-1].years)
    years = [at.years for at in longest]
    lines = [
        np.sum([np.interp(years, [at.years for at in p], [at.epe for at in p], right=0) for p in group], 0).tolist()
        for group in profiles
    ]
    labels, first = [_label(total) for total in shown], sheet.row + 1 + _HEAD_ROWS
    columns = [Column("years", "0.00"), *(Column(label, money) for label in labels)]
    sheet.table(columns, zip(years, *lines, strict=True), title="Expected exposure")

    is_whole = all(row.horizons or row.defaulted for row in sets)
    title = "Expected exposure" if is_whole else "Expected exposure (complete sets)"
    chart = _new_chart(sheet, title, len(shown), len(totals), type="scatter", subtype="straight")
    for column, (label, values, colour) in enumerate(zip(labels, lines, _COLOURS, strict=False), 1):
        chart.add_series(
            {
                "name": [sheet.name, first - 1, column],
                "name_data": _as_text([label]),
                "categories": [sheet.name, first, 0, sheet.row - 1, 0],
                "categories_data": years,
                "values": [sheet.name, first, column, sheet.row - 1, column],
                "values_data": values,
                "line": {"color": colour, "width": 1.75},
            }
        )
    axis = {"min": 0, "num_font": _FONT, "line": {"color": LINE}}
    name = {"name": "Years from the valuation date", "name_font": _FONT | {"bold": False}}
    chart.set_x_axis(axis | name | {"num_format": "General", "major_gridlines": {"visible": False}})
    ticks = '#,##0,,"m"' if max(map(max, lines)) >= _MANY_MILLIONS else money
    chart.set_y_axis(axis | {"num_format": ticks, "major_gridlines": {"visible": True, "line": {"color": LINE}}})
    chart.set_legend({"position": "bottom", "font": _FONT})
    return chart
