"""The Book view shows the route's numbers, its failures plainly, and nothing stale."""

import json

import openpyxl
import pytest
from playwright.sync_api import expect

from service_tests.books.running import priced
from service_tests.books.tables import QUOTES, TRADES
from service_tests.server import ROOT
from service_tests.web.browser import PHONE, money

DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
  const event = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.getElementById("drop").dispatchEvent(event);
}"""


@pytest.fixture
def view(page, server):
    page.goto(f"{server.url}/book")
    return page


def downloaded(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return download.value.path()


def test_the_example(view, server):
    view.get_by_role("button", name="Open the example").click()
    book = priced(server, sorted((ROOT / "examples/book").glob("*.csv")), options={"date": ""})
    expect(view.locator("#cva")).to_have_text(money(sum(found["cva"] for found in book["netting_sets"])))
    expect(view.locator("#reading")).to_contain_text("12 rows of trades in trades.csv")
    expect(view.locator("#failed, #warnings").filter(visible=True)).to_have_count(0)

    found, trade = book["netting_sets"][2], book["trades"][-1]
    view.get_by_role("button", name=found["counterparty"]).press("Enter")
    figures = [money(trade[key]) for key in ("risk_free", "cva", "allocated_cva")]
    expect(view.locator(".trades tbody tr").last.locator("> *")).to_have_text(
        ["T12", "Miner", "Buy", "5m", "100 bp", "2031-12-20", *figures]
    )
    expect(view.locator(".set .line")).to_have_count(3)
    expect(view.locator(".set .caption")).to_contain_text(money(found["pfe"]))

    assert json.loads(downloaded(view, "Download JSON").read_text()) == book
    with downloaded(view, "Download workbook").open("rb") as file:
        assert openpyxl.load_workbook(file)["trades"]["F13"].value == pytest.approx(trade["cva"])

    view.get_by_label("Correlation").fill("0.5")
    expect(view.locator("#results")).to_be_hidden()


def test_dropped_files_with_a_bad_row_on_a_phone(view):
    view.set_viewport_size(PHONE)
    name = "<img src=x><b>Shop</b>"
    trades = f"{TRADES}T2,{name},Miner,buy,1m,100,1Y\nT3,{name},Miner,buy,1x,100,1Y"
    view.get_by_label("Flat rate").fill("3%")
    view.get_by_label("Valuation date").fill("2026-04-15")
    view.evaluate(DROP, {"trades.csv": trades})
    expect(view.locator("#errors")).to_contain_text("no file has a table of quotes")
    quotes = {"name": "quotes.csv", "mimeType": "text/csv", "buffer": QUOTES.replace("Shop", name).encode()}
    view.get_by_label("Choose files").set_input_files(quotes)
    expect(view.locator("#errors")).to_contain_text("0.3 to 0.5 is usual")
    expect(view.locator("[aria-invalid=true]")).to_have_attribute("name", "correlation")

    view.get_by_label("Correlation").fill("0.4")
    view.get_by_role("button", name="Price the book").click()
    expect(view.locator("#status")).to_have_text("1 row failed")
    expect(view.locator("#cva")).to_have_text("No total")
    expect(view.locator("#failed li").first).to_contain_text("T3: trades.csv, row 4, column E (notional)")
    expect(view.locator("#counterparties tr.failed > *")).to_have_text([name, "2", "Incomplete: no total"])
    view.get_by_role("button", name=name).click()
    expect(view.locator(".trades tr.failed").last).to_contain_text('"1x" is not a number')
    expect(view.locator("img")).to_have_count(0)
    assert view.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
