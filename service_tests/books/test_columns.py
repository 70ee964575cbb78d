"""Columns and words that are not priced: they change nothing, unless they give a row another meaning."""

import pytest

from service_tests.books.tables import HEADINGS, QUOTES, TRADES, meaning, read, refusal, warnings, workbook

NO_RATE = {"rate": ""}
ROW = ["T1", "Bank", "Miner", "buy", 5e6, 100, "2027-06-20"]


def long(*rows):
    return "\n".join(["name,tier,tenor,spread,recovery", "Bank,SNR,5Y,90,0.4", *rows])


def two_rows(heading, first, second):
    return {"trades": f"{HEADINGS},{heading}\nA,Bank,Miner,buy,5m,100,5Y,{first}\nB,Bank,Shop,buy,5m,100,5Y,{second}"}


def agreed(heading, cell):
    return {"agreements": f"counterparty,mpor,{heading}\nBank,14,{cell}"}


def sheets(*titles):
    return {"trades": workbook(**{title: [HEADINGS.split(","), [title, *ROW[1:]]] for title in titles})}


def beside(heading, cell, maturity="5Y"):
    return {"trades": f"{HEADINGS},{heading}\nT1,Bank,Miner,buy,5m,100,{maturity},{cell}"}


TIERED = {"quotes": long("Miner,SNRFOR,5Y,270,0.4")}


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (beside("trade date", "2022-06-14"), "give its maturity date"),
        (beside("trade date", "01/02/2022"), "A tenor counts from today"),
        (beside("effective date", "2028-06-20", "2031-06-20"), "forward starts are not priced"),
        (beside("seniority", "Subordinated") | TIERED, 'the curve in quotes.csv, row 3 is "SNRFOR"'),
        ({"quotes": "name,recovery,type,5Y\nBank,.4,spread,90\nMiner,.4,upfront,30"}, 'C (type): says "upfront"'),
        ({"quotes": "name,recovery,tenor,spread,unit\nBank,.4,5Y,90,bp\nMiner,.4,5Y,12,%"}, "would be read in bp"),
        ({"options": NO_RATE, "rates": "tenor,rate,type\n1Y,3%,Swap"}, "as a continuous zero rate"),
        ({"options": NO_RATE, "rates": "tenor,zero rate,compounding\n1Y,3%,Annual"}, "as a continuous zero rate"),
        ({"trades": TRADES.replace("notional", "notional (m)")}, "5000000 millions is too much"),
        (sheets("Live", "Cancelled"), 'stands under "Cancelled"'),
        ({"trades": f"{TRADES}Terminated trades\nT2,Bank,Shop,buy,5m,100,5Y"}, 'row 4: stands under "Terminated'),
        (beside("product", "TRS"), "a standard CDS"),
        (beside("trade type", "CDS option"), "a standard CDS"),
        (beside("pay freq", "Semi-annual"), "paid quarterly"),
        (beside("fixed recovery", "0%"), "the recovery of its quotes"),
        (beside("Eff Dt", "2023-02-01"), "give its maturity date"),
        (beside("units", "thousands"), "write the unit"),
        (two_rows("Deal Ccy", "USD", "JPY"), "2 currencies"),
        (two_rows("Denom.", "USD", "JPY"), "may be the trades' currency"),
        (two_rows("WWR corr", "0.8", "0.1"), "may be the trades' correlation"),
        (sheets("EUR", "JPY"), "2 currencies"),
        ({"trades_eur": TRADES.replace("T1", "T2"), "trades": f"USD book\n{TRADES}"}, "2 currencies"),
        (
            {"more": beside("settlement ccy", "EUR")["trades"].replace("T1", "T2")} | beside("ccy", "USD"),
            "2 currencies",
        ),
        ({"trades": f"{HEADINGS},rate\nT1,Bank,Miner,buy,5m,172,5Y,1%".replace("coupon", "spread")}, "trades' coupon"),
        ({"trades": beside("name", "Shop")["trades"].replace("reference", "entity")}, "could be the reference too"),
        ({"trades": f"Book in kEUR\n{TRADES.replace('5000000', '5000')}"}, "may be scaled"),
        ({"trades": f"{TRADES.replace('5000000', '5000')}All amounts in thousands"}, "may be scaled"),
        ({"agreements": "CSA terms (USD m)\ncounterparty,mpor,threshold\nBank,14,5"}, "may be scaled"),
        ({"agreements": "In business days\ncounterparty,mpor\nBank,10"}, "calendar days"),
        (agreed("TH", "5m"), 'give --column "TH=threshold"'),
        (agreed("status", "Terminated"), "delete the row"),
        (agreed("CSA type", "One-way"), "both parties would post"),
        (agreed("comment", "A one-way CSA"), "both parties would post"),
        (agreed("has CSA,type", "Yes,Uncollateralised"), "says that there is a CSA"),
        (agreed("collateralised", "partly"), "is not yes or no"),
        ({"quotes": "name,recovery,type,5Y\nBank,.4,spread,90\nMiner,.4,Pts,30"}, 'says "Pts"'),
        ({"quotes": long("Miner,Senior,3Y,99,.4", "Miner,Sub,5Y,400,.4").replace("tier", "debt type")}, "2 different"),
        (
            {"quotes": "date,name,recovery,5Y\n4/5/26,Bank,.4,90\n4/5/26,Miner,.4,270", "options": {"date": ""}},
            "--date",
        ),
        ({"options": NO_RATE, "rates": "Par swap rates\ntenor,rate\n1Y,3%"}, "continuous zero rate"),
        ({"options": NO_RATE, "rates": "Annually compounded\ntenor,zero rate\n1Y,3%"}, "continuous zero rate"),
        ({"options": NO_RATE, "rates": "tenor,zero rate,day count\n1Y,3%,ACT/360"}, "ACT/365F"),
        ({"options": {"correlation": "0.9999"}}, "correlation: must be within"),
    ],
)
def test_a_column_that_gives_a_row_another_meaning_is_not_passed_over(tables, cause):
    assert cause in refusal(**tables)


