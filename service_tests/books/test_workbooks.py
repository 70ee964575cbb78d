"""What only a workbook can hold: merged cells, formulas, number formats and shared text."""

import io
import tracemalloc
import zipfile
from datetime import date

import pytest
import xlsxwriter

from app.books import limits
from service_tests.books.tables import HEADINGS, meaning, read, refusal, warnings, workbook

ROW = ["T1", "Bank", "Miner", "buy", 5e6, 100, "2027-06-20"]
PLAIN = meaning(read())


def written(rows, then=lambda book, sheet: None, **options):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True} | options) as book:
        sheet = book.add_worksheet()
        then(book, sheet)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell is not None:
                    sheet.write(number, column, cell)
    return content.getvalue()


def merged(rows, *ranges):
    return written(rows, lambda _, sheet: [sheet.merge_range(span, "") for span in ranges])


def rewritten(content, change):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()))
    return packed.getvalue()


def test_merged_cells_fill_their_range_but_make_no_title_or_total_a_trade():
    rows = [
        ["Our positions"],
        [*HEADINGS.split(","), "Netting set"],
        [*ROW, "NS1"],
        ["T2", None, *ROW[2:]],
        ["Total", *[None] * 3, 1e7],
    ]
    book = read(trades=merged(rows, "A1:H1", "B3:B4", "H3:H4", "A5:D5"))
    assert [(found.counterparty, found.name, found.members) for found in book.netting_sets] == [("Bank", "NS1", [0, 1])]
    assert warnings(book) == []
    terms = merged([["Counterparty", "MPOR", "Threshold", "Own threshold"], ["Bank", 14, 5e6]], "C2:D2")
    assert read(terms=terms).netting_sets[0].agreement.collateral["own_threshold"] == 5e6


def test_headings_may_take_two_rows():
    rows = [
        ["Name", "Recovery", "Spreads"],
        [None, None, "1Y", "5Y"],
        ["Bank", 0.4, 30, 90.5],
        ["Miner", 0.4, 140, 270],
    ]
    book = read(quotes=merged(rows, "A1:A2", "B1:B2", "C1:D1"))
    assert (meaning(book), warnings(book)) == (PLAIN, [])


def test_a_formula_is_read_only_if_it_was_calculated():
    def terms(write):
        return written(
            [["Counterparty", "MPOR", "Threshold", "Own threshold"], ["Bank", 14]], lambda _, sheet: write(sheet)
        )

    for write in (lambda s: s.write_formula("C2", "=5*1000000"), lambda s: s.write_array_formula("C2:D2", "{=X1:Y1}")):
        assert "row 2, column C (Threshold): holds a formula that was never calculated" in refusal(terms=terms(write))
    stored = terms(lambda sheet: sheet.write_formula("C2", "=5*1000000", None, 5e6))
    assert read(terms=stored).netting_sets[0].agreement.collateral["threshold"] == 5e6
    saved = rewritten(
        terms(lambda sheet: sheet.write_formula("C2", "=1-1")), lambda xml: xml.replace(' fullCalcOnLoad="1"', "")
    )
    assert read(terms=saved).netting_sets[0].agreement.collateral["threshold"] == 0


@pytest.mark.parametrize(
    ("cell", "currency"),
    [
        ((5e6, "#,##0 [$Kč-405]"), "CZK"),
        ((5e6, '#,##0 "Kč"'), "CZK"),
        ((5e6, "[$€-2] #,##0"), "EUR"),
        ((5e6, "[$-409]#,##0"), ""),
        ((5e6, "#,##0 [$KM-141A]"), "KM"),
        ((5e6, "[$CHF] #,##0.0,,"), "CHF"),
        ((5000, '#,##0 "kEUR"'), "EUR"),
    ],
)
def test_a_currency_in_a_number_format_is_never_a_unit(cell, currency):
    book = read(trades=workbook(T=[HEADINGS.split(","), [*ROW[:4], cell, *ROW[5:]]]))
    assert (meaning(book), book.currency) == (PLAIN, currency)


