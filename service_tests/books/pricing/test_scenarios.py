"""A scenario gives what editing the tables by hand gives, and one that cannot be priced fails alone."""

import math

import pytest

from service_tests.books.pricing.desk import by, codes
from service_tests.books.running import priced
from service_tests.books.tables import HEADINGS

# A netted set, a trade alone, and a counterparty by proxy.
TRADES = (
    f"{HEADINGS}\nA,Bank,Miner,buy,5m,100,1Y\nB,Bank,Shop,sell,2m,100,1Y\nC,Shop,Miner,buy,1m,100,1Y\n"
    "D,Fund,Miner,buy,1m,100,1Y\nE,Fund,Shop,buy,1m,100,1Y"
)
COLUMNS = "Scenario,Spreads,Rates,Correlation,Name,Sector\n"


def quotes(bank=50, miner=200, shop=100, fund=",Bank,2"):
    return (
        "name,recovery,sector,2Y,proxy,proxy multiple\n"
        f"Bank,0.4,Banks,{bank},,\nMiner,0.4,Mining,{miner},,\nShop,0.3,Retail,{shop},,\nFund,0.4,Banks,{fund}"
    )


def on_rates(text):
    return {"rates": text, "options": {"rate": "", "currency": "USD"}}


def assert_same(server, rows, today, by_hand, rel=1e-9):
    tables = {"trades": TRADES, "quotes": quotes()}
    book = priced(server, scenarios=COLUMNS + rows, **tables | today)
    edited = priced(server, **tables | today | by_hand)
    for row, found, base in zip(book["scenarios"], edited["netting_sets"], book["netting_sets"], strict=True):
        assert (row["netting_set"], row["error"]) == (found["netting_set"], None)
        for field in ("risk_free", "cva", "dva"):
            assert row[field] == pytest.approx(found[field], rel=rel), field
        assert row["cva_change"] == row["cva"] - base["cva"]
    (total,) = book["scenario_totals"]
    assert total["cva"] == pytest.approx(edited["total"]["cva"], rel=rel)
    assert total["cva_change"] == pytest.approx(total["cva"] - book["total"]["cva"])
    assert total["cva_change"] != 0


@pytest.mark.parametrize(
    ("rows", "by_hand"),
    [
        ("S,+50%,,,,", {"quotes": quotes(75, 300, 150)}),
        ("S,+100bp,,,,", {"quotes": quotes(150, 300, 200)}),
        ("S,+10bp,,,Bank,", {"quotes": quotes(bank=60)}),
        ("S,+10bp,,,Fund,", {"quotes": quotes(fund="110,,")}),
        ("S,+10bp,,,,Banks", {"quotes": quotes(bank=60)}),
        ("S,+100bp,,,Miner,\nS,+50%,,,,", {"quotes": quotes(75, 400, 150)}),
        ("S,,+100bp,0.7,,", {"options": {"rate": "4%", "correlation": "0.7"}}),
    ],
)
def test_spreads_and_correlations_move_as_by_hand(server, rows, by_hand):
    assert_same(server, rows, {}, by_hand)


@pytest.mark.parametrize("is_traded", [True, False])
def test_a_move_in_the_middle_of_a_chain_of_proxies_reaches_its_end(server, is_traded):
    trades = TRADES + "\nF,Parent,Miner,buy,1m,100,1Y" * is_traded
    today, by_hand = (quotes(fund=f",Parent,2\nParent,0.4,Banks,{cells}") for cells in (",Bank,1.5", "85,,"))
    assert_same(server, "S,+10bp,,,Parent,", {"trades": trades, "quotes": today}, {"quotes": by_hand})


def test_the_own_names_spreads_move_too(server):
    today = {"quotes": quotes() + "\nUs,0.4,Banks,40,,", "options": {"own": "Us"}}
    assert_same(server, "S,+100%,,,Us,", today, {"quotes": quotes() + "\nUs,0.4,Banks,80,,"})


@pytest.mark.parametrize(
    ("heading", "before", "after"),
    [
        ("Zero rate", "3%", "4%"),
        ("Par OIS rate", "3%", "4%"),
        ("Discount factor", 0.94, 0.94 * math.exp(-0.01 * 731 / 365)),
    ],
)
def test_rates_move_as_they_are_written(server, heading, before, after):
    today, by_hand = (on_rates(f"Tenor,{heading}\n2Y,{value}") for value in (before, after))
    assert_same(server, "S,,+100bp,,,", today, by_hand)


def upfront(server, quoted_bp):
    name = {"recovery_rate": 0.4, "credit_curve": [{"tenor": "2Y", "spread_bp": 500, "quoted_spread_bp": quoted_bp}]}
    request = {"valuation_date": "2026-04-15", "interest_rate": 0.03, "name": name}
    return server.answer("/v1/calibrate", request)["fit"][0]["points_upfront"]


def test_an_upfront_moves_with_its_quoted_spread(server):
    def table(cells):
        others = "".join(f"\n{name},0.4,2Y,100,,," for name in ("Bank", "Shop", "Fund"))
        return {"quotes": f"name,recovery,tenor,spread,coupon,upfront,quoted spread\nMiner,0.4,2Y,,500,{cells}{others}"}

    assert_same(server, "S,+25%,,,Miner,", table(f"{upfront(server, 800)}%,"), table(",1000"), rel=1e-6)


def test_an_impossible_scenario_fails_alone_with_its_reason(server):
    rows = "Negative,-80bp,,,Bank,\nNo matrix,,,-0.9,,\nUnread,wider,,,,\nGood,+1bp,,,,"
    book = priced(server, trades=TRADES, quotes=quotes(), scenarios=COLUMNS + rows)
    found = {(row["scenario"], row["netting_set"]): row for row in book["scenarios"]}
    assert found["Negative", "Bank"]["error"].endswith("row 2, column D (2Y): Bank: the spread would fall to -30 bp")
    assert "positive definite" in found["No matrix", "Bank"]["error"]
    assert found["Unread", "Shop"]["error"].startswith("scenarios.csv, row 4")
    assert (found["Negative", "Shop"]["cva_change"], found["No matrix", "Shop"]["cva"] >= 0) == (0, True)
    totals = by(book["scenario_totals"], "scenario")
    assert [total["missing_sets"] for total in totals.values()] == [2, 2, 3, 0]
    assert (totals["Negative"]["cva"], totals["Negative"]["partial_cva_change"]) == (None, 0)
    assert book["total"]["cva"] > 0


def test_a_correlation_that_a_trades_own_overrides_is_warned_of(server):
    trades = f"{HEADINGS},correlation\nA,Bank,Miner,buy,5m,100,1Y,0.5"
    level, move = priced(server, trades=trades, scenarios=COLUMNS + "Level,,,0.7,,\nMove,,,+0.2,,")["scenarios"]
    assert (level["cva_change"], codes(level), codes(move)) == (0, ["correlation_kept"], [])
    assert move["cva"] == priced(server, trades=trades.replace("0.5", "0.7"))["total"]["cva"]


def test_a_proxy_takes_the_quoted_spread_of_an_upfront_and_follows_it(server):
    def table(bank):
        others = "".join(f"\n{name},0.4,2Y,100,,,,," for name in ("Miner", "Shop"))
        headings = "name,recovery,tenor,spread,coupon,upfront,quoted spread,proxy,proxy multiple"
        return {"quotes": f"{headings}\nBank,0.4,2Y,,500,{bank},,{others}\nFund,0.3,,,,,,Bank,2"}

    assert_same(server, "S,+100bp,,,Bank,", table(f"{upfront(server, 800)}%,"), table(",900"), rel=1e-6)
