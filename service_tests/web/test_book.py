"""The Book view shows the route's numbers, its failures plainly, and nothing stale."""

import json

import openpyxl
import pytest
from playwright.sync_api import expect

from app.books.model import BookWarning
from app.books.pricing.hedges import by_name
from app.books.writing.formats import as_json
from service_tests.books.running import priced
from service_tests.books.tables import HEADINGS, QUOTES, TRADES, read
from service_tests.books.writing import made_up
from service_tests.server import ROOT
from service_tests.web.book_view import PHONE, cells, downloaded, drop, is_on_screen
from service_tests.web.browser import money


def test_the_example(view, server):
    view.get_by_role("button", name="Open the example").click()
    book = priced(server, sorted((ROOT / "examples/book").glob("*.csv")), options={"date": ""})
    expect(view.locator("#cva")).to_have_text(money(book["total"]["cva"]))
    expect(view.locator("#book-title")).to_have_text(f"The book on {book['valuation_date']}, in USD")
    expect(view.locator(".notice").filter(visible=True)).to_have_count(0)
    scenario = book["scenario_totals"][0]
    expect(cells(view, "scenarios", scenario["scenario"]).first).to_have_text(money(scenario["cva_change"], "+"))

    found = book["netting_sets"][0]
    trade = next(trade for trade in book["trades"] if trade["netting_set"] == found["netting_set"])
    figures = [money(trade[key]) for key in ("allocated_cva", "incremental_cva", "cva", "risk_free")]
    view.get_by_role("button", name=found["counterparty"]).press("Enter")
    expect(cells(view, "counterparties .trades", trade["id"])).to_have_text(figures)
    expect(view.locator(".set .line")).to_have_count(3)
    expect(view.locator(".set .plot .caption")).to_contain_text(money(found["pfe"]))

    reference = next(row for row in book["references"] if row["reference"] == trade["reference"])
    expect(cells(view, "references", trade["reference"]).first).to_have_text(money(reference["allocated_cva"]))
    view.locator("#references").get_by_role("button", name=trade["reference"]).click()
    expect(cells(view, "references .trades", trade["id"])).to_have_text(figures)

    shown = json.loads(downloaded(view, "Download JSON").read_text())
    assert (shown["trades"], shown["total"]) == (book["trades"], book["total"])
    with downloaded(view, "Download workbook").open("rb") as file:
        assert openpyxl.load_workbook(file)["trades"]["F2"].value == pytest.approx(book["trades"][0]["cva"])

    view.get_by_label("Correlation", exact=True).fill("0.5")
    expect(view.locator("#results")).to_be_hidden()


def test_hedges_by_name_and_by_counterparty(filled, server):
    drop(filled, trades=TRADES, quotes=QUOTES)
    filled.get_by_role("button", name="Price with hedges").click()
    hedges = priced(server, options={"risk": "true"})["hedges_by_name"]
    curve, *quotes = (row for row in hedges if row["name"] == "Bank")
    main = max(quotes, key=lambda row: abs(row["cva_cs01"]))
    slope, hedge, jump = (cells(filled, "hedges", "Bank").nth(k).inner_text() for k in range(3))
    assert float(slope) == pytest.approx(curve["cva_cs01"], rel=0.01)
    side, size, _, quote = hedge.splitlines()[0].split()
    assert (side, quote) == ("Buy", main["quote"])
    assert float(size.replace("k", "e3").replace("m", "e6")) == pytest.approx(main["hedge_notional"], rel=0.01)
    assert jump == money(curve["cva_jump_to_default"], "+")
    filled.locator("#hedges").get_by_role("button", name="Bank").click()
    expect(filled.locator("#hedges .inside tbody th")).to_have_text(["1Y", "5Y"])
    filled.get_by_role("radio", name="By counterparty").check()
    expect(filled.locator("#hedges .opener small")).to_have_count(2)
    expect(filled.locator("#hedges")).to_contain_text("on Miner")


