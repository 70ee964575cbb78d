"""Pasted quotes and typed numbers are read exactly, or refused with the fix."""

import pytest
from playwright.sync_api import expect

from app.api import examples
from service_tests.web.browser import money, settled

PAR = [{"tenor": "6M", "spread_bp": 80}, {"tenor": "5Y", "spread_bp": 120.5}]
UPFRONT = {"tenor": "3Y", "spread_bp": 500, "points_upfront": -2.5}
QUOTED = {"tenor": "5Y", "spread_bp": 500, "quoted_spread_bp": 600}


@pytest.fixture(scope="module")
def read(chromium, server):
    """Calls the page's readers. Gives the result, or the message of a refusal."""
    page = chromium.new_page()
    page.goto(f"{server.url}/health/live")
    script = """async ([text, kind]) => {
      const { readQuotes } = await import("/assets/quotes.js");
      const { readNumber, KINDS, Unreadable } = await import("/assets/numbers.js");
      try {
        return kind ? readNumber(text, KINDS[kind]) : JSON.parse(JSON.stringify(readQuotes(text)));
      } catch (error) {
        if (error instanceof Unreadable) return error.message;
        throw error;
      }
    }"""
    yield lambda text, kind=None: page.evaluate(script, [text, kind])
    page.close()


@pytest.mark.parametrize(
    "text",
    [
        "6M\t80\n5Y\t120.5",
        "6M\t80\n5Y\t120,5",
        "6M,80\n5Y,120.5",
        "6M;80\n5Y;120,5",
        "6m 80 bp\n5 years  120,5bp",
        "6M\t80\n5Y, 120.5",
        "\ufeffTenor;Spread (bp);\r\n\r\n6m;80;\r\n;;\r\n5y;120,5;;\r\n",
        '"Tenor","Spread, bp"\n"6M","80"\n"5Y","120,5"',
        "\t6M\u00a0\t\u00a080\u00a0bp\n\t5Y\t120,5\u202fbps",
        "ACME 5Y senior curve\n6M\t80\n5Y\t120.5",
        "ACME Corp, senior, EUR\n6M\t80\n5Y\t120.5",
        "As of\t2026-12-18\nMaturity\tACME\n6M\t80\n5Y\t120.5",
        "Laufzeit;Aufschlag\r6M;80\r5Y;120,5",
        "Spread in basis points\tTenor\n80\t6M\n120.5\t5Y",
        "Name,Tenor,Bid,Mid,Ask\nACME,6M,79,80,81\nACME,5Y,120,120.5,121",
        "6M\t5Y\n80\t120,5",
        "\t6M\t5Y\nACME\t80\t120,5",
        "CDS curve\nTenor,6M,5Y\nSpread,80,120.5",
    ],
)
def test_par_spreads(read, text):
    assert read(text)["quotes"] == PAR


@pytest.mark.parametrize(
    ("text", "quotes"),
    [
        ("Tenor;Coupon;Upfront (%);Quoted spread\n3Y;500;−2,5%\n5Y;500;;600", [UPFRONT, QUOTED]),
        ("tenor,spread_bp,points_upfront\n6M,80,\n3Y,500,-2.5", [PAR[0], UPFRONT]),
        ("Tenor Coupon Quoted spread\n5Y 500 600", [QUOTED]),
        ("Tenor\t3Y\t5Y\nCoupon\t500\t500\nUpfront\t-2.5\t\nQuoted spread\t\t600", [UPFRONT, QUOTED]),
        ("5Y;1.250,5", [{"tenor": "5Y", "spread_bp": 1250.5}]),
        ("5Y\t1\u00a0250", [{"tenor": "5Y", "spread_bp": 1250}]),
        ("1y6m\t120.125", [{"tenor": "1Y6M", "spread_bp": 120.125}]),
    ],
)
def test_other_quotes(read, text, quotes):
    assert read(text)["quotes"] == quotes


@pytest.mark.parametrize(
    ("text", "line", "fix"),
    [
        ("3Y,100\n5Y,120,5", 2, "5Y;120.5"),
        ("Tenor,Spread\n5Y,120,5", 2, "ambiguous"),
        ("5Y,1,250", 1, "5Y;1250"),
        ("\n5Y\t1,250", 2, "write 1250 or 1.25"),
        ("5Y\t1.250", 1, "write 1250 or 1.25"),
        ("3Y\t99,5\n5Y\t12.500", 2, "write 12500 or 12.5"),
        ("5Y 1 250", 1, "3 cells"),
        ("5\t120", 1, "5Y or 5M"),
        ("5X\t120\n7Y\t130", 1, "not a tenor"),
        ("Y5 120\n7Y 130", 1, "not a tenor"),
        ("5Y\t#N/A\n7Y\t130", 1, "not a number"),
        ("5Y\t\n7Y\t130", 1, "no spread"),
        ("5Y\t120\nSource: desk", 2, "delete the line"),
        ("5Y\t1.2%", 1, "basis points"),
        ("5Y\t120\t125", 1, "header row"),
        ('5Y,"120', 1, "not closed"),
        ("Tenor\tSpread (%)\n5Y\t1.2", 1, "basis points"),
        ("Tenor\tBid\tAsk\n5Y\t120\t125", 1, "head one Spread"),
        ("Tenor\tPrice\n5Y\t98", 1, "head one Spread"),
        ("Tenor\tUpfront\n5Y\t2.5", 1, "Coupon column"),
        ("Points upfront\n5Y\t2.5", 1, "give each column a heading"),
        ("Tenor\tSpread\tCoupon\n5Y\t120\t100", 1, "ambiguous"),
        ("Tenor\tSpread\tUpfront\n5Y\t180\t3.5", 2, "head it Coupon"),
        ("Tenor\tCoupon\tUpfront\n5Y\t100\t", 2, "no upfront"),
        ("3Y,5Y\n100,120,5", 2, "3 values for 2 tenors"),
        ("3Y\t5Y\t7Y\n100\t\t130", 2, "5Y has no spread"),
        ("3Y\t5Y\n100\t120\n101\t121", 2, "start each with its name"),
    ],
)
def test_what_is_ambiguous_gets_its_line_and_its_fix(read, text, line, fix):
    message = read(text)
    assert message.startswith(f"line {line}: ")
    assert fix in message


def test_what_is_not_read_as_a_quote_is_reported(read):
    reading = read("ACME\n\nTenor\tMid\tSource\n5Y\t120\tdesk")["reading"]
    assert reading == "Read 1 par spread. Heading: lines 1, 3. Not used: “Source”."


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


def test_a_real_paste_is_priced(explorer, server):
    explorer.context.grant_permissions(["clipboard-read", "clipboard-write"])
    explorer.evaluate("text => navigator.clipboard.writeText(text)", "Tenor\tSpread\r\n3y\t99,5\r\n5y\t120,5\r\n")
    for key in ("ControlOrMeta+a", "ControlOrMeta+v"):
        explorer.locator("#name0-quotes").press(key)
    quotes = [{"tenor": "3Y", "spread_bp": 99.5}, {"tenor": "5Y", "spread_bp": 120.5}]
    request = examples.CDS["Standard contract from quotes"] | {"reference": {"recovery_rate": 0.4, "quotes": quotes}}
    expect(settled(explorer).locator("#cva")).to_have_text(money(server.answer("/v1/cds/price", request)["cva"]))
    expect(explorer.locator("#name0 .reading")).to_have_text("Read 2 par spreads. Heading: line 1.")
