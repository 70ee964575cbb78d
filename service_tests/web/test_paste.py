"""Typed numbers are read exactly or refused, and pasted quotes are priced as the service reads them."""

import pytest
from playwright.sync_api import expect

from service_tests.web.browser import EXAMPLE, money, priced


@pytest.fixture(scope="module")
def read(chromium, server):
    """Calls the page's reader of typed numbers. Gives the number, or the message of a refusal."""
    page = chromium.new_page()
    page.goto(f"{server.url}/health/live")
    script = """async ([text, kind]) => {
      const { readNumber, KINDS, Unreadable } = await import("/assets/numbers.js");
      try {
        return readNumber(text, KINDS[kind]);
      } catch (error) {
        if (error instanceof Unreadable) return error.message;
        throw error;
      }
    }"""
    yield lambda text, kind: page.evaluate(script, [text, kind])
    page.close()


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("10,000,000", "money", 1e7),
        ("10.000.000,50", "money", 10_000_000.5),
        ("1’250’000", "money", 1_250_000),
        ("2,5m", "money", 2.5e6),
        ("1e7", "money", 1e7),
        ("1.1 %", "share", 0.011),
        ("0,125", "share", 0.125),
        ("−.5", "plain", -0.5),
    ],
)
def test_numbers(read, text, kind, value):
    assert read(text, kind) == value


@pytest.mark.parametrize("text", ["", "12abc", "1.2.3", "1,00,000", "250,000", "250.000", "0x10", "1e999", "5%", "1 2"])
def test_no_part_of_a_number_is_dropped(read, text):
    assert isinstance(read(text, "money"), str)


def test_a_real_paste_is_priced(figures, server):
    figures.context.grant_permissions(["clipboard-read", "clipboard-write"])
    figures.evaluate("text => navigator.clipboard.writeText(text)", "Tenor\tSpread\r\n3y\t99,5\r\n5y\t120,5\r\n")
    for key in ("ControlOrMeta+a", "ControlOrMeta+v"):
        figures.locator("#name0-quotes").press(key)
    quotes = [{"tenor": "3Y", "spread_bp": 99.5}, {"tenor": "5Y", "spread_bp": 120.5}]
    request = EXAMPLE | {"reference": {"recovery_rate": 0.4, "credit_curve": quotes}}
    expect(priced(figures).locator("#cva")).to_have_text(money(server.answer("/v1/cds/price", request)["cva"]))
    expect(figures.locator("#name0 .reading")).to_have_text("Read 2 par spreads. Heading: line 1.")

    wide = "Ticker\tTier\tSpread3y\tSpread5y\tRunningCoupon\tRecovery\nACME\tSNRFOR\t0.995%\t1.205%\t1%\t25%"
    figures.fill("#name0-quotes", wide)
    request["reference"]["recovery_rate"] = 0.25
    expect(priced(figures).locator("#cva")).to_have_text(money(server.answer("/v1/cds/price", request)["cva"]))
    expect(figures.locator("#name0 .as-read li")).to_have_text(["3Y 99.5 bp", "5Y 120.5 bp"])
    expect(figures.locator("#name0-recovery_rate")).to_have_value("25%")
    expect(figures.locator("#risk")).to_contain_text("ACME")
    assert figures.locator("#name0-quotes").bounding_box()["width"] > 300


def test_a_pasted_price_is_100_less_the_upfront(figures, server):
    figures.fill("#name0-quotes", "Tenor\tCoupon\tPrice\n5Y\t500\t98")
    reference = {"recovery_rate": 0.4, "credit_curve": [{"tenor": "5Y", "spread_bp": 500, "price": 98}]}
    answer = server.answer("/v1/cds/price", EXAMPLE | {"reference": reference})
    expect(priced(figures).locator("#cva")).to_have_text(money(answer["cva"]))
    expect(figures.locator("#name0 .as-read li")).to_have_text(["5Y 2% + 500 bp"])