@pytest.mark.parametrize(
    "tables",
    [
        beside("status", "Live"),
        beside("trade date", "2026-03-20"),
        beside("effective date", "2026-04-16"),
        beside("trade date", "01/02/2022", "2031-06-20"),
        beside("seniority", "Senior") | TIERED,
        beside("cancelled", "No"),
        beside("product", "Single-name CDS"),
        beside("unwind date", "2027-01-04"),
        beside("next coupon date", "2026-06-22"),
        beside("comment", "Cancelled and rebooked in EUR"),
        beside("correspondent", "Bank"),
        beside("booked", "2022-06-14", "2031-06-20"),
        two_rows("Settlement currency", "USD", "USD"),
        two_rows("Desk", "Flow", "Exotics"),
        two_rows("CSA", "X", "x"),
        {"trades": f"Live trades, excluding cancelled ones\n{TRADES}Our limit is 50 million"},
        {"quotes": f"{QUOTES}Recoveries in %, and spreads in bp"},
        {"quotes": "name,recovery,5Y,1M change,5Y bid\nBank,.4,90,2,88\nMiner,.4,270,-3,265"},
        {"quotes": "name,recovery,Spread5y,RunningCoupon\nBank,.4,90,100\nMiner,.4,270,100"},
        agreed("threshold,direction", "never,One-way"),
        agreed("signed", "2016-03-01"),
        {"options": NO_RATE, "rates": "Zero curve from swap rates\ntenor,rate\n1Y,3%"},
        {"quotes": "name,recovery,5Y,type,unit\nBank,.4,90,Par spread,bps\nMiner,.4,270,Par spread,bps"},
        {"options": NO_RATE, "rates": "tenor,zero rate,type,compounding\n1Y,3%,Swap,Continuous"},
    ],
)
def test_one_that_agrees_with_it_changes_nothing(tables):
    book = read(**tables)
    assert not any(part.error for part in (*book.trades, *book.netting_sets))
    assert warnings(book) == book.warnings
    assert {warning.code for warning in book.warnings} <= {"unused_column"}


@pytest.mark.parametrize(
    ("tables", "code", "words"),
    [
        (beside("date", "2023-02-01"), "unused_column", 'column H (date) holds "2023-02-01"'),
        (beside("final day", "20/06/2028"), "unused_column", "column H (final day)"),
        (two_rows("agreement", "ISDA 1", "ISDA 2"), "unused_column", 'holds "ISDA 1", "ISDA 2"'),
        (beside("mpor", "14"), "unused_column", "column H (mpor)"),
        (agreed("unsecured amount", "5m"), "unused_column", "column C (unsecured amount)"),
        (agreed("CSA", "2016-01"), "guess", "the number of a CSA"),
        (agreed("calls", "Monthly"), "unused_column", "the margin period is 14 days"),
        (agreed("threshold,own threshold", "5,0"), "small_amount", "write 5m"),
        ({"trades": TRADES.replace("notional", "notional (000s)")}, "large_notional", "5,000,000,000"),
        (
            {"quotes": "name,recovery,1Y,5Y (bench)\nBank,.4,30,\nMiner,.4,140,270"},
            "unused_column",
            "column D (5Y (bench))",
        ),
        ({"quotes": "name,recovery,coupon,5Y\nBank,.4,,90\nMiner,.4,500,30"}, "unused_column", "column C (coupon)"),
    ],
)
def test_one_that_only_casts_doubt_gives_a_warning(tables, code, words):
    (warning,) = warnings(read(**tables))
    assert warning.code == code
    assert words in warning.message


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("collateralised", "Uncollateralised"),
        ("CSA", "None"),
        ("collateral", "No"),
        ("type", "Uncollateralised"),
        ("CSA", "Not signed"),
        ("ActiveCSAFlag", "false"),
        ("Agreement type", "ISDA only"),
    ],
)
def test_a_counterparty_that_is_said_to_have_no_collateral_has_none(heading, cell):
    (found,) = read(**agreed(heading, cell)).netting_sets
    assert (found.error, found.agreement.collateral) == (None, None)


@pytest.mark.parametrize(
    "trades",
    [
        workbook(T=[HEADINGS.replace("notional", "notional (000s)").split(","), [*ROW[:4], (5e6, "#,##0,"), *ROW[5:]]]),
        f"{HEADINGS},current notional\nT1,Bank,Miner,buy,9m,100,2027-06-20,5m",
        f"{HEADINGS.replace('maturity', 'tenor')},Maturity Dt\nT1,Bank,Miner,buy,5m,100,5Y,2027-06-20",
        f"{HEADINGS.replace('coupon', 'spread')},Fixed Cpn\nT1,Bank,Miner,buy,5m,172,2027-06-20,100",
    ],
    ids=range(4),
)
def test_of_two_ways_to_say_a_term_the_one_that_holds_today_is_read(trades):
    assert meaning(read(trades=trades)) == meaning(read())
