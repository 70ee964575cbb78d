"""The workbook's summary says what the results do, in order, and no sheet loses anything in silence."""

import csv
import errno
import io
import json
import tempfile
import tracemalloc
import zipfile
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

from app.books.errors import BookError
from app.books.model import BookWarning
from app.books.pricing.hedges import by_name
from app.books.results import BookLeftOut, BookSet
from app.books.risk_results import BookScenarioTotal
from app.books.writing import workbook as writing
from app.books.writing.formats import as_both, as_csv
from app.books.writing.workbook import as_workbook, sheets
from service_tests.books.pricing.desk import desk
from service_tests.books.tables import read
from service_tests.books.writing.made_up import broken_set, hedges, netting_set, results

SETS = [netting_set("Alder", 1000.4), netting_set("Birch", 3000.4, years=2), netting_set("Birch", 500, name="B2")]


def opened(found, **options):
    return openpyxl.load_workbook(io.BytesIO(as_workbook(read(options=options), found)))


def lines(sheet):
    return [cells for row in sheet.values if (cells := [cell for cell in row if cell is not None])]


def under(title, sheet, count):
    """The rows of a table of the summary, below its headings."""
    rest = lines(sheet)[lines(sheet).index([title]) + 1 :]
    return [row for row in rest if len(row) > 1][1 : 1 + count]


def test_it_opens_on_counterparties_by_cva_with_a_total():
    workbook = opened(results(SETS))
    summary = workbook.active
    assert summary is workbook.worksheets[0] is workbook["Summary"]
    assert lines(summary)[2] == [datetime(2026, 4, 15), "USD", "6 trades in 3 netting sets"]
    assert under("Counterparties by CVA", summary, 3) == [
        ["Birch", 4, 3500, 35, 10501, 71058],
        ["Alder", 2, 1000, 10, 3001, 20308, 300120],
        ["Total", 6, 4501, 45, 13502, 91366],
    ]
    assert not any("." in cell.number_format for row in summary.iter_rows() for cell in row)
    assert summary.sheet_properties.pageSetUpPr.fitToPage
    assert (summary.page_setup.fitToWidth or 1, summary.page_setup.fitToHeight) == (1, 0)
    assert not {"What is missing", "Warnings"} & {row[0] for row in lines(summary)}


def test_the_charts_are_native_and_add_up_a_counterpartys_sets():
    workbook = opened(results(SETS))
    bars, curves = workbook["Summary"]._charts

    def cells(reference):
        sheet, area = reference.f.split("!")
        return [cell.value for (cell,) in workbook[sheet][area]]

    assert (cells(bars.series[0].cat.strRef), cells(bars.series[0].val.numRef)) == (["Birch", "Alder"], [3500, 1000])
    birch = dict(zip(cells(curves.series[0].xVal.numRef), cells(curves.series[0].yVal.numRef), strict=True))
    assert [birch[0.5], birch[3], birch[4]] == pytest.approx([350_040, 50_000 / 3.5, 0])


def test_what_is_missing_and_the_warnings_come_before_any_figure():
    doubt = BookWarning("unused_column", "trades.csv: the column Foo is not known")
    ended = BookLeftOut("T0", "Alder", "Miner", "trades.csv, row 9: it has matured")
    gone = BookSet(counterparty="Elm", netting_set="Elm", trades=1, collateralised=False, risk_free=7.0, defaulted=True)
    sets = [*SETS, broken_set("Cedar", 2000), broken_set("Dogwood", None, trades=2, missing=2), gone]
    workbook = opened(results(sets, warnings=[doubt], left_out=[ended]))
    rows = lines(workbook["Summary"])
    first_figure = next(k for k, row in enumerate(rows) if any(isinstance(cell, int | float) for cell in row))
    before = " ".join(str(cell) for row in rows[:first_figure] for cell in row)
    for words in ("3 of 12 trades missing", "Cedar, Dogwood", '"1x" is not a number', doubt.message, "T0", "Elm"):
        assert words in before
    shown = {row[0]: row[1:] for row in under("Counterparties by CVA", workbook["Summary"], 6)}
    assert shown["Cedar"] == [3, 2000, "Partial: 1 of 3 trades missing"]
    assert shown["Dogwood"] == [2, "No CVA: 2 of 2 trades missing"]
    assert shown["Elm"] == [1, "Defaulted", 7]
    assert shown["Total"] == [12, 6501, "Partial: 3 of 12 trades missing"]
    assert ["Cedar (1 trade missing)", 2000] in lines(workbook["chart_data"])
    assert lines(workbook["warnings"])[1] == ["warning", "book", doubt.code, doubt.message]
    assert [row[0] for row in lines(workbook["warnings"])[2:]] == ["failure"] * 5
    assert lines(workbook["left_out"])[1] == list(vars(ended).values())


