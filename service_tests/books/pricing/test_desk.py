"""A book of two currencies, par rates, indices, a proxy and a default, against values from plain Monte Carlo."""

import csv
import io
import json
import math

import jsonschema
import pytest

from app.api import openapi
from service_tests.books.pricing.desk import by, codes, desk, edited
from service_tests.books.running import priced, upload
from service_tests.books.tables import DATA

EXPECTED = json.loads((DATA / "desk/expected.json").read_text())
# Of the time steps, as docs/netting.md states it.
BIAS = {False: 0.003, True: 0.01}


@pytest.fixture(scope="module")
def book(server):
    return priced(server, **desk())


def test_it_gives_its_expected_values(book):
    trades = by(book["trades"], "id")
    assert trades.keys() == EXPECTED["risk_free"].keys()
    for id_, value in EXPECTED["risk_free"].items():
        assert trades[id_]["risk_free"] == pytest.approx(value, abs=1e-7 * trades[id_]["notional"])
    for party, expected in EXPECTED["counterparties"].items():
        found = by(book["netting_sets"], "counterparty")[party]
        noise = 3 * math.hypot(found["standard_error"], expected["standard_error"])
        assert found["cva"] == pytest.approx(expected["cva"], abs=noise + BIAS[found["collateralised"]] * found["cva"])
    assert not any(row["warnings"] for row in (book, *book["trades"], *book["netting_sets"]))
    schema = openapi.schema()
    jsonschema.validate(book, {"$ref": "#/components/schemas/BookResults", "components": schema["components"]})


def test_each_trade_says_how_it_was_priced(book):
    trades = by(book["trades"], "id")
    assert [trades[id_]["priced_as"] for id_ in ("D1", "D4", "D5")] == ["cds", "payment", "index"]
    assert [trades["D2"][field] for field in ("currency", "notional", "fx_rate")] == ["EUR", 8e6, 1.08]
    assert trades["D1"]["standard_error"] == 0 < trades["D5"]["standard_error"] <= 0.01 * trades["D5"]["cva"]
    assert trades["D7"]["accrued_premium"] == pytest.approx(40e6 * 1.08 * 0.01 * 27 / 360)
    (matured,) = book["left_out"]
    assert (matured["id"], "trades.csv, row 4" in matured["reason"]) == ("D3", True)


def test_the_csv_has_an_ended_trade_in_its_place(server, book):
    rows = list(csv.DictReader(io.StringIO(upload(server, **desk(format="csv")).text)))
    assert [row["id"] for row in rows] == [line.split(",")[0] for line in desk()["trades"].splitlines()[1:]]
    assert [(row["id"], row["cva"], row["error"]) for row in rows if row["error"]] == [
        ("D3", "", f"left out: {book['left_out'][0]['reason']}")
    ]


def test_the_views_add_up_to_the_total(book):
    total, references = book["total"], by(book["references"], "reference")
    for rows, field in (("counterparties", "cva"), ("trades", "allocated_cva"), ("references", "allocated_cva")):
        assert sum(row[field] for row in book[rows]) == pytest.approx(total["cva"])
    assert sum(row["risk_free"] for row in book["references"]) == pytest.approx(total["risk_free"])
    assert [references["Ferry"][field] for field in ("trades", "bought", "sold", "net_notional")] == [2, 1e7, 5e6, 5e6]
    assert references["Cement"]["sold"] == pytest.approx(8e6 * 1.08)
    assert (total["trades"], total["partial_cva"], total["missing_trades"]) == (6, None, 0)


def test_results_in_euros_are_those_in_dollars_at_spot(server, book):
    euros = priced(server, **desk(currency="EUR"))
    assert euros["currency"] == "EUR"
    for trade, dollars in zip(euros["trades"], book["trades"], strict=True):
        for field in ("risk_free", "cva", "accrued_premium"):
            assert 1.08 * trade[field] == pytest.approx(dollars[field], rel=1e-9)
    for found, dollars in zip(euros["netting_sets"], book["netting_sets"], strict=True):
        assert 1.08 * found["cva"] == pytest.approx(dollars["cva"], abs=dollars["standard_error"])


def test_a_trade_alone_meets_each_names_quotes_on_their_own_rates(server, book):
    """Cement is quoted in euros and Hazel Bank in dollars, so the bank's hazard rates come from the dollar rates."""

    def market(currency):
        rows = [line.split(",") for line in desk()["rates"].splitlines() if line.startswith(currency)]
        curve = [{"tenor": tenor, "par_rate": float(rate[:-1]) / 100} for _, tenor, rate in rows]
        return {"valuation_date": "2026-04-15", "discount_curve": curve, "rate_convention": currency}

    def name(*spreads):
        curve = [{"tenor": tenor, "spread_bp": bp} for tenor, bp in zip(("1Y", "3Y", "5Y"), spreads, strict=True)]
        return {"recovery_rate": 0.4, "credit_curve": curve}

    nodes = server.answer("/v1/calibrate", market("USD") | {"name": name(150, 210, 260)})["credit_curve"]
    hazards = [{"years": node["years"], "hazard_rate": node["hazard_rate"]} for node in nodes]
    terms = {"notional": 8e6, "spread_bp": 100, "side": "seller", "maturity_date": "2029-03-20"}
    request = market("EUR") | {"trade": terms, "reference": name(45, 90, 130), "correlation": 0.4}
    right = server.answer("/v1/cds/price", request | {"counterparty": {"recovery_rate": 0.4, "credit_curve": hazards}})
    wrong = server.answer("/v1/cds/price", request | {"counterparty": name(150, 210, 260)})
    assert by(book["trades"], "id")["D2"]["cva"] == pytest.approx(1.08 * right["cva"], rel=1e-9)
    assert wrong["cva"] != pytest.approx(right["cva"], rel=1e-4)


def test_par_rates_that_no_curve_meets_cost_only_the_trades_on_them(server, book):
    tables = edited(desk(), "rates", "EUR,7Y,2.63%\nEUR,10Y,2.84%", "EUR,7Y,2.63%\nEUR,10Y,19%")
    broken = priced(server, **tables)
    failed = {trade["id"]: trade["error"] for trade in broken["trades"] if trade["error"]}
    assert list(failed) == ["D2", "D7"]
    assert all(error.startswith("rates.csv, row 17, column C") for error in failed.values())
    sets = by(broken["netting_sets"], "counterparty")
    assert sets["Rowan Fund"] == by(book["netting_sets"], "counterparty")["Rowan Fund"]
    assert (sets["Hazel Bank"]["missing_trades"], sets["Hazel Bank"]["partial_cva"] > 0) == (1, True)


def test_a_defaulted_counterparty_has_a_value_and_no_cva(server, book):
    tables = edited(desk(), "quotes", "Hazel Bank,USD,40%,150,210,260,,,", "Hazel Bank,USD,40%,,,,,,Yes")
    after = priced(server, **tables)
    before, found = (by(each["netting_sets"], "counterparty")["Hazel Bank"] for each in (book, after))
    assert (found["defaulted"], found["cva"], found["error"]) == (True, None, None)
    assert (found["risk_free"], codes(found)) == (pytest.approx(before["risk_free"]), ["defaulted_counterparty"])
    assert [trade["cva"] is None for trade in after["trades"]] == [True] * 3 + [False] * 3
    assert after["total"]["risk_free"] == pytest.approx(book["total"]["risk_free"])
    assert after["total"]["cva"] == pytest.approx(book["total"]["cva"] - before["cva"])
