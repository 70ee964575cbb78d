"""Pasted quotes are read exactly, or refused with the line and the fix."""

import pytest

from app.books.errors import BookError
from app.books.tables.paste import read_paste
from service_tests.books.tables import values

PAR = [{"tenor": "6M", "spread_bp": 80}, {"tenor": "5Y", "spread_bp": 120.5}]
UPFRONT = {"tenor": "3Y", "spread_bp": 500, "points_upfront": -2.5}
QUOTED = {"tenor": "5Y", "spread_bp": 500, "quoted_spread_bp": 600}


def quotes_in(text):
    return values(read_paste(text).curve.points)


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
        "Spread6m Spread5y\n0.008 0.01205",
        "Spread6m\tSpread5y\n80\t120.5",
        "Ticker 6M 5Y Recovery\nBank of Acme 80 120.5 40%",
        "Ticker\t6M\t5Y\tRecovery\n3M\t80\t120.5\t0.4",
        "Ticker,Tier,Spread6m,Spread5y,Spread30y,RunningCoupon\nNA,SNRFOR,0.80%,1.205%,,0.01",
        "Tenor ParSpread Recovery\n6M 80 0.4\n5Y 120.5 0.4",
        "Tenor\tParSpread\tRunningCoupon\tUpfront\n6M\t80\t100\t-0.1\n5Y\t120.5\t100\t1",
        "6M 0.8%\n5Y 1.205 %",
        "Tenor\tSpread (%)\n6M\t0.8\n5Y\t1.205",
        "Tenor\tSpread\n\t%\n6M\t0.8\n5Y\t1.205",
        "6M\t80\n1Y\t#N/A\n3Y\t\n5Y\t120.5",
        "6M\t3Y\t5Y\n80\t\t120.5",
    ],
)
def test_par_spreads(text):
    assert quotes_in(text) == PAR


@pytest.mark.parametrize(
    ("text", "quotes"),
    [
        ("Tenor;Coupon;Upfront (%);Quoted spread\n3Y;500;−2,5%\n5Y;500;;600", [UPFRONT, QUOTED]),
        ("tenor,spread_bp,points_upfront\n6M,80,\n3Y,500,-2.5", [PAR[0], UPFRONT]),
        ("Tenor Coupon Quoted spread\n5Y 500 600", [QUOTED]),
        ("Tenor\t3Y\t5Y\nCoupon\t500\t500\nUpfront\t-2.5\t\nQuoted spread\t\t600", [UPFRONT, QUOTED]),
        ("Tenor RunningCoupon Upfront\n3Y 5% -2.5%", [UPFRONT]),
        ("5Y;1.250,5", [{"tenor": "5Y", "spread_bp": 1250.5}]),
        ("5Y\t1\u00a0250", [{"tenor": "5Y", "spread_bp": 1250}]),
        ("1y6m\t120.125", [{"tenor": "1Y6M", "spread_bp": 120.125}]),
    ],
)
def test_other_quotes(text, quotes):
    assert quotes_in(text) == quotes


@pytest.mark.parametrize(
    ("text", "line", "fix"),
    [
        ("3Y,100\n5Y,120,5", 2, "5Y;120.5"),
        ("Tenor,Spread\n5Y,120,5", 2, "ambiguous"),
        ("5Y,1,250", 1, "5Y;1250"),
        ("\n5Y\t1,250", 2, "write 1250 or 1.25"),
        ("5Y\t1.250", 1, "write 1250 or 1.25"),
        ("3Y\t99,5\n5Y\t12.500", 2, "write 12500 or 12.5"),
        ("3Y\t1.1\n5Y\t1.35", 1, "1.1bp or 1.1%"),
        ("Ticker 1Y 3Y 5Y Recovery\nACME 60 180 40%", 2, "write - for an empty cell"),
        ("5Y 1 250", 1, "3 cells"),
        ("5\t120", 1, "5Y or 5M"),
        ("5X\t120\n7Y\t130", 1, "not a tenor"),
        ("Y5 120\n7Y 130", 1, "not a tenor"),
        ("5Y\t120\nSource: desk", 2, "delete the line"),
        ("5Y\t120\t125", 1, "header row"),
        ('5Y,"120', 1, "not closed"),
        ("Tenor\tBid\tAsk\n5Y\t120\t125", 1, "head one Spread"),
        ("Tenor\tPrice\n5Y\t98", 1, "head one Spread"),
        ("Tenor\tUpfront\n5Y\t2.5", 1, "Coupon column"),
        ("Points upfront\n5Y\t2.5", 1, "give each column a heading"),
        ("Tenor\tSpread\tCoupon\n5Y\t120\t100", 1, "ambiguous"),
        ("Tenor\tSpread\tUpfront\n5Y\t180\t3.5", 2, "head it Coupon"),
        ("Tenor\tCoupon\tUpfront\n5Y\t100\t", 2, "no upfront"),
        ("3Y,5Y\n100,120,5", 2, "3 values for 2 tenors"),
        ("3Y\t5Y\n100\t120\n101\t121", 2, "start each with its name"),
    ],
)
def test_what_is_ambiguous_gets_its_line_and_its_fix(text, line, fix):
    with pytest.raises(BookError) as refusal:
        read_paste(text)
    message = str(refusal.value)
    assert message.startswith(f"line {line}: ")
    assert fix in message


@pytest.mark.parametrize(
    "text",
    [
        "Ticker 1Y 5Y Recovery\nACME 60 180 0.4\nBeta 70 190 0.4",
        "Name,Tenor,Spread\nACME,1Y,60\nBeta,5Y,190",
        "Tenor\tACME\tBeta\n5Y\t180\t190",
    ],
)
def test_two_names_get_a_message_that_says_so(text):
    with pytest.raises(BookError, match=r"2 names.*ACME, Beta|ACME, Beta are 2 names"):
        read_paste(text)


def test_what_is_not_read_as_a_quote_is_reported():
    reading = read_paste("ACME\n\nTenor\tMid\tSource\n5Y\t1.2%\tdesk\n7Y\t#N/A\tdesk").reading
    left_out = "No quote at 7Y, which is left out."
    assert reading == f'Read 1 par spread, in percent. Heading: lines 1, 3. {left_out} Not used: "Source".'


def test_over_http(server):
    assert server.answer("/v1/quotes/read", {"text": "\nTicker 6M 5Y Recovery\nACME 80 120.5 35%"}) == {
        "credit_curve": PAR,
        "lines": [3, 3],
        "label": "ACME",
        "recovery_rate": 0.35,
        "reading": "Read 2 par spreads. Heading: line 2.",
    }
    (error,) = server.post("/v1/quotes/read", {"text": "5\t120"}).json()["errors"]
    assert error == {"field": "text", "message": 'line 1: "5" is ambiguous as a tenor: write 5Y or 5M'}