def test_the_rarer_options_are_sent_and_a_bad_one_is_shown(filled):
    filled.get_by_text("More options").click()
    for label, text in {"Seed": "x", "Relative error": "5%", "Correlation in a sector": "0.7"}.items():
        filled.get_by_label(label).fill(text)
    filled.get_by_label("Roll of tenors").select_option("quarterly")
    filled.get_by_text("More options (4 given)").click()
    drop(filled, trades=TRADES.replace("2027-06-20", "1Y"), quotes=QUOTES)
    expect(filled.locator("#errors")).to_contain_text("Seed: ")
    expect(filled.get_by_label("Seed")).to_have_attribute("aria-invalid", "true")
    filled.get_by_label("Seed").fill("7")
    filled.get_by_label("Valuation date").fill("2026-07-15")
    filled.get_by_role("button", name="Price the book").click()
    filled.get_by_role("button", name="Bank").click()
    # Twice a year, the tenor would end in June.
    expect(filled.locator(".trades small")).to_contain_text("2027-09-20")


def test_dropped_files_with_a_bad_row_on_a_phone(view, server):
    view.set_viewport_size(PHONE)
    name = "<img src=x><b>Shop</b>"
    rows = ["T2,{},Miner,buy,1m,100,1Y", "T3,{},Miner,buy,1x,100,1Y", "T4,Bank,Miner,buy,1m,100,2025-12-20"]
    tables = {"trades": TRADES + "\n".join(row.format(name) for row in rows), "quotes": QUOTES.replace("Shop", name)}
    view.get_by_label("Flat rate").fill("3%")
    view.get_by_label("Valuation date").fill("2026-04-15")
    drop(view, trades=tables["trades"])
    expect(view.locator("#errors")).to_contain_text("table of quotes")
    quotes = {"name": "quotes.csv", "mimeType": "text/csv", "buffer": tables["quotes"].encode()}
    view.get_by_label("Choose files").set_input_files(quotes)
    expect(view.locator("#errors")).to_contain_text("0.3 to 0.5 is usual")
    expect(view.locator("[aria-invalid=true]")).to_have_attribute("name", "correlation")

    view.get_by_label("Correlation", exact=True).fill("0.4")
    view.get_by_role("button", name="Price the book").click()
    book = priced(server, **tables)
    expect(view.locator("#status")).to_have_text("1 row failed")
    total = ["Partial CVA", money(book["total"]["partial_cva"]), "1 of 3 trades missing"]
    expect(view.locator("#totals div").first.locator("*")).to_have_text(total)
    expect(view.locator("#failed li").first).to_contain_text("T3: trades.csv, row 4, column E (notional)")
    partial = cells(view, "counterparties", name).first
    expect(partial).to_have_text(f"{money(book['counterparties'][1]['partial_cva'])}partial: 1 of 2 trades missing")
    expect(view.locator("#left-out")).to_contain_text("T4")
    view.locator("#counterparties").get_by_role("button", name=name).click()
    expect(view.locator(".trades tr.failed").last).to_contain_text('"1x" is not a number')
    expect(view.locator("img")).to_have_count(0)
    for figure in (
        partial,
        cells(view, "counterparties", "Bank").first,
        cells(view, "counterparties .trades", "T2").first,
    ):
        assert is_on_screen(figure)
    assert view.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_a_large_book_shows_its_first_rows_and_finds_the_others(filled):
    sets = [made_up.netting_set(f"Bank {k}", 1000.0 + k, trades=2000 if k == 7 else 1, years=1) for k in range(3000)]
    hedges = [row for found in sets for row in made_up.hedges(found.counterparty, "Miner", 5.0, _5Y=found.cva)]
    warnings = [BookWarning("unused_column", f"doubt {k}") for k in range(500)]
    results = made_up.results(sets, hedges=hedges, hedges_by_name=by_name(hedges), warnings=warnings)
    filled.route("**/v1/book", lambda route: route.fulfill(body=as_json(read(), results)))
    drop(filled, trades=f"{HEADINGS}\nT1,Bank,Miner,buy,1m,100,1Y", quotes=QUOTES)
    expect(filled.locator("#counterparties tbody th").first).to_have_text("Bank 2999")
    expect(filled.get_by_role("button", name="Download workbook")).to_be_disabled()
    filled.get_by_role("radio", name="By counterparty").check()
    filled.locator("#counterparties").get_by_role("searchbox").fill("bank 7")
    filled.locator("#counterparties").get_by_role("button", name="Show more").click()
    filled.locator("#counterparties").get_by_role("button", name="Bank 7", exact=True).click()
    expect(filled.locator(".trades .more")).to_have_text("Show more of the other 1,985")
    assert filled.locator("tr, li").count() < 500
