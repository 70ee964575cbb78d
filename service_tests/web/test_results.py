"""The explorer shows the API's numbers, on any screen and by keyboard."""

import pytest
from playwright.sync_api import expect

from app.api import examples
from service_tests.web.browser import PHONE, money, row, settled

EXAMPLE = examples.CDS["Standard contract from quotes"]


def read_chart(page, panel, *keys):
    for key in keys:
        page.locator(f"#{panel} .frame").press(key)
    return page.locator(f"#{panel} .readout > *")


def test_opens_on_the_example_with_the_numbers_of_the_api(explorer, server):
    price, risk, exposure = (server.answer(f"/v1/cds/{route}", EXAMPLE) for route in ("price", "risk", "exposure"))
    expect(explorer.locator("#cva")).to_have_text(money(price["cva"]))
    expect(explorer.locator("#price")).to_have_text(money(price["fair_price"]["close_out"]))
    for name, key in {"Close-out": "close_out", "Risk-free": "risk_free", "Blanchet–Patras": "blanchet_patras"}.items():
        cells = [money(price["fair_price"][key]), f"{price['fair_spread_bp'][key]:.2f} bp"]
        expect(row(explorer, "prices", name)).to_have_text(cells)
    expect(row(explorer, "prices", "Fee")).to_have_text(money(price["legs"]["fee"]))
    for name, change in {
        "Reference spread +1 bp (CS01)": risk["cs01"][0],
        "Counterparty defaults now": risk["jump_to_default"][1],
        "Correlation +0.01": risk["correlation01"],
    }.items():
        expect(row(explorer, "risk", name)).to_have_text([money(change["price"], "+"), money(change["cva"], "+")])
    middle = exposure["horizons"][9]
    caption = explorer.locator("#profile .caption")
    expect(caption).to_contain_text("Wrong-way risk")
    expect(caption).to_contain_text(f"{money(middle['epe_given_default'])}, against {money(middle['epe'])}")
    expect(explorer.locator("#warnings")).to_be_hidden()
    for part in ("#slider", "#cva", "#by-correlation"):
        expect(explorer.locator(part)).to_be_in_viewport(ratio=1)


def test_the_charts_hold_the_numbers_of_the_api(explorer, server):
    cva = server.answer("/v1/cds/price", EXAMPLE | {"correlation": 0.99})["cva"]
    expect(read_chart(explorer, "by-correlation", "End", "ArrowLeft")).to_have_text(
        ["Correlation 0.99", f"CVA: {money(cva)}"]
    )
    # The curve is the fitted name's, so it misses the 7Y quote by the fit's residual.
    fit = server.answer("/v1/cds/price", EXAMPLE)["names"][0]["fit"][2]
    expect(read_chart(explorer, "spreads", "End", *["ArrowLeft"] * 3)).to_contain_text(
        ["7 years", f"Reference: {fit['model_spread_bp']:.2f} bp", "Reference quotes: 195.00 bp"]
    )
    expect(explorer.locator("#spreads .dot")).to_have_count(4)


def test_the_slider_works_by_keyboard_and_leaves_the_curves_alone(explorer, server):
    calls = []
    explorer.on("request", lambda request: calls.append(request.url.removeprefix(server.url)))
    for key in ("Tab", "Tab"):
        explorer.keyboard.press(key)
    expect(explorer.locator("#slider")).to_be_focused()
    for key, correlation in (("ArrowRight", 0.51), ("End", 0.999)):
        explorer.keyboard.press(key)
        cva = money(server.answer("/v1/cds/price", EXAMPLE | {"correlation": correlation})["cva"])
        expect(settled(explorer).locator("#cva")).to_have_text(cva)
        expect(explorer.locator("#by-correlation .marked")).to_have_text(cva)
        expect(explorer.locator("#correlation")).to_have_value(str(correlation))
    assert set(calls) == {"/v1/cds/price", "/v1/cds/risk", "/v1/cds/exposure"}


def test_the_words_under_the_exposure_follow_the_correlation(explorer):
    for correlation, words in (("0", "No wrong-way risk"), ("-0,4", "Right-way risk")):
        explorer.fill("#correlation", correlation)
        expect(settled(explorer).locator("#profile .caption")).to_contain_text(words)
    expect(explorer.locator("#slider")).to_have_value("-0.4")


def test_basket(explorer, server):
    request = examples.BASKET["Standard contract from quotes"]
    explorer.get_by_label("First-to-default basket").check()
    explorer.get_by_label("Coupon").fill("230 bp")
    price = server.answer("/v1/first-to-default/price", request)
    expect(settled(explorer).locator("#fair-spread")).to_have_text(f"{price['fair_spread_bp']:.2f} bp")
    expect(explorer.locator("#price")).to_have_text(money(price["fair_price"]))
    expect(explorer.locator("#profile h2")).to_have_text("Who defaults first")
    joint = examples.JOINT_DEFAULT["From quotes"] | {"horizons_years": [1828 / 365]}
    first, second = server.answer("/v1/joint-default", joint)["horizons"][0]["defaults_first"]
    expect(read_chart(explorer, "profile", "End")).to_contain_text([f"{first:.2%}", f"{second:.2%}"])


def test_a_seller_of_the_papers_contract_on_names_by_parameters(explorer, server):
    explorer.select_option("#contract", "continuous")
    explorer.select_option("#side", "seller")
    explorer.select_option("#name0-form", "firm")
    explorer.select_option("#name1-form", "reduced")
    request = examples.CDS["The paper's contract and firms"]
    request = request | {
        "trade": request["trade"] | {"side": "seller"},
        "counterparty": {"distance_to_default": 4, "recovery_rate": 0.4},
    }
    price = server.answer("/v1/cds/price", request)
    expect(settled(explorer).locator("#price")).to_have_text(money(price["fair_price"]["close_out"]))
    expect(row(explorer, "prices", "Blanchet–Patras")).to_have_text(["n/a", "n/a"])
    expect(explorer.locator("#spreads .line")).to_have_count(2)
    expect(explorer.locator("#spreads .dot")).to_have_count(0)

    explorer.get_by_role("button", name="Back to the example").click()
    expect(explorer.locator("#cva")).to_have_text(money(server.answer("/v1/cds/price", EXAMPLE)["cva"]))
    expect(explorer.locator("#name0-quotes")).to_be_visible()


def test_a_label_stays_text(explorer):
    label = "<img src=x onerror=alert(1)><b>A&amp;B</b>"
    explorer.fill("#name0-label", label)
    for part in ("#risk", "#terms", "#spreads .legend", "#curl"):
        expect(settled(explorer).locator(part)).to_contain_text(label)
    expect(explorer.locator("img")).to_have_count(0)


@pytest.mark.parametrize("width", [PHONE["width"], 900])
def test_nothing_overflows_a_narrow_screen(page, server, width):
    page.set_viewport_size(PHONE | {"width": width})
    page.goto(server.url)
    page.fill("#name0-label", "W" * 200)
    page.fill("#notional", "2500bn")
    page.fill("#interest_rate", "30%")
    expect(settled(page).locator("#warnings")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= width