def test_other_writers_workbooks_are_read():
    def dated(book, sheet):
        sheet.write_datetime(1, 6, date(2027, 6, 20), book.add_format({"num_format": "dd/mm/yyyy"}))
        sheet.write_rich_string(1, 2, "Mi", book.add_format({"bold": True}), "ner")

    rows = [HEADINGS.split(","), [*ROW[:2], None, *ROW[3:6]]]
    usual = written(rows, dated)
    strict = rewritten(
        usual,
        lambda xml: (
            xml.replace("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml")
            .replace("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument")
            .replace("><v>46558<", ' t="d"><v>2027-06-20T00:00:00<')
        ),
    )
    phonetic = rewritten(usual, lambda xml: xml.replace("<t>Bank</t>", "<t>Bank</t><rPh><t>ginko</t></rPh>"))
    for content in (usual, strict, phonetic, written(rows, dated, date_1904=True)):
        assert meaning(read(trades=content)) == PLAIN


def test_one_long_shared_text_takes_little_memory():
    rows = [[*HEADINGS.split(","), "Memo"], *([f"T{k}", *ROW[1:], "é  word " * 4000] for k in range(2000))]
    content = written(rows)
    tracemalloc.start()
    try:
        book = read(trades=content, quotes="name,recovery,5Y\nBank,.4,90\nMiner,.4,270\nCafé,.4,9".encode("cp1252"))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (len(book.trades), book.trades[-1].error) == (2000, None)
    assert peak < 20e6


def test_characters_are_bounded_as_cells_are(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CHARACTERS", 10_000)
    assert "past 10,000 characters" in refusal(trades=written([["x" * 400] * 30]))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            "</sheetData>",
            "</sheetData><mergeCells>" + '<mergeCell ref="A1:XFD1048576"/>' * 2000 + "</mergeCells>",
            "cells",
        ),
        ("<sheetData>", "<sheetData>" + "<a>" * 200_000, "is damaged"),
        ("<worksheet ", '<!DOCTYPE x [<!ENTITY a "b">]><worksheet ', "is damaged"),
    ],
    ids=["merged again and again", "nested", "entities"],
)
def test_a_workbook_that_no_spreadsheet_wrote_is_refused(monkeypatch, old, new, cause):
    monkeypatch.setattr(limits, "MAX_CELLS", 50_000)
    assert cause in refusal(trades=rewritten(written([HEADINGS.split(","), ROW]), lambda xml: xml.replace(old, new)))


def test_a_row_that_lies_wholly_under_merged_cells_is_no_row():
    merged = "".join(f'<mergeCell ref="{letter}2:{letter}3"/>' for letter in "ABCDEFG")
    content = rewritten(
        written([HEADINGS.split(","), ROW, ROW]),
        lambda xml: xml.replace("</sheetData>", f"</sheetData><mergeCells>{merged}</mergeCells>"),
    )
    assert [trade.error for trade in read(trades=content).trades] == [None]


def test_the_messages_of_very_many_failed_rows_are_kept_short(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FULL_FAULTS", 1)
    first, second = read(trades=written([HEADINGS.split(","), *[[k, *ROW[1:3], *"????"] for k in "AB"]])).trades
    assert "(maturity)" in first.error
    assert "(side)" in second.error
    assert second.error.endswith("And 3 more")


def test_text_that_the_results_would_repeat_is_bounded_by_its_written_size(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TRADE_CHARACTERS", 1000)
    assert read(trades=written([[*HEADINGS.split(","), "comment"], ["x" * 100, *ROW[1:], "🙂" * 400]])).trades
    assert "their cells hold more than" in refusal(trades=written([HEADINGS.split(","), ["🙂" * 100, *ROW[1:]]]))


def test_a_formula_is_not_0_where_calculation_is_manual():
    book = xlsxwriter.Workbook(content := io.BytesIO())
    book.set_calc_mode("manual")
    sheet = book.add_worksheet()
    sheet.write_row(0, 0, ["counterparty", "mpor", "threshold"])
    sheet.write_row(1, 0, ["Bank", 14, "=5*1000000"])
    book.close()
    assert "never calculated" in refusal(agreements=content.getvalue())
