"""On the Book view, a user says what unknown headings mean and tries a trade, and edits no file."""

import pytest
from playwright.sync_api import expect

from service_tests.books.running import priced
from service_tests.books.tables import HEADINGS, OPTIONS, QUOTES, TRADES
from service_tests.web.book_view import downloaded, drop
from service_tests.web.browser import money

# Here even a usual heading has another meaning, and the notional is in thousands.
FOREIGN = "Code,Facing,Counterparty,Face,Pays,Ends\nT1,Bank,Miner,5000,100,2027-06-20\n"
ROLES = {
    "Code": "id",
    "Facing": "counterparty",
    "Counterparty": "reference",
    "Face": "notional (thousands)",
    "Pays": "coupon",
    "Ends": "maturity",
}
TWO_SETS = (
    f"{HEADINGS},netting set\nT1,Bank,Miner,buy,5m,100,2027-06-20,\nT2,Bank,Miner,sell,5m,100,2027-06-20,ISDA-2\n"
    "T3,Shop,Miner,buy,5m,100,2027-06-20,\n"
)


def choose_roles(page):
    drop(page, trades=FOREIGN, quotes=QUOTES)
    expect(page.locator("#reading")).to_contain_text("Not read")
    for heading, role in ROLES.items():
        with page.expect_response("**/v1/book/read"):
            page.locator("#reading").get_by_label(heading, exact=True).select_option(role)
    page.get_by_label("Every row's side").fill("Buy")
    page.get_by_role("button", name="Price with these roles").click()


def try_trade(page, **fields):
    form = page.locator("#trial")
    for name, value in ({"reference": "Miner", "notional": "2m", "maturity": "2027-06-20"} | fields).items():
        control = form.locator(f"[name={name}]")
        control.select_option(value) if name in ("side", "netting_set", "currency") else control.fill(value)
    page.get_by_role("button", name="Try the trade").click()


def test_headings_never_seen_are_priced_and_their_roles_are_saved(filled, server):
    choose_roles(filled)
    cva = priced(server)["total"]["cva"]
    expect(filled.locator("#cva")).to_have_text(money(cva))
    expect(filled.locator(".notice").filter(visible=True)).to_have_count(0)

    saved = downloaded(filled, "Save the roles").read_bytes()
    again = priced(server, trades=FOREIGN, columns=saved)
    assert (again["total"]["cva"], again["warnings"]) == (cva, [])

    filled.reload()
    for name, value in OPTIONS.items():
        filled.locator(f"#inputs [name={name}]").fill(value)
    drop(filled, trades=FOREIGN, quotes=QUOTES, columns=saved.decode())
    expect(filled.locator("#cva")).to_have_text(money(cva))
    filled.locator("#reading summary", has_text="trades.csv").click()
    filled.get_by_label("Face", exact=True).select_option("notional (millions)")
    more = downloaded(filled, "Save the roles").read_bytes()
    again = priced(server, trades=FOREIGN, columns=saved, more=more)
    assert again["trades"][0]["notional"] == 5e9


def test_an_unknown_column_is_warned_of_before_any_figure_until_it_is_ignored(filled):
    drop(filled, trades=TRADES.replace("maturity", "maturity,Flavour").replace("-20", "-20,<b>mint</b>"), quotes=QUOTES)
    expect(filled.locator("#cva")).to_be_visible()
    expect(filled.locator("#book-warnings")).to_contain_text("<b>mint</b>")
    assert filled.locator("#book-warnings").bounding_box()["y"] < filled.locator("#cva").bounding_box()["y"]

    filled.get_by_text("More options").click()
    filled.get_by_label("Strict").check()
    filled.get_by_role("button", name="Price the book").click()
    expect(filled.locator("#status")).to_have_text("No result")
    filled.get_by_label("Flavour").select_option("ignore")
    filled.get_by_role("button", name="Price with these roles").click()
    expect(filled.locator("#cva")).to_be_visible()
    expect(filled.locator(".notice").filter(visible=True)).to_have_count(0)


@pytest.mark.parametrize(("netting_set", "cell", "sign"), [("Bank", "", 1), ("ISDA-2", "ISDA-2", -1)])
def test_a_tried_trade_lands_in_the_chosen_set(filled, server, netting_set, cell, sign):
    drop(filled, trades=TWO_SETS, quotes=QUOTES, scenarios="scenario,spreads\nWider,+50%")
    try_trade(filled, counterparty="bank", netting_set=netting_set)
    before = priced(server, trades=TWO_SETS)
    added = priced(server, trades=f"{TWO_SETS}Tried,Bank,Miner,buy,2m,100,2027-06-20,{cell}")["trades"][-1]
    change = added["incremental_cva"]
    assert sign * change > 0
    today = next(row["cva"] for row in before["netting_sets"] if row["netting_set"] == netting_set)
    expect(filled.locator("#trial-result .value")).to_have_text(
        [money(change, "+"), money(today + change), money(before["total"]["cva"] + change), money(added["cva"])]
    )
    expect(filled.locator("#cva")).to_have_text(money(before["total"]["cva"]))


def test_a_trade_is_tried_on_files_that_needed_roles(filled, server):
    choose_roles(filled)
    try_trade(filled, counterparty="Bank", side="Sell")
    added = priced(server, trades=f"{TRADES}Tried,Bank,Miner,sell,2m,100,2027-06-20")["trades"][-1]
    expect(filled.locator("#trial-adds")).to_have_text(money(added["incremental_cva"], "+"))

    try_trade(filled, counterparty="Shop")
    expect(filled.locator("#trial-result")).to_contain_text("in a new netting set, Shop")
    try_trade(filled, counterparty="Bank", notional="2x")
    expect(filled.locator("#trial-result")).to_contain_text('notional: "2x" is not a number')
    try_trade(filled, counterparty="Bank", reference="Nobody")
    expect(filled.locator("#trial-result .error")).to_contain_text("Nobody")
    expect(filled.locator("#trial-adds")).to_have_count(0)


def test_a_tried_trade_does_not_join_one_that_does_not_net_and_may_pick_a_tier(filled):
    quotes = "name,tier,recovery,5Y\nBank,SNRFOR,0.4,90\nMiner,SNRFOR,0.4,200\nMiner,SUBLT2,0.2,400"
    drop(filled, trades=f"{HEADINGS},netting,tier\nT1,Bank,Miner,sell,5m,100,1Y,no,SNRFOR", quotes=quotes)
    try_trade(filled, counterparty="Bank", tier="SUBLT2")
    expect(filled.locator("#trial-result")).to_contain_text("in a new netting set, Bank")
    expect(filled.locator("#trial-set-cva")).to_have_text(filled.inner_text("#trial-alone"))
