"""The explorer shows the API's numbers, on any screen and by keyboard."""

import json
import re
from itertools import pairwise
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from app.api import examples
from service_tests.web.browser import EXAMPLE, PHONE, money, priced, row, settled

ROLES = ("reference", "counterparty")


def fitted(name):
    return {"recovery_rate": name["recovery_rate"], "quotes": name["credit_curve"]}


def read_chart(page, panel, *keys):
    for key in keys:
        page.locator(f"#{panel} .frame").press(key)
    return page.locator(f"#{panel} .readout > *")


def test_opens_on_the_example_with_the_numbers_of_the_api(explorer, server, opening_answers):
    price, risk = (server.answer(f"/v1/cds/{route}", EXAMPLE) for route in ("price", "risk"))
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
    (asked,) = (json.loads(body) for url, body in opening_answers if url.endswith("exposure"))
    horizons = server.answer("/v1/cds/exposure", EXAMPLE | {"horizons_years": asked["horizons_years"]})["horizons"]
    # Midway between 2029-06-20 and 2029-09-20.
    (middle,) = (horizon for horizon in horizons if horizon["years"] == pytest.approx(961 / 365))
    caption = explorer.locator("#profile .caption")
    expect(caption).to_contain_text("Wrong-way risk")
    expect(caption).to_contain_text(f"{money(middle['epe_given_default'])}, against {money(middle['epe'])}")
    expect(explorer.locator("#warnings")).to_be_hidden()
    for part in ("#slider", "#cva", "#by-correlation"):
        expect(explorer.locator(part)).to_be_in_viewport(ratio=1)


def test_the_charts_hold_the_numbers_of_the_api(explorer, server):
    cva = server.answer("/v1/cds/price", EXAMPLE | {"correlation": 0.8})["cva"]
    expect(read_chart(explorer, "by-correlation", "End", "ArrowLeft")).to_have_text(
        ["Correlation 0.8", f"CVA: {money(cva)}"]
    )
    # The whole curve meets the 7Y quote, and the paper's fit misses it by its residual.
    paper = server.answer("/v1/cds/price", EXAMPLE | {role: fitted(EXAMPLE[role]) for role in ROLES})
    fit = paper["names"][0]["fit"][3]
    explorer.get_by_label("two-parameter fit").check()
    expect(read_chart(settled(explorer), "spreads", "End", *["ArrowLeft"] * 8)).to_contain_text(
        [
            "7 years",
            "Reference: 195.00 bp",
            f"Reference, paper's fit: {fit['model_spread_bp']:.2f} bp",
            "Reference quotes: 195.00 bp",
        ]
    )
    expect(row(explorer, "prices", "CVA")).to_have_text([explorer.inner_text("#cva"), money(paper["cva"])])
    expect(explorer.locator("#spreads .dot")).to_have_count(8)


def test_the_slider_works_by_keyboard_and_leaves_the_curves_alone(explorer, server):
    calls = []
    explorer.on("request", lambda request: calls.append(request.url.removeprefix(server.url)))
    for key in ("Tab", "Tab", "Tab"):
        explorer.keyboard.press(key)
    expect(explorer.locator("#slider")).to_be_focused()
    for key, correlation in (("ArrowRight", 0.51), ("Home", -0.999)):
        explorer.keyboard.press(key)
        cva = money(server.answer("/v1/cds/price", EXAMPLE | {"correlation": correlation})["cva"])
        expect(settled(explorer).locator("#cva")).to_have_text(cva)
        expect(explorer.locator("#by-correlation .marked")).to_have_text(cva)
        expect(explorer.locator("#correlation")).to_have_value(str(correlation))
    assert set(calls) == {"/v1/cds/price", "/v1/cds/risk", "/v1/cds/exposure"}


def test_the_words_and_the_shading_of_the_exposure_follow_the_correlation(explorer):
    expect(explorer.locator("#profile .gap")).to_have_class(["gap above"])
    for correlation, words, shades in (("0", "No wrong-way risk", []), ("-0,4", "Right-way risk", ["gap below"])):
        explorer.fill("#correlation", correlation)
        expect(settled(explorer).locator("#profile .caption")).to_contain_text(words)
        assert [gap.get_attribute("class") for gap in explorer.locator("#profile .gap").all()] == shades
    expect(explorer.locator("#profile .shade")).to_have_text(["Right-way"])
    expect(explorer.locator("#slider")).to_have_value("-0.4")


def test_a_sellers_exposure_is_smooth_and_its_pfe_is_on_the_chart(explorer):
    explorer.select_option("#side", "seller")
    expect(settled(explorer).locator("#profile .line")).to_have_count(3)
    for line in explorer.locator("#profile .line").all():
        heights = [float(point.split()[1]) for point in re.split("[ML]", line.get_attribute("d"))[1:]]
        rises = [after < before for before, after in pairwise(heights) if abs(after - before) > 0.5]
        assert sum(first != second for first, second in pairwise(rises)) <= 2
        assert min(heights) >= 22


def test_a_reload_or_a_link_keeps_the_inputs(figures):
    figures.get_by_label("First-to-default basket").check()
    figures.select_option("#side", "seller")
    figures.fill("#tenor", "1Y")
    figures.fill("#correlation", "0.25")
    figures.fill("#name1-quotes", "Tenor\tA&B #1\n5Y\t1,5%")
    line = priced(figures).inner_text("#curl")
    link = figures.url
    figures.reload()
    assert priced(figures).inner_text("#curl") == line
    figures.get_by_role("link", name="Book").click()
    figures.get_by_role("link", name="Trade").click()
    expect(figures).to_have_url(link)
    figures.get_by_role("button", name="Back to the example").click()
    expect(figures).to_have_url(link.partition("#")[0])
    figures.goto(link)
    expect(figures.locator("#curl")).to_have_text(line)
    expect(figures.locator("#slider")).to_have_value("0.25")


def test_basket(explorer, server):
    market = {key: EXAMPLE[key] for key in ("valuation_date", "interest_rate", "correlation")}
    market["names"] = [EXAMPLE["reference"], EXAMPLE["counterparty"]]
    request = market | {"trade": EXAMPLE["trade"] | {"spread_bp": 230}}
    explorer.get_by_label("First-to-default basket").check()
    explorer.get_by_label("Coupon").fill("230 bp")
    price = server.answer("/v1/first-to-default/price", request)
    expect(settled(explorer).locator("#fair-spread")).to_have_text(f"{price['fair_spread_bp']:.2f} bp")
    expect(explorer.locator("#price")).to_have_text(money(price["fair_price"]))
    expect(explorer.locator("#profile h2")).to_have_text("Who defaults first")
    joint = market | {"horizons_years": [1828 / 365]}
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
    inputs = {"name0-label": "W" * 200, "notional": "2500bn", "interest_rate": "30%", "tenor": "1Y"}
    page.goto(f"{server.url}/#{urlencode(inputs)}")
    expect(settled(page).locator("#warnings")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= width
