"""What a netting set's row holds: a lone trade's exact CVA, a partial CVA, and the names that it simulates."""

import math

import pytest

from service_tests.books.pricing.desk import by, codes
from service_tests.books.running import priced
from service_tests.books.tables import HEADINGS, QUOTES

TWO = f"{HEADINGS}\nA,Bank,Miner,buy,5m,100,2Y\nB,Bank,Shop,sell,2m,100,1Y\n"


def only_set(server, **arguments):
    (found,) = priced(server, **arguments)["netting_sets"]
    return found


def test_a_trade_alone_in_its_set_takes_its_exact_cva(server):
    book = priced(server)
    (trade,), (found,) = book["trades"], book["netting_sets"]
    assert found["cva"] == trade["cva"] == trade["allocated_cva"] == trade["incremental_cva"]
    assert (found["standard_error"], found["pfe"] > 0) == (0, True)
    assert found["horizons"][-1]["cumulative_cva"] == pytest.approx(trade["cva"], rel=1e-12)
    assert only_set(server, options={"own": "Shop"})["standard_error"] > 0


def test_lone_trades_have_the_exposure_of_their_own_size(server):
    trades = f"{HEADINGS},netting\nA,Bank,Miner,buy,1m,100,2Y,no\nB,Bank,Miner,buy,3m,100,2Y,no"
    small, large = priced(server, trades=trades)["netting_sets"]
    netted = only_set(server, trades=f"{HEADINGS}\nA,Bank,Miner,buy,1m,100,2Y\nB,Bank,Miner,buy,2m,100,2Y")
    for at, third, both in zip(large["horizons"], small["horizons"], netted["horizons"], strict=True):
        for field in ("epe", "ene", "pfe"):
            assert 3 * third[field] == pytest.approx(at[field]) == both[field]


def test_protection_on_a_defaulted_name_is_a_payment_with_its_closed_form_cva(server):
    quotes = "name,recovery,1Y,defaulted,settlement date\nBank,0.4,300,,\nMiner,0.25,,yes,2026-06-14"
    trades = f"{HEADINGS},netting\nA,Bank,Miner,buy,4m,500,5Y,no\nB,Bank,Miner,sell,4m,500,5Y,no"
    book = priced(server, trades=trades, quotes=quotes)
    bank = {"recovery_rate": 0.4, "credit_curve": [{"tenor": "1Y", "spread_bp": 300}]}
    request = {"valuation_date": "2026-04-15", "interest_rate": 0.03, "name": bank}
    (node,) = server.answer("/v1/calibrate", request)["credit_curve"]
    value, years = 3e6 * math.exp(-0.03 * 60 / 365), 60 / 365
    bought, sold = book["trades"]
    assert (bought["risk_free"], sold["risk_free"], sold["cva"]) == (pytest.approx(value), pytest.approx(-value), 0)
    assert bought["cva"] == pytest.approx(0.6 * value * -math.expm1(-node["hazard_rate"] * years), rel=1e-3)


@pytest.mark.parametrize(
    "bad_row",
    ["C,Bank,Miner,hold,1m,100,1Y", "C,Bank,Odd,buy,1m,100,5Y"],
    ids=["found in reading", "found in pricing"],
)
def test_a_partial_cva_is_that_of_the_other_trades(server, bad_row):
    other = "\nD,Shop,Miner,buy,1m,100,1Y"
    book = priced(server, trades=TWO + bad_row + other, quotes=QUOTES + "Odd,0.4,900,20")
    (bank, shop), total = book["netting_sets"], book["total"]
    for row in (bank, book["counterparties"][0]):
        assert (row["cva"], row["missing_trades"]) == (None, 1)
        assert row["partial_cva"] == only_set(server, trades=TWO)["cva"]
    assert (total["cva"], total["missing_trades"]) == (None, 1)
    assert total["partial_cva"] == pytest.approx(bank["partial_cva"] + shop["cva"])


def test_a_set_that_fails_whole_is_missing_all_its_trades(server):
    trades = f"{HEADINGS},correlation\nA,Bank,Miner,buy,1m,100,1Y,0.8\nB,Bank,Shop,buy,1m,100,1Y,-0.8"
    book = priced(server, trades=trades)
    assert book["netting_sets"][0]["error"].startswith("--correlation, with those of single pairs")
    assert (book["total"]["partial_cva"], book["total"]["missing_trades"]) == (None, 2)