def test_the_summary_gives_the_exchange_rates_and_the_proxies():
    workbook = openpyxl.load_workbook(io.BytesIO(as_workbook(read(**desk()), results(SETS))))
    rows = lines(workbook["Summary"])
    said = " ".join(row[0] for row in rows[rows.index(["Assumptions"]) : rows.index(["Terms"])])
    assert ("1 EUR = 1.08 USD" in said, "By proxy: " in said) == (True, True)


def test_the_smaller_counterparties_share_a_row_that_keeps_the_total():
    sets = [netting_set(f"Bank {k}", 100.0 * k) for k in range(1, 41)] + [broken_set("Cedar", 50)]
    *largest, others, total = under("Counterparties by CVA", opened(results(sets))["Summary"], 17)
    assert largest[0][:3] == ["Bank 40", 2, 4000]
    assert others == ["26 other counterparties", 53, 32_550, "Partial: 1 of 53 trades missing"]
    assert sum(row[2] for row in (*largest, others)) == total[2]


def test_the_largest_hedges_and_the_scenarios():
    rows = [*hedges("Alder", "Miner", -900, _1Y=1, _3Y=-14, _5Y=40), *hedges("Birch", "CDX", None, _5Y=-55.4)]
    scenarios = [
        BookScenarioTotal(scenario="Wider", cva=6000, cva_change=1500, dva=0, risk_free=9),
        BookScenarioTotal(scenario="Steep", error="no curve", partial_cva_change=-20, missing_sets=2),
    ]
    workbook = opened(results(SETS, hedges=rows, hedges_by_name=by_name(rows), scenario_totals=scenarios), risk="true")
    summary = workbook["Summary"]
    expected = [["CDX", -55, 2, "Sell 111k at 5Y"], ["Miner", 27, 2, -900, "Buy 80k at 5Y, sell 28k at 3Y"]]
    assert under("Largest hedges, by name", summary, 2) == expected
    start = lines(summary).index(["Birch"])
    assert lines(summary)[start : start + 4] == [["Birch"], expected[0], ["Alder"], expected[1]]
    assert under("Scenarios", summary, 2) == [
        ["Wider", 1500, 0.33, 6000, 9],
        ["Steep", -20, "Partial: 2 netting sets missing"],
    ]
    assert [row[5] for row in workbook["hedges"].values][1:] == [row.cva_cs01 for row in rows]


def test_every_column_is_explained_and_a_trades_own_figures_are_marked():
    scenarios = [BookScenarioTotal(scenario="Steep", error="no curve")]
    workbook = opened(results(SETS, scenario_totals=scenarios), risk="true")
    meanings = {(sheet, column): meaning for sheet, column, meaning in workbook["meanings"].values}
    for sheet in workbook:
        if sheet.title not in ("Summary", "meanings", "chart_data", "inputs"):
            assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", sheet.dimensions)
            assert all(cell.comment.text == meanings[sheet.title, cell.value] for cell in sheet[1])
    trades = {heading.value: (heading, cell) for heading, cell in zip(*workbook["trades"][1:2], strict=True)}
    for name, (heading, _) in trades.items():
        is_own = name in ("cva", "close_out") or "01" in name or "jump" in name
        assert ("alone, no collateral" in heading.number_format) == is_own, name
    allocated, value = trades["allocated_cva"][1], trades["risk_free"][1]
    assert (allocated.value, allocated.number_format, value.number_format) == (345.67, "#,##0", "#,##0.00")


