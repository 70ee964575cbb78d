"""Tables as people save them give the clean book, or a message with the place and the cause."""

import io
import zipfile
from datetime import date, datetime

import pytest

from app.books import limits
from service_tests.books.tables import DATA, HEADINGS, QUOTES, TRADES, meaning, read, refusal, values, workbook

CLEAN = meaning(read())
NO_RATE = {"rate": ""}


def stored(trades="trades.csv", quotes="quotes.csv", rates="rates.csv"):
    contents = {"trades": trades, "quotes": quotes, "rates": rates}
    return read(options=NO_RATE, **{kind: name and (DATA / name).read_bytes() for kind, name in contents.items()})


@pytest.mark.parametrize(
    "spelling",
    [
        {"trades": "trades_semicolons_cp1252.csv"},
        {"quotes": "quotes_long_utf16.txt"},
        {"quotes": "quotes_markit_decimal.csv"},
        {"quotes": "quotes_markit_percent.csv"},
        {"trades": "book.xlsx", "quotes": None, "rates": None},
    ],
    ids=str,
)
def test_every_stored_spelling_is_the_same_book(spelling):
    assert meaning(stored(**spelling)) == meaning(stored())


@pytest.mark.parametrize(
    "trades",
    [
        "Trade ID;Cpty;Reference Entity;Buy/Sell;Notional;Coupon (bp);Maturity Date\n"
        "T1;bank;MINER;B;5.000.000,00;100;20.06.27",
        "Deal No\tCounterparty Name\tUnderlying\tDirection\tNominal (m)\tFixed Rate %\tEnd Date\n"
        "T1\tBank\tMiner\tBought\t5\t1\t6/20/2027",
        "sep=|\nid|counterparty|issuer|side|amount|spread|expiry\nT1|Bank|Miner|Buy Protection|5m|1%|20-Jun-27",
        f"Positions\nAs of:,2026-04-15\n\n{HEADINGS},Desk\n"
        '"T1", Bank ,Miner,Buy.,"5,000,000",100bp,"June 20, 2027",Flow\n,,,\n'
        "Total,,,,5000000,,\nSource: our desk",
        f"{HEADINGS}\n,,,,mm,bps,\nT1,Bank,Miner,buyer,5,100.0,20270620",
        f'```\n{HEADINGS},tenor\r="T1",Bank,Miner,ＢＵＹ,5E6,100,46558,5Y\r```',
        f"{HEADINGS}\nT1,Bank,Miner,buy,5 000 000,100,2027-06-20T00:00:00Z\n{HEADINGS}\n",
        TRADES.encode("utf-16-le"),
        workbook(
            Notes=[["Made up"]],
            Hidden=[HEADINGS.split(","), ["T9", "Bank", "Miner", "buy", 1e6, 100, "5Y"]],
            Trades=[
                [],
                ["", *HEADINGS.split(",")],
                ["", "T1", "Bank", "Miner", "Buy", (5e6, '0.0,,"m"'), (1, '0"%"'), datetime(2027, 6, 20)],
            ],
        ),
    ],
    ids=range(9),
)
def test_trades(trades):
    assert meaning(read(trades=trades)) == CLEAN


@pytest.mark.parametrize(
    ("quotes", "unit"),
    [
        ("Ticker;Recovery (%);1 Y;5 yr\nBank;40;30;90,5\nMiner;40;140;270", ""),
        ("Entity,RR,1Y (%),5Y (%)\nBank,40,0.3,0.905\nMiner,40,1.4,2.7", ""),
        ("name,recovery,1Y,5Y\nBank,0.4,0.3,0.905\nMiner,0.4,1.4,2.7", "percent"),
        ("name,recovery,1Y,5Y\nBank,0.4,0.003,0.00905\nMiner,0.4,140bp,2.7%", "decimal"),
        ("Ticker,ShortName,Spread1y,Spread5y,Recovery,Coupon\nBK,Bank,30,90.5,0.4,100\nMN,Miner,140,270,0.4,100", ""),
        ("name,tenor,mid,bid,recovery\nBank,5Y,90.5,1,40%\nMiner,1Y,140,1,.4\nBank,1y,30,1,\nMiner,5Y,270,1,.4", ""),
        (QUOTES + "Bank,0.4,30,90.5\nUnused,4x,?,\nTotal,1.1,230,490.5", ""),
    ],
)
def test_quotes(quotes, unit):
    assert meaning(read(quotes=quotes, options={"spread_unit": unit})) == CLEAN


