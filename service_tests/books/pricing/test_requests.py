"""The requests that a book becomes: what they hold, which are never sent, and that they stay the same."""

import json
import random

from app.books.pricing import names, scenarios
from app.books.pricing.plan import make_plan
from app.books.pricing.requests import SET_PRICE, Requests
from app.books.pricing.set_rows import set_obstacle
from service_tests.books.pricing.desk import desk
from service_tests.books.tables import HEADINGS, QUOTES, read


def bodies(book, route=None):
    return [call.body() for chunk in make_plan(book).chunks for call in chunk if route in (None, call.route)]


def obstacle(**arguments):
    book = read(**arguments)
    assert not any(trade.error for trade in book.trades)
    return set_obstacle(Requests(book), book.netting_sets[0], book.trades)


def test_the_order_of_the_rows_changes_no_request():
    def shuffled(text):
        headings, *rows = text.splitlines()
        return "\n".join([headings, *random.Random(1).sample(rows, len(rows))])

    tables = desk()
    other = tables | {name: shuffled(tables[name]) for name in ("trades", "quotes")}
    assert other != tables
    assert set(bodies(read(**other))) == set(bodies(read(**tables)))


def test_a_set_holds_only_the_currencies_that_it_needs():
    requests = [json.loads(body) for body in bodies(read(**desk()), SET_PRICE)]
    sets = {r["counterparty"]["label"]: r for r in requests if len(r["horizons_years"]) > 1}
    assert [(each["currency"], each["fx_rate"]) for each in sets["Hazel Bank"]["foreign"]] == [("EUR", 1.08)]
    assert "foreign" not in sets["Rowan Fund"]


def test_index_trades_that_differ_only_in_size_are_simulated_alone_once():
    trades = HEADINGS + "".join(f"\nT{k},Bank,CDX.NA.IG.46,buy,{k}m,100,5Y" for k in range(1, 6))
    assert len(bodies(read(trades=trades, quotes=QUOTES + "CDX.NA.IG.46,0.4,30,60"), SET_PRICE)) == 2


def test_a_scenario_that_leaves_a_set_as_it_is_asks_nothing_for_it():
    trades = f"{HEADINGS}\nA,Bank,Miner,buy,5m,100,1Y\nB,Bank,Miner,sell,1m,100,1Y"
    quiet = bodies(read(trades=trades, scenarios="Scenario,Spreads,Name\nShop widens,+50%,Shop"))
    assert quiet == bodies(read(trades=trades))


def test_scenarios_past_the_limit_are_not_asked_for(monkeypatch):
    book = read(scenarios="Scenario,Spreads\nOne,+1bp\nTwo,+2bp")
    both = bodies(book)
    monkeypatch.setattr(scenarios, "MAX_ROWS", 1)
    assert bodies(book) == both[:-1]


def test_a_set_that_cannot_be_sent_says_why():
    own = f"{HEADINGS},correlation\nA,Bank,Miner,buy,5m,100,1Y,0.6\nB,Bank,Shop,sell,5m,100,1Y,0.3"
    assert obstacle(trades=own) is None
    assert "give --correlation too" in obstacle(trades=own, options={"correlation": ""})
    assert "two names have one correlation" in obstacle(trades=own.replace("Shop", "Miner"))
    many = [f"T{k},Bank,Miner,buy,5m,100,1Y" for k in range(names.MAX_TRADES + 1)]
    assert "2,001 trades, and a netting set may have 2,000" in obstacle(trades="\n".join([HEADINGS, *many]))


def test_a_set_holds_a_thousand_names_with_those_of_its_indices():
    def with_references(count):
        labels = [*(f"N{k}" for k in range(count)), "CDX.NA.IG.46"]
        trades = "\n".join([HEADINGS, *(f"{label},Bank,{label},buy,5m,100,1Y" for label in labels)])
        return obstacle(trades=trades, quotes=QUOTES + "\n".join(f"{label},0.4,30,90" for label in labels))

    assert with_references(875) is None
    assert "1,001 names, and a netting set may have 1,000" in with_references(876)
