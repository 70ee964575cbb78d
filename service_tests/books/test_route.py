"""POST /v1/book: its figures, its failures and its files."""

import csv
import io
import json
from datetime import datetime

import jsonschema
import openpyxl
import pytest

from app import __version__
from app.api import openapi
from app.books.joining.book import read_book
from app.books.model import File
from app.books.options import read_options
from service_tests.books.running import STORED, priced, upload
from service_tests.books.tables import DATA, HEADINGS, OPTIONS, QUOTES, TRADES, meaning, read
from service_tests.server import rigged_server

TWO_SETS = f"{TRADES}T2,Bank,Shop,sell,2m,500,1Y\nT3,Shop,Miner,buy,1m,100,1Y\n"


def name(label, recovery, short, long):
    points = [{"tenor": "1Y", "spread_bp": short}, {"tenor": "5Y", "spread_bp": long}]
    return {"label": label, "recovery_rate": recovery, "credit_curve": points}


MARKET = {"valuation_date": "2026-04-15", "interest_rate": 0.03, "correlation": 0.4}
BANK, MINER, SHOP = name("Bank", 0.4, 30, 90.5), name("Miner", 0.4, 140, 270), name("Shop", 0.3, 60, 130)
T1 = {"notional": 5e6, "spread_bp": 100, "maturity_date": "2027-06-20"}


def test_the_stored_book_gives_its_expected_values(server):
    """test_reading.py shows that its other spellings are the same book."""
    expected = json.loads((DATA / "expected.json").read_text())["trades"]
    book = priced(server, [DATA / "book.xlsx"])
    assert [trade["id"] for trade in book["trades"]] == list(expected)
    for trade, values in zip(book["trades"], expected.values(), strict=True):
        assert trade["risk_free"] == pytest.approx(values["risk_free"], abs=1e-7 * values["notional"])
        assert trade["cva"] == pytest.approx(values["cva"], abs=1e-6 * values["notional"])
        assert (trade["warnings"], trade["error"]) == ([], None)
    for found in book["netting_sets"]:
        members = [trade for trade in book["trades"] if trade["counterparty"] == found["counterparty"]]
        assert found["cva"] == pytest.approx(sum(trade["allocated_cva"] for trade in members))
        assert found["risk_free"] == pytest.approx(sum(trade["risk_free"] for trade in members))
        assert 0 < found["cva"] < found["standalone_cva"]
    schema = openapi.schema()
    jsonschema.validate(book, {"$ref": "#/components/schemas/BookResults", "components": schema["components"]})


def test_its_figures_are_those_of_the_pricing_routes(server):
    agreements = "counterparty,mpor,threshold\nBank,14,10k"
    book = priced(server, agreements=agreements, options={"own": "shop", "risk": "true"})
    (trade,), (found,) = book["trades"], book["netting_sets"]
    alone = MARKET | {"trade": T1, "reference": MINER, "counterparty": BANK}
    price, risk = server.answer("/v1/cds/price", alone), server.answer("/v1/cds/risk", alone)
    assert (trade["cva"], trade["close_out"]) == (price["cva"], price["fair_price"]["close_out"])
    assert trade["accrued_premium"] == price["contract"]["accrued_premium"]
    assert (trade["cs01_reference"], trade["cva_cs01_counterparty"]) == (
        risk["cs01"][0]["price"],
        risk["cs01"][1]["cva"],
    )
    assert [(quote["name"], quote["quote"]) for quote in trade["cs01_by_quote"]][1:3] == [
        ("Miner", "5Y"),
        ("Bank", "1Y"),
    ]

    parts = {
        "counterparty": BANK,
        "own": SHOP,
        "references": [MINER],
        "trades": [T1 | {"id": "T1", "reference": "Miner"}],
    }
    collateral = {"collateral": {"margin_period_days": 14, "threshold": 10_000}}
    horizons = {"horizons_years": [horizon["years"] for horizon in found["horizons"]]}
    whole = server.answer("/v1/netting-set/price", MARKET | parts | collateral | horizons)
    assert (found["cva"], found["dva"]) == (whole["cva"], whole["dva"])
    assert found["standard_error"] == whole["standard_error"]["cva"]
    peak = max(whole["horizons"], key=lambda horizon: horizon["pfe"])
    assert (found["pfe"], found["pfe_standard_error"]) == (peak["pfe"], peak["standard_error"]["pfe"])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"trades": TWO_SETS.replace("2m", "2x")}, 'trades.csv, row 3, column E (notional): "2x" is not a number'),
        ({"trades": TWO_SETS.replace("500,1Y", "500,2090-06-20")}, "trades.csv, row 3, column G (maturity): "),
        (
            {
                "trades": TWO_SETS.replace("Shop,sell,2m,500,1Y", "Odd,sell,2m,500,5Y"),
                "quotes": QUOTES + "Odd,0.4,900,20",
            },
            "quotes.csv, row 5",
        ),
    ],
)
def test_a_bad_row_fails_alone_and_leaves_its_set_without_a_total(server, tables, message):
    book = priced(server, **tables)
    (first, bad, last), (bank, shop) = book["trades"], book["netting_sets"]
    assert bad["error"].startswith(message)
    assert (bad["cva"], first["allocated_cva"], first["error"]) == (None, None, None)
    assert first["cva"] > 0
    assert bank["error"] == book["counterparties"][0]["error"] == "incomplete: 1 of 2 trades failed (T2)"
    assert (bank["risk_free"], bank["cva"], book["counterparties"][0]["cva"]) == (None, None, None)
    assert shop["cva"] == pytest.approx(last["allocated_cva"])