def test_quotes_on_a_coupon():
    quotes = "name,maturity,coupon,upfront,quoted spread,recovery\nBank,3Y,100,-2.5,,0.4\nMiner,20/06/2031,5%,,600,0.4"
    curves = read(quotes=quotes).curves
    assert values(curves["Bank"].points) == [{"tenor": "3Y", "spread_bp": 100, "points_upfront": -2.5}]
    assert values(curves["Miner"].points) == [
        {"maturity_date": "2031-06-20", "spread_bp": 500, "quoted_spread_bp": 600}
    ]


@pytest.mark.parametrize("name", ["NA", "3M", "N/A", "Total", "null", "1234", "Crédit Ü", "株式会社", "Банк"])
def test_a_name_stays_a_name(name):
    quotes = f"name,tenor,spread,recovery\nBank,5Y,90,0.4\n{name},5Y,270,0.4"
    code_page = {"株式会社": "cp932", "Банк": "cp1251"}.get(name, "mac_roman")
    book = read(trades=TRADES.replace("Miner", name).encode(code_page), quotes=quotes)
    assert (book.trades[0].reference, book.trades[0].error) == (name, None)
    assert values(book.curves[name].points) == [{"tenor": "5Y", "spread_bp": 270}]


@pytest.mark.parametrize("gap", ["", "#N/A", "#N/A N/A", "-"])
def test_a_gap_leaves_its_tenor_out_and_says_so(gap):
    book = read(quotes=QUOTES.replace("140", gap))
    assert values(book.curves["Miner"].points) == [{"tenor": "5Y", "spread_bp": 270}]
    assert "Tenors with no quote are left out: Miner (1Y)." in book.notes
    assert [warning.code for warning in book.trades[0].warnings] == ["tenor_left_out"]


def test_a_misspelt_name_in_a_long_table_is_noticed():
    rows = "Bank,1Y,30,.4\nBank,5Y,90,.4\nMinre,1Y,140,.4\nMiner,5Y,270,.4\nShop,1Y,60,.4\nShop,5Y,130,.4"
    assert read(quotes=f"name,tenor,spread,recovery\n{rows}").curves["Miner"].left_out == ["1Y"]


def test_day_and_month_follow_the_whole_column():
    for column, second in ((("20/06/2027", "05/06/2028"), "2028-06-05"), (("06/20/2027", "05/06/2028"), "2028-05-06")):
        rows = "".join(f"\nT{day},Bank,Miner,buy,5m,100,{day}" for day in column)
        assert read(trades=HEADINGS + rows).trades[1].terms["maturity_date"] == second


@pytest.mark.parametrize(
    ("row", "place", "cause"),
    [
        ("T2,Bank,Miner,long,5m,100,5Y", "D (side)", "the protection or the credit"),
        ("T2,Bank,Miner,sell,-5m,100,5Y", "E (notional)", "the side gives the direction"),
        ("T2,Bank,Miner,buy,250.000,100,5Y", "E (notional)", "write 250000 or 250"),
        ("T2,Bank,Miner,buy,5000000²,100,5Y", "E (notional)", "is not a number"),
        ("T2,Bank,Miner,buy,5m,0.01,5Y", "F (coupon)", "may be in basis points, percent or decimals"),
        ("T2,Bank,Miner,buy,5m,100,05/06/2028", "G (maturity)", "write 2028-06-05 or 2028-05-06"),
        ("T2,Bank,Miner,buy,5m,100,5", "G (maturity)", "write 5Y or 5M"),
        ("T2,Bank,Miner,buy,5m,100,Jun-27", "G (maturity)", "is not a tenor"),
        ("T2,Bank,Miner,buy,5m,100,45096", "G (maturity)", "not a 20th"),
        ("T2,Bank,Miner,buy,5m,100,2027-06-19T22:00:00Z", "G (maturity)", "is not a tenor"),
        ("T2,Bank,Minr,buy,5m,100,5Y", "C (reference)", 'the nearest is "Miner"'),
        ("T2,Bank,bank,buy,5m,100,5Y", "C (reference)", "a party to the trade"),
        ("T2,Bank,Total,,5m,100,5Y", "D (side)", "is empty"),
        ("T2,Bank,Miner,buy,5,000,100,5Y", "", "8 cells under 7 headings"),
        ("T2;Bank;Miner;buy;5 000 000;100;5Y", "B (counterparty)", "is empty"),
    ],
)
def test_a_bad_row_fails_alone_with_its_place(row, place, cause):
    good, bad, _ = read(trades=f"{TRADES}{row}\nT3,Bank,Shop,buy,5m,100,5Y").trades
    assert good.error is None
    assert bad.error.startswith(f"trades.csv, row 3{place and ', column '}{place}: ")
    assert cause in bad.error