def test_a_book_of_tiny_notionals_keeps_its_digits():
    found = results([netting_set("Alder", 0.001234)])
    for trade in found.trades:
        trade.notional = 1.0
    assert under("Counterparties by CVA", opened(found)["Summary"], 1)[0][2] == 0.00123


@pytest.fixture(params=["memory", "temporary files", "nowhere to write"])
def storage(request, monkeypatch, tmp_path):
    if request.param != "memory":
        monkeypatch.setattr(writing, "MOST_ROWS_IN_MEMORY", 0)
    monkeypatch.setattr(
        tempfile, "tempdir", str(tmp_path / "absent" if request.param == "nowhere to write" else tmp_path)
    )
    yield
    assert not list(tmp_path.iterdir())


@pytest.mark.usefixtures("storage")
def test_a_full_sheet_goes_on_in_another_and_says_so(monkeypatch):
    monkeypatch.setattr(sheets, "MAX_ROWS", 100)
    found = results([netting_set(f"Bank {k}", 100.0, trades=4) for k in range(30)])
    workbook = opened(found)
    parts = [list(workbook[name].values) for name in ("exposure", "exposure_2", "exposure_3")]
    assert [len(part) for part in parts] == [100, 100, 43]
    assert parts[0][0] == parts[1][0] == parts[2][0]
    kept = [(row[0], row[2]) for part in parts for row in part[1:]]
    assert kept == [(row.counterparty, at.years) for row in found.netting_sets for at in row.horizons]
    said = "The sheet exposure is full, and its rows go on in exposure_2, exposure_3."
    assert [said] in lines(workbook["Summary"])
    assert ["warning", "book", "sheet_continued", said] in lines(workbook["warnings"])


@pytest.mark.usefixtures("storage")
def test_users_text_stays_text_everywhere_and_long_text_says_that_it_is_cut():
    names = ["=1+1", "<r><t>x</t></r>", "007", "http://example.com", "{=A1}"]
    found = results([netting_set(name, 1000.0 - k) for k, name in enumerate(names)])
    found.trades[0].error = "😀" * 20_000
    content = as_workbook(read(), found)
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    assert [row[0] for row in under("Counterparties by CVA", workbook["Summary"], 5)] == names
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    assert b"<c:v>007</c:v>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/charts/chart2.xml")
    error = workbook["trades"]["J2"].value
    assert len(error.encode("utf-16-le")) // 2 <= 32_767
    assert "cut short" in error[-60:]


@pytest.mark.usefixtures("storage")
def test_the_charts_cover_no_figure():
    summary = opened(results(SETS))["Summary"]
    for chart in summary._charts:
        row = chart.anchor._from.row
        assert chart.anchor.to.row == row
        assert summary.row_dimensions[row + 1].height > 200
        assert not any(cell.value for cell in summary[row + 1])


def test_a_full_temporary_folder_is_a_clear_error(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(writing, "MOST_ROWS_IN_MEMORY", 0)
    monkeypatch.setattr(writing, "write_inputs", full)
    with pytest.raises(BookError, match=r"No space left.*ask for JSON or CSV"):
        as_workbook(read(), results(SETS))
    both = json.loads(as_both(read(), results(SETS)))
    assert [warning["code"] for warning in both["warnings"]] == ["no_workbook"]
    assert ("workbook_base64" in both, len(both["netting_sets"])) == (False, len(SETS))


def test_a_large_workbooks_rows_are_not_held_in_memory(monkeypatch):
    monkeypatch.setattr(writing, "MOST_ROWS_IN_MEMORY", 0)
    book, peaks = read(), []
    as_workbook(book, results(SETS))
    for count in (5, 30):
        found = results([netting_set(f"Bank {k}", 100.0 + k, years=40) for k in range(count)])
        tracemalloc.start()
        as_workbook(book, found)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # Held in memory, the 2,000 further rows would take over 2 MB.
    assert peaks[1] - peaks[0] < 5e5


def test_the_csv_carries_the_warnings_about_the_whole_book():
    found = replace(results(SETS), warnings=[BookWarning("unused_column", "Foo is not known")])
    rows = csv.DictReader(io.StringIO(as_csv(read(), found).decode()))
    assert [row["book_warnings"] for row in rows] == ["unused_column: Foo is not known", *[""] * 5]
