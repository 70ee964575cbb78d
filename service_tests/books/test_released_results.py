"""A book that release 6ad2b88 priced keeps its result files: their fields, columns, sheets and figures.

data/released_results.json is what that release gave, with the standard errors that its netting-set route reported.
"""

import base64
import csv
import io
import json
import math

import openpyxl
import pytest

from service_tests.books.running import priced, upload
from service_tests.books.tables import DATA

CASES = json.loads((DATA / "released_results.json").read_text())
# Two runs have an error each. Some 700 figures are compared, and a margined one may be biased by 1%.
SPREAD, BIAS = 4 * math.sqrt(2), 0.01
# Of a trade's notional, as the pricing routes promise.
EXACT = 1e-6


def arguments(case):
    return {"given": [DATA / name for name in case["files"]], "options": {"date": ""} | case["options"]}


@pytest.fixture(scope="module", params=CASES, ids=lambda case: case["name"])
def run(request, server):
    """What was released, and today's results with the workbook."""
    asked = arguments(request.param)
    return request.param, priced(server, asked["given"], options=asked["options"] | {"format": "both"})


def starts_with(found, released):
    return list(found)[: len(released)] == list(released)


def assert_kept(row, released, errors, size):
    """`errors` has the standard error of each simulated figure; the others are exact."""
    assert starts_with(row, released)
    for key, value in released.items():
        if key in errors:
            assert row[key] == pytest.approx(value, abs=SPREAD * errors[key] + BIAS * abs(value) + EXACT * size), key
        elif "standard_error" in key:
            assert (row[key] > 0) == (value > 0), key
        elif key == "cs01_by_quote":
            for quote, before in zip(row[key], value, strict=True):
                assert_kept(quote, before, {}, size / 100)
        elif key != "horizons":
            assert row[key] == (pytest.approx(value, abs=EXACT * size) if isinstance(value, float) else value), key


def test_the_json_keeps_its_fields(run):
    released, book = run[0]["json"], run[1]
    assert starts_with(book, released)
    assert book["valuation_date"] == released["valuation_date"]
    assert (book["currency"], book["warnings"]) == (released["currency"], [])
    for table, before in zip(book["tables"], released["tables"], strict=True):
        assert starts_with(table, before)
        assert all(table[key] == before[key] for key in ("kind", "source", "rows", "unused"))


def test_the_trades_keep_their_figures(run):
    case, book = run
    for trade, before in zip(book["trades"], case["json"]["trades"], strict=True):
        assert_kept(trade, before, case["standard_errors"]["trades"][before["id"]], before["notional"])


def test_the_sets_and_counterparties_keep_their_figures(run):
    case, book = run
    released = case["json"]
    for k, before in enumerate(released["netting_sets"]):
        errors = {"cva": before["standard_error"], "dva": before["dva_standard_error"]}
        errors |= {"pfe": before["pfe_standard_error"]}
        for table in ("netting_sets", "counterparties"):
            row, then = book[table][k], released[table][k]
            assert row["close_out"] == pytest.approx(row["risk_free"] - row["cva"] + row["dva"])
            assert_kept(row, then | {"close_out": row["close_out"]}, errors, 1e7)
        horizons = book["netting_sets"][k]["horizons"], before["horizons"], case["standard_errors"]["horizons"][k]
        for at, then, errors in zip(*horizons, strict=True):
            assert at["years"] == pytest.approx(then["years"])
            assert_kept(at, then, errors, 1e7)
    assert len(book["netting_sets"]) == len(book["counterparties"]) == len(released["netting_sets"])


def test_the_workbook_keeps_its_sheets_and_headings(run):
    case, book = run
    workbook = openpyxl.load_workbook(io.BytesIO(base64.b64decode(book["workbook_base64"])))
    for sheet, headings in case["sheets"].items():
        found, *rows = workbook[sheet].values
        assert starts_with(found, headings), sheet
        if sheet in book:
            assert [row[found.index("cva")] for row in rows] == pytest.approx([row["cva"] for row in book[sheet]])
    lines = [[cell for cell in row if cell is not None] for row in workbook["inputs"].values]
    for title, headings in case["inputs"].items():
        assert starts_with(lines[lines.index([title]) + 1], headings), title


def test_the_csv_keeps_its_columns(run, server):
    case, book = run
    asked = arguments(case)
    text = upload(server, asked["given"], options=asked["options"] | {"format": "csv"}).text
    rows = list(csv.DictReader(io.StringIO(text)))
    assert starts_with(rows[0], case["csv"])
    assert [(row["id"], float(row["cva"])) for row in rows] == [(row["id"], row["cva"]) for row in book["trades"]]