def long(*rows):
    return "\n".join(["name,tier,tenor,spread,recovery", "Bank,SNR,5Y,90,0.4", *rows])


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"quotes": "name,recovery,1Y,5Y\nBank,0.4,0.3,0.9\nMiner,0.4,1.4,2.7"}, "--spread-unit"),
        ({"quotes": "name,recovery,Spread1y,Spread5y\nBank,0.4,0.3,0.9\nMiner,0.4,0.4,0.7"}, "--spread-unit"),
        ({"quotes": "Spreads in %\nname,recovery,5Y\nBank,0.4,12\nMiner,0.4,27"}, "--spread-unit"),
        ({"quotes": QUOTES.replace("140,270", "1.4,2.7")}, "--spread-unit"),
        ({"quotes": QUOTES.replace("270", "0.027")}, "--spread-unit"),
        ({"options": {"spread_unit": "percent"}}, "too large to be percent"),
        ({"quotes": f"Points upfront\n{QUOTES}"}, "holds par spreads"),
        ({"quotes": QUOTES.replace("270", "#REF!")}, 'quotes.csv, row 3, column D (5Y): "#REF!" is not a number'),
        ({"quotes": QUOTES.replace("Miner,0.4", "Miner,40")}, "may be percent or a decimal"),
        ({"quotes": QUOTES.replace("recovery", "recovery (%)")}, "under a heading in percent"),
        ({"quotes": QUOTES.replace("recovery", "lgd")}, "no column for the recovery"),
        ({"quotes": QUOTES.replace("1Y", "5 Y")}, "could both be the 5Y"),
        ({"quotes": long("Miner,SNR,5Y,270,0.4", "Miner,SUB,1Y,400,0.2")}, "row 3 (SNR); quotes.csv, row 4 (SUB)"),
        ({"quotes": long("Miner,SNR,5Y,270,0.4", "Miner,SNR,5Y,280,0.4")}, "another 5Y quote than row 3"),
        ({"quotes": long("Miner,SNR,5Y,270,0.4", "Miner,SNR,1Y,140,0.2")}, "one recovery"),
        ({"quotes": long("Miner,SNR,5Y,270,0.4", ",SNR,1Y,140,0.4")}, "has no name"),
        ({"more": QUOTES.replace("270", "271")}, "2 different curves"),
        ({"more": TRADES}, 'the id "T1" is also that of more.csv, row 2'),
        ({"more": TRADES.replace("side", "way")}, 'no column for the side. Headings not known: "way"'),
        ({"csa": "a,b\n1,2"}, "csa.csv, row 1: this is nearest to a table of agreements"),
        ({"trades": f"T0,Bank,Shop,buy,5m,100,5Y\n{TRADES}"}, "above the headings"),
        ({"trades": f'{TRADES}T2,"Bank,Shop,buy,5m,100,5Y\nT3,"Bank",Shop,buy,5m,100,5Y'}, "row 3: a quotation mark"),
        (
            {"trades": f"{HEADINGS},ccy\nA,Bank,Miner,buy,5m,100,5Y,USD\nB,Shop,Miner,buy,5m,100,5Y,eur"},
            '"EUR" (trades.csv, row 3)',
        ),
        ({"trades": f"{HEADINGS}\nA,Bank,Miner,buy,$5m,100,5Y\nB,Shop,Miner,buy,5m €,100,5Y"}, "2 currencies"),
        (
            {"trades": f"{HEADINGS},implied correlation\nA,Bank,Miner,buy,5m,100,5Y,0.2"},
            "may be the trades' correlation",
        ),
        ({"trades": b"\xd0\xcf\x11\xe0"}, "save it as .xlsx"),
        ({"trades": workbook(A=[["x"]])[:-40]}, "is damaged"),
        ({"quotes": workbook(Q=[["name", "recovery", "1Y", "5Y"], ["Bank", 0.4, "=1+29", 90]])}, "never calculated"),
        ({"more": workbook(Q=[QUOTES.split()[0].split(","), ["X", 0.4, 30, 90]], CSA=[["who", "limit"]])}, "sheet CSA"),
        ({"trades": f"Amounts in USD '000\n{TRADES.replace('5000000', '5000')}"}, "may be scaled"),
        ({"agreements": "CSAs ($m)\ncounterparty,mpor,threshold\nBank,14,25"}, "may be scaled"),
        ({"options": NO_RATE, "rates": "Yen zero curve, in %\ntenor,rate\n1Y,0.02\n5Y,0.06"}, "Zero rate (%)"),
        ({"quotes": None}, "no file has a table of quotes"),
        ({"options": {"correlation": ""}}, "0.3 to 0.5 is usual"),
        ({"options": {"correlation": "40"}}, "like 0.4 or 40%"),
        ({"options": {"rate": "3"}}, "like 3% or 0.03"),
        ({"options": {"date": "04/05/2026"}}, "ambiguous"),
        ({"options": {"own": "Us"}}, '--own: "Us" is not among the quotes'),
        ({"options": NO_RATE}, "give --rate"),
        ({"options": NO_RATE, "rates": "tenor,rate\n1Y,0.05\n5Y,0.4"}, "head them Zero rate (%)"),
        ({"options": NO_RATE, "rates": "tenor,swap rate\n1Y,3%"}, "give --currency or --rate-convention"),
        ({"options": NO_RATE, "rates": "date,df\n01/02/2027,0.97"}, "ambiguous"),
        ({"options": NO_RATE, "rates": "ccy,tenor,rate\nUSD,1Y,3%\nEUR,2Y,2%"}, '"USD" (rates.csv, row 2); "EUR"'),
    ],
)
def test_what_is_doubtful_is_refused(tables, cause):
    assert cause in refusal(**tables)