def test_a_sector_changes_nothing_without_its_flag_and_is_a_trades_correlation_with_it(server):
    quotes = "name,recovery,1Y,5Y,sector\nBank,0.4,30,90.5,Banks\nMiner,0.4,140,270,Banks\nShop,0.3,60,130,Retail"
    plain = priced(server, trades=TWO)
    assert priced(server, trades=TWO, quotes=quotes)["netting_sets"] == plain["netting_sets"]
    by_sector = priced(server, trades=TWO, quotes=quotes, options={"sector_correlation": "0.7"})
    given = f"{HEADINGS},correlation\nA,Bank,Miner,buy,5m,100,2Y,0.7\nB,Bank,Shop,sell,2m,100,1Y,"
    by_pair = priced(server, trades=given)
    assert [trade["cva"] for trade in by_sector["trades"]] == [trade["cva"] for trade in by_pair["trades"]]
    one, other = by_sector["total"], by_pair["total"]
    assert one["cva"] == pytest.approx(other["cva"], abs=3 * math.hypot(one["standard_error"], other["standard_error"]))
    assert one["cva"] > 1.3 * plain["total"]["cva"]


def test_two_tiers_of_a_name_nearly_offset_and_are_warned_of(server):
    quotes = (
        "name,tier,recovery,1Y\nBank,SNRFOR,0.4,90\nMiner,SNRFOR,0.4,200\nMiner,SUBLT2,0.4,210\nShop,SNRFOR,0.4,210"
    )
    trades = f"{HEADINGS},tier\nA,Bank,Miner,buy,5m,100,1Y,SNRFOR\nB,Bank,Miner,sell,5m,100,1Y,SUBLT2"
    tiers = only_set(server, trades=trades, quotes=quotes)
    two_names = only_set(
        server, trades=trades.replace("Miner,sell", "Shop,sell").replace("SUBLT2", "SNRFOR"), quotes=quotes
    )
    assert codes(tiers) == ["two_curves"]
    assert 0 < tiers["cva"] < 0.5 * two_names["cva"]


def test_an_index_nets_against_its_constituents(server):
    quotes = "name,recovery,2Y\nBank,0.4,90\nMiner,0.4,200\nShop,0.4,200\nPair,0.4,200"
    trades = f"{HEADINGS}\nI,Bank,Pair,buy,4m,100,2Y\nA,Bank,Miner,sell,2m,100,2Y\nB,Bank,Shop,sell,2m,100,2Y"
    book = priced(server, trades=trades, quotes=quotes, members="Index,Name\nPair,Miner\nPair,Shop")
    index = by(book["trades"], "id")["I"]
    assert (index["priced_as"], index["basis_bp"]) == ("index", pytest.approx(0, abs=1e-6))
    assert book["total"]["cva"] == pytest.approx(0, abs=1e-4 * index["cva"])


def test_a_counterparty_in_its_own_index_is_a_second_curve_of_that_name(server):
    quotes = "name,recovery,2Y\nBank,0.4,200\nMiner,0.4,200\nShop,0.4,200\nPair,0.4,200"
    tables = {"trades": f"{HEADINGS}\nI,Bank,Pair,buy,4m,100,2Y", "quotes": quotes}
    within = only_set(server, members="Index,Name\nPair,Miner\nPair,Bank", **tables)
    apart = only_set(server, members="Index,Name\nPair,Miner\nPair,Shop", **tables)
    assert (codes(within), within["cva"] > 1.5 * apart["cva"]) == (["two_curves"], True)


def test_the_seed_and_the_error_are_those_asked_for(server):
    usual, other = only_set(server, trades=TWO), only_set(server, trades=TWO, options={"seed": "7"})
    assert 0 < abs(other["cva"] - usual["cva"]) < 5 * usual["standard_error"]
    fine = only_set(server, trades=TWO, options={"relative_error": "0.003"})
    assert fine["standard_error"] <= 0.003 * fine["cva"]
