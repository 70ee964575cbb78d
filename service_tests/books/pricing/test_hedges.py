"""With risk, a book has each netting set's hedges, and each trade's own sensitivities."""

import pytest

from app.books.risk_results import BookNameHedge
from app.books.writing.columns import hedges_in_words
from service_tests.books.pricing.desk import by, codes
from service_tests.books.running import priced
from service_tests.books.tables import HEADINGS, QUOTES

RISK = {"risk": "true"}
TRADES = f"{HEADINGS}\nA,Bank,Miner,buy,5m,100,2Y\nB,Bank,Miner,sell,3m,100,2Y\nC,Shop,Miner,buy,2m,100,2Y\n"


@pytest.fixture(scope="module")
def book(server):
    return priced(server, trades=TRADES, options=RISK)


def curves(rows):
    return {(row.get("counterparty"), row["name"]): row for row in rows if row["quote"] is None}


def test_the_table_has_a_row_for_each_curve_and_each_quote(book):
    assert list(book["hedges"][0])[:10] == [
        *("counterparty", "netting_set", "name", "quote", "cs01", "cva_cs01", "dva_cs01"),
        *("standard_error", "hedge_notional", "cva_jump_to_default"),
    ]
    rows = [row for row in book["hedges"] if row["counterparty"] == "Bank"]
    assert [(row["name"], row["quote"]) for row in rows] == [
        (name, quote) for name in ("Bank", "Miner") for quote in (None, "1Y", "5Y")
    ]
    assert [row["hedge_notional"] is None for row in rows] == [row["cva_jump_to_default"] is not None for row in rows]


def test_hedges_are_after_netting(book):
    """Five million bought and three sold are two fifths of the first trade alone."""
    alone, hedges = book["trades"][0], curves(book["hedges"])
    for name, role in (("Bank", "counterparty"), ("Miner", "reference")):
        row, exact = hedges["Bank", name], 0.4 * alone[f"cva_cs01_{role}"]
        assert row["cva_cs01"] == pytest.approx(exact, abs=3 * row["standard_error"] + 0.02 * abs(exact))
        assert row["cs01"] == pytest.approx(0.4 * alone[f"cs01_{role}"] + exact, rel=1e-3, abs=1e-6)
    assert hedges["Bank", "Miner"]["cva_jump_to_default"] == pytest.approx(-book["netting_sets"][0]["cva"], rel=0.05)


def test_a_lone_trades_hedges_are_its_own_sensitivities(book):
    alone, row = book["trades"][2], curves(book["hedges"])["Shop", "Shop"]
    assert row["cva_cs01"] == pytest.approx(alone["cva_cs01_counterparty"], rel=0.02, abs=3 * row["standard_error"])
    assert row["cva_jump_to_default"] == pytest.approx(alone["cva_jump_to_default_counterparty"], rel=0.02)


def test_a_names_hedges_add_up_over_the_book(book):
    for row in book["hedges_by_name"]:
        parts = [each for each in book["hedges"] if (each["name"], each["quote"]) == (row["name"], row["quote"])]
        assert row["netting_sets"] == len(parts) == (2 if row["name"] == "Miner" else 1)
        for field in ("cva_cs01", "hedge_notional" if row["quote"] else "cva_jump_to_default"):
            assert row[field] == pytest.approx(sum(part[field] for part in parts))
    sizes = [abs(row["cva_cs01"]) for row in curves(book["hedges_by_name"]).values()]
    assert sizes == sorted(sizes, reverse=True)


def test_a_set_with_no_total_has_no_hedges_and_the_book_says_so(server):
    broken = priced(server, trades=TRADES.replace("sell", "hold"), options=RISK)
    assert {row["counterparty"] for row in broken["hedges"]} == {"Shop"}
    assert codes(broken) == ["hedges_incomplete"]


def test_an_index_of_one_name_has_that_names_own_sensitivities(server):
    quotes = "name,recovery,1Y,5Y,names\nBank,0.4,30,90,\nMiner,0.4,140,270,\nOne,0.4,140,270,1"
    trades = f"{HEADINGS},product\nA,Bank,Miner,buy,5m,100,2Y,CDS\nI,Bank,One,buy,5m,100,2Y,CDS Index"
    name, index = priced(server, trades=trades, quotes=quotes, options=RISK)["trades"]
    for field in ("cs01_reference", "cva_cs01_reference", "cva_cs01_counterparty", "jump_to_default_counterparty"):
        assert index[field] == pytest.approx(name[field], rel=0.1), field
    assert index["jump_to_default_reference"] is None
    assert [quote["quote"] for quote in index["cs01_by_quote"]] == [quote["quote"] for quote in name["cs01_by_quote"]]


def test_a_payment_is_sensitive_to_its_counterparty_alone(server):
    quotes = QUOTES.replace("5Y\n", "5Y,defaulted\n").replace("Miner,0.4,140,270", "Miner,0.4,,,yes")
    book = priced(server, quotes=quotes, options=RISK)
    (trade,), hedge = book["trades"], by(book["hedges"], "quote")[None]
    assert (trade["error"], trade["cs01_reference"], hedge["name"]) == (None, 0, "Bank")
    assert trade["cva_cs01_counterparty"] == pytest.approx(trade["cva"] / 30, rel=0.1)


def test_a_name_with_no_protection_to_trade_says_so(server):
    quotes = "name,recovery,2Y,proxy,proxy multiple\nBank,0.4,50,,\nMiner,0.4,200,,\nUs,0.4,40,,\nFund,,,Bank,1.5"
    trades = f"{HEADINGS}\nA,Fund,Miner,buy,5m,100,1Y"
    book = priced(server, trades=trades, quotes=quotes, options=RISK | {"own": "Us"})
    notes = {"Fund": "By proxy: hedge 1.5 times this CS01 with Bank", "Us": "None: your own name", "Miner": None}
    for table in ("hedges", "hedges_by_name"):
        assert {(row["name"], row["hedge_note"]) for row in book[table]} == notes.items()
    rows = [BookNameHedge(**row) for row in book["hedges_by_name"]]
    said = {row.name: hedges_in_words(row, rows) for row in rows if row.quote is None}
    assert said == notes | {"Miner": said["Miner"]}
    assert said["Miner"].startswith("Buy ")