@pytest.mark.parametrize(
    ("rates", "points"),
    [
        (
            "Tenor;Zero\nON;3,1\n2W;3,2\n18M;3,3",
            [("date", "2026-04-16", 0.031), ("date", "2026-04-29", 0.032), ("tenor", "18M", 0.033)],
        ),
        (
            "Date,Term,Zero rate (%)\n2026-04-15,1Y,-0.1\n2026-04-15,2Y,0.05",
            [("tenor", "1Y", -0.001), ("tenor", "2Y", 0.0005)],
        ),
        ("Years,Rate\n0.3,0.03", [("years", 0.3, 0.03)]),
    ],
)
def test_zero_rates(rates, points):
    assert values(read(rates=rates, options=NO_RATE).rates) == [
        {key: at, "zero_rate": rate} for key, at, rate in points
    ]


def test_discount_factors_come_before_zero_rates():
    book = read(rates="Maturity,Zero,DF\n15 Apr 2027,3%,0.97", options=NO_RATE)
    assert values(book.rates) == [{"date": "2027-04-15", "discount_factor": 0.97}]


def test_the_valuation_date_is_the_quotes_own_unless_given():
    quotes = (DATA / "quotes_markit_decimal.csv").read_bytes()
    trades = (DATA / "trades.csv").read_bytes()
    assert read(trades=trades, quotes=quotes, options={"date": ""}).valuation_date == date(2026, 4, 15)
    later = read(trades=trades, quotes=quotes, options={"date": "2026-05-01"})
    (warning,) = later.warnings
    assert warning.message.endswith("are dated 2026-04-15, but are used as of 2026-05-01")


def test_the_reading_says_what_was_used_and_what_was_not():
    trades, quotes, _ = stored("trades_semicolons_cp1252.csv", "quotes_markit_decimal.csv").tables
    assert (trades.rows, trades.saved_as, trades.unused) == (10, "cp1252, semicolons", ("Desk",))
    assert {"Cpty = counterparty", "Coupon (bp) [bp]", "Maturity Date [day first]"} <= set(trades.columns)
    assert "par spreads at 6M, 1Y, 2Y, 3Y, 5Y, 7Y, 10Y [decimals]" in quotes.columns
    assert quotes.notes == ("No name has a quote at 30Y, which is left out.",)


def archive(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as parts:
        parts.writestr("[Content_Types].xml", "")
        parts.writestr("xl/worksheets/sheet1.xml", content)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"x" * limits.MAX_BYTES, "more than 32 MiB"),
        (lambda: TRADES + "x\n" * 2 * limits.MAX_ROWS, "more than 100,000 rows"),
        (lambda: TRADES + "," * limits.MAX_CELLS, "2,000,000 cells"),
        (lambda: TRADES + "," * limits.MAX_COLUMNS, "more than 1,000 columns"),
        (lambda: archive(bytes(limits.MAX_UNPACKED_BYTES + 1)), "unpacks to more than 128 MiB"),
        (lambda: archive("<row></row>" * 2 * limits.MAX_ROWS), "more than 100,000 rows"),
        (lambda: archive("<row>" + "<c/>" * 10**6), "too many cells"),
    ],
)
def test_a_file_past_the_limits_is_refused(content, cause):
    assert cause in refusal(trades=content())