def test_correlations_that_cannot_be_fail_the_set_and_not_its_trades(server):
    trades = f"{HEADINGS},correlation\nA,Bank,Miner,buy,1m,100,1Y,0.8\nB,Bank,Shop,buy,1m,100,1Y,-0.8"
    book = priced(server, trades=trades)
    assert [trade["error"] for trade in book["trades"]] == [None, None]
    assert "positive definite" in book["netting_sets"][0]["error"]


def test_a_names_warning_reaches_its_trades_and_its_set_with_its_place(server):
    book = priced(server, quotes=QUOTES.replace("Bank,0.4,30", "Bank,0.4,0.2bp"))
    for row in (book["trades"][0], book["netting_sets"][0]):
        (warning,) = row["warnings"]
        assert warning["code"] == "spread_looks_decimal"
        assert warning["message"].startswith("quotes.csv, row 2, column C (1Y): Bank: ")


def test_users_text_stays_text(server):
    ids = ["=1+1", "@SUM(A1)", "<r><t>x</t></r>", "007", "http://example.com"]
    trades = HEADINGS + "".join(f"\n{text},Bank,Miner,buy,1m,100,6M" for text in ids)
    rows = csv.DictReader(io.StringIO(upload(server, trades=trades, options={"format": "csv"}).text))
    assert [row["id"] for row in rows] == ["'=1+1", "'@SUM(A1)", *ids[2:]]
    workbook = openpyxl.load_workbook(io.BytesIO(upload(server, trades=trades, options={"format": "xlsx"}).content))
    assert [cell.value for cell in workbook["trades"]["A"][1:]] == ids
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_the_workbook_holds_the_results_and_the_inputs_as_read(server):
    tables = {
        "trades": TWO_SETS,
        "quotes": "name,tenor,spread,coupon,upfront,recovery\n"
        "Bank,5Y,90,,,.4\nMiner,20-Jun-31,,500,-8,.4\nShop,3Y,99,,,.3",
        "rates": "tenor,zero rate\n1W,3%\n5Y,3.5%",
        "agreements": "counterparty,mpor,own threshold\nBank,14,never",
        "options": {"rate": ""},
    }
    book = priced(server, **tables)
    response = upload(server, **tables | {"options": {"rate": "", "format": "xlsx"}})
    assert response.headers["content-disposition"] == 'attachment; filename="results.xlsx"'
    workbook = openpyxl.load_workbook(io.BytesIO(response.content))
    for sheet in ("trades", "netting_sets", "counterparties"):
        headings, *rows = workbook[sheet].iter_rows()
        column = [cell.value for cell in headings].index("cva")
        assert [row[column].value for row in rows] == pytest.approx([row["cva"] for row in book[sheet]], rel=1e-14)
        assert rows[0][column].number_format == "#,##0"
    assert [row[:2] for row in workbook["inputs"].values][:2] == [
        ("Engine version", __version__),
        ("Valuation date", datetime(2026, 4, 15)),
    ]

    # The inputs sheet is itself a book, and the same one.
    for sheet in workbook.worksheets[:-1]:
        workbook.remove(sheet)
    inputs = io.BytesIO()
    workbook.save(inputs)
    again = read_book([File("inputs", inputs.getvalue())], read_options(OPTIONS | {"rate": ""}))
    assert meaning(again) == meaning(read(**tables))
    assert again.netting_sets[0].agreement.collateral["own_threshold"] is None


@pytest.mark.parametrize(
    ("arguments", "field", "message"),
    [
        ({"options": {"correlation": ""}}, "correlation", "0.3 to 0.5 is usual"),
        ({"options": {"corelation": "0.4"}}, "body", "none of the fields"),
        ({"options": {"format": "pdf"}}, "format", "must be one of"),
        ({"quotes": QUOTES.replace("recovery", "x")}, "quotes.csv, row 1", "no column for the recovery"),
        ({"trades": TRADES.replace("2027", "2020")}, "files", "trades.csv, row 2, column G (maturity): "),
    ],
)
def test_a_book_that_cannot_be_priced_gets_422(server, arguments, field, message):
    response = upload(server, **arguments)
    (error,) = response.json()["errors"]
    assert (response.status_code, error["field"]) == (422, field)
    assert message in error["message"]


def test_what_is_no_whole_upload_is_refused(server):
    assert server.post("/v1/book", {}).status_code == 415
    whole = server.client.build_request("POST", "/v1/book", files=[("files", path.read_bytes()) for path in STORED])
    cut = server.client.post(
        "/v1/book", content=whole.read()[:-60], headers={"content-type": whole.headers["content-type"]}
    )
    assert "is not whole" in cut.json()["detail"]


def test_reading_and_writing_have_a_batchs_time_limit_and_not_one_tasks():
    trades = HEADINGS + "".join(f"\nT{k},Bank,Nobody,buy,1m,100,5Y" for k in range(5000))
    with rigged_server(time_limit_seconds=0.01) as hasty:
        response = upload(hasty, trades=trades)
    assert response.status_code == 422
    assert '"Nobody" is not among the quotes' in response.json()["detail"]
