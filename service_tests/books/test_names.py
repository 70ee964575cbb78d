"""Which curve a name takes: histories, tiers, proxies, defaults and indices; trades that have ended; scenarios."""

from datetime import date

import pytest

from app.books.model import Index
from service_tests.books.tables import HEADINGS, QUOTES, TRADES, errors, read, refusal, values, warnings

GOOD = "Z,Shop,Miner,buy,1m,100,5Y"


def trades(*references, heading="", cells=()):
    rows = [f"T{k},Bank,{name},buy,5m,100,5Y" + (f",{cells[k]}" if cells else "") for k, name in enumerate(references)]
    return "\n".join([HEADINGS + (f",{heading}" if heading else ""), *rows, GOOD])


def quotes(heading, *rows):
    return "\n".join([QUOTES.replace("5Y", f"5Y,{heading}").strip(), *rows])


def spreads(book, position=0):
    return [point["spread_bp"] for point in values(book.curves[book.trades[position].reference].points)]


HISTORY = "date,name,recovery,5Y\n" + "".join(
    f"{day:02}/04/2026,{name},.4,{100 + day}\n" for day in (7, 8, 10) for name in ("Bank", "Miner")
)


def test_the_valuation_date_picks_a_day_of_a_history():
    assert spreads(book := read(quotes=HISTORY, options={"date": "2026-04-08"})) == [108]
    assert warnings(book) == []
    iso = (
        HISTORY.replace("07/04/2026", "2026-04-07")
        .replace("08/04/2026", "2026-04-08")
        .replace("10/04/2026", "2026-04-10")
    )
    assert spreads(book := read(quotes=iso, options={"date": "2026-04-09"})) == [108]
    assert [warning.code for warning in warnings(book)] == ["other_date"]
    assert "no quotes on or before" in refusal(quotes=iso, options={"date": "2026-04-01"})
    assert "give the valuation date as --date" in refusal(quotes=iso, options={"date": ""})


TIERS = (
    "name,redcode,tier,ccy,recovery,5Y\nBank,B1,SNRFOR,USD,.4,90\nBank,B1,SUBLT2,USD,.2,190\nShop,S1,SNRFOR,USD,.4,99\n"
    "Miner,AAA111,SNRFOR,USD,.4,270\nLender,LLL111,SNRFOR,USD,.4,110\nLender,LLL111,SUBLT2,USD,.2,230\n"
    "Lender,LLL111,SNRFOR,EUR,.4,100\nTwin,TTT111,SNRFOR,USD,.4,50\nTwin,TTT222,SNRFOR,USD,.4,60"
)


def test_a_trades_tier_currency_or_code_picks_its_curve_and_a_party_takes_its_senior_one():
    cells = ["Sub,,USD", "Senior,,USD", ",TTT222AB1,USD"]
    book = read(trades=trades("Lender", "Lender", "Twin", heading="tier,RED code,ccy", cells=cells), quotes=TIERS)
    assert [spreads(book, position) for position in range(3)] == [[230], [110], [60]]
    assert [trade.reference for trade in book.trades[:2]] == ["Lender (SUBLT2 USD)", "Lender"]
    assert book.curves["Lender"].firm == book.curves["Lender (SUBLT2 USD)"].firm
    assert (book.curves["Bank"].recovery_rate, errors(book), warnings(book)) == (0.4, [], [])
    assert "never merged" in refusal(trades=trades("Lender", heading="ccy", cells=["EUR"]), quotes=TIERS)
    assert read(trades=trades("lender (sublt2 usd)"), quotes=TIERS).trades[0].reference == "Lender (SUBLT2 USD)"
    assert "is a party" in refusal(trades=trades("Bank", heading="tier", cells=["Sub"]), quotes=TIERS)


def test_a_proxy_takes_its_sources_spreads_and_stays_a_name_of_its_own():
    book = read(
        trades=trades("Fund", "Cub"), quotes=quotes("proxy,proxy multiple", "Fund,.25,,,bank,2", "Cub,,,,Fund,150%")
    )
    fund, cub = book.curves["Fund"], book.curves["Cub"]
    assert (spreads(book), spreads(book, 1), fund.recovery_rate, cub.recovery_rate) == (
        [60, 181],
        [90, 271.5],
        0.25,
        0.25,
    )
    assert (
        cub.chain[-1].source.name,
        cub.chain[-1].multiple,
        len({fund.firm, cub.firm, book.curves["Bank"].firm}),
    ) == (
        "Bank",
        3,
        3,
    )
    assert (errors(book), warnings(book)) == ([], [])


def test_a_defaulted_name_settles_on_its_date_or_in_30_days():
    table = quotes(
        "defaulted,settlement date", "Toy,.25,,,Yes,", "Kite,.1,9000,8000,y,2026-06-01", "Old,.1,,,Yes,2026-01-05"
    )
    book = read(trades=trades("Toy", "Kite", "Old"), quotes=table)
    assert [(book.curves[name].settlement_date, book.curves[name].points) for name in ("Toy", "Kite")] == [
        (date(2026, 5, 15), []),
        (date(2026, 6, 1), []),
    ]
    assert ([trade.id for trade in book.left_out], errors(book), warnings(book)) == (["T2"], [], [])
    assert '--own: "Toy" has defaulted' in refusal(quotes=table, options={"own": "Toy"})


@pytest.mark.parametrize(
    ("name", "size"),
    [
        *[
            (name, 125)
            for name in (
                "CDX.NA.IG.47",
                "CDX IG CDSI S46 5Y",
                "Markit CDX.NA.IG Series 46 V1",
                "iTraxx Europe 45",
                "ITRX EUR CDSI GEN 5Y",
                "iTraxx Main S45",
            )
        ],
        *[(name, 100) for name in ("CDX.NA.HY.46", "CDXHY46")],
        *[(name, 75) for name in ("iTraxx Europe Crossover Series 45", "ITRX XOVER S45", "iTraxx-XO 45")],
        *[
            (name, None)
            for name in (
                "CDX.EM.45",
                "CDX.NA.IG.HVOL.20",
                "CDX.NA.HY.BB.46",
                "iTraxx Europe Senior Financials 45",
                "iTraxx Japan 45",
                "iTraxx 45",
            )
        ],
    ],
)
def test_an_index_has_its_familys_size_or_fails_but_is_never_one_firm(name, size):
    book = read(trades=trades(name), quotes=f"{QUOTES}{name},.4,,358")
    if size:
        assert (book.curves[name].index, warnings(book)) == (Index(size=size), [])
    else:
        assert "its size is not known" in book.trades[0].error
        assert name not in book.curves


def test_an_indexs_size_factor_and_constituents_are_read():
    table = quotes("names,factor", "Basket A,.4,40,60,30,98%", "Basket B,.4,40,60,,", "CDX.NA.HY.46,.3,200,300,99,0.99")
    book = read(
        trades=trades("Basket A", "basket b", "CDX.NA.HY.46"),
        quotes=table,
        members="Index,Name\nBasket B,miner\nBasket B,Shop",
    )
    assert [book.curves[trade.reference].index for trade in book.trades[:3]] == [
        Index(size=30, factor=0.98),
        Index(constituents=("Miner", "Shop")),
        Index(size=99, factor=0.99),
    ]
    assert (errors(book), warnings(book)) == ([], [])


INDEX = quotes("names,factor", "X,.4,40,60,,")


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (
            {"quotes": quotes("proxy", "X,.4,,,Y", "Y,.4,,,X")},
            "column E (proxy): the proxy leads back to itself: X to Y to X",
        ),
        (
            {"quotes": quotes("proxy", "X,.4,,,x")},
            "quotes.csv, row 5, column E (proxy): the proxy leads back to itself",
        ),
        ({"quotes": quotes("proxy", "X,.4,,,Nobody")}, 'row 5, column E (proxy): "Nobody" is not among the quotes'),
        (
            {"quotes": quotes("proxy", "X,.4,,,N0", *(f"N{k},.4,,,N{k + 1}" for k in range(2000)))},
            "a chain of more than 20",
        ),
        ({"quotes": quotes("proxy,proxy multiple", "X,.4,,,Bank,-2")}, "column F (proxy multiple): must be from"),
        ({"quotes": quotes("proxy,defaulted", "X,.4,,,Y,", "Y,.4,,,,Yes")}, "it has defaulted"),
        ({"quotes": quotes("defaulted", "X,,,,Yes")}, "row 5, column B (recovery): has no value"),
        ({"quotes": quotes("defaulted", "X,.4,40,60,Soon", "Y,.4,,,Yes")}, '"Soon" is not yes or no'),
        ({"quotes": quotes("sector", "X,.4,,,Toys")}, "has no quote; give some, or a name under Proxy"),
        (
            {"quotes": INDEX, "trades": trades("X", heading="product", cells=["CDS Index"])},
            "column E (names): its size is not known",
        ),
        ({"quotes": quotes("names", "X,.4,40,60,2000")}, "column E (names): must be a whole number from 1 to 1,000"),
        (
            {"quotes": quotes("names,factor", "X,.4,40,60,10,98")},
            "column F (factor): the factor must be above 0 and at most 1",
        ),
        (
            {"quotes": INDEX, "members": "Index,Name\nX,Shop\nX,Minr"},
            'members.csv, row 3, column B (Name): "Minr" is not among',
        ),
        ({"quotes": INDEX, "members": "Index,Name\nX,Shop\nX,shop"}, "is also in members.csv, row 2"),
        ({"quotes": INDEX, "members": "Index,Name\nX,X"}, "is an index itself"),
        ({"quotes": INDEX, "members": "Index,Name,Weight\nX,Shop,60%\nX,Miner,40%"}, "in equal parts"),
        (
            {"quotes": quotes("names", "X,.4,40,60,9"), "trades": f"{HEADINGS}\nT,X,Miner,buy,1m,100,5Y\n{GOOD}"},
            "cannot be a party",
        ),
    ],
)
def test_a_name_that_cannot_be_priced_names_its_cell_and_costs_no_other_set(tables, cause):
    bad, good = read(**{"trades": trades("X")} | tables).trades
    assert bad.error.startswith("trades.csv, row 2, column ")
    assert cause in bad.error
    assert good.error is None


@pytest.mark.parametrize(
    ("heading", "row", "reason"),
    [
        ("note", "T1,Bank,Gone,buy,5m,100,2026-04-15,", "G (maturity): matured on 2026-04-15"),
        ("status", "T1,Bank,Miner,buy,0,100,5Y,Compressed", 'H (status): says "Compressed"'),
        ("Cancelled?", "T1,Bank,Miner,buy,5m,100,5Y,Yes", 'H (Cancelled?): says "Yes"'),
        ("active", "T1,Bank,Miner,buy,5m,100,5Y,N", 'H (active): says "N"'),
        ("unwind date", "T1,Bank,Miner,buy,5m,100,5Y,2026-03-02", "H (unwind date): ended on 2026-03-02"),
    ],
)
def test_a_trade_that_has_ended_is_left_out_and_its_set_stays_whole(heading, row, reason):
    book = read(trades=TRADES.replace("maturity", f"maturity,{heading}") + row)
    assert [trade.ended for trade in book.left_out] == [f"trades.csv, row 3, column {reason}"]
    assert ([found.members for found in book.netting_sets], errors(book), warnings(book)) == ([[0]], [], [])


def test_an_unknown_status_fails_its_row_and_the_message_lists_the_words():
    live, odd, _ = read(trades=trades("Miner", "Miner", heading="status", cells=["Live", "Frozen"])).trades
    assert live.error is None
    assert odd.error.startswith('trades.csv, row 3, column H (status): "Frozen" is not a status; write Live, Active')


SECTORS = "name,recovery,5Y,sector\nBank,.4,90,Banks\nMiner,.4,270,Metals\nShop,.4,130,banks\nIdle,.4,50,Toys"


def scenarios(*rows):
    table = "\n".join(["Scenario,Spreads,Rates,Correlation,Name,Sector", *rows])
    return read(trades=trades("Miner"), quotes=SECTORS, scenarios=table).scenarios


def test_the_rows_of_a_scenario_are_moves_on_the_books_curves():
    first, second = scenarios("A,+50%,-25bp,0.7,,", "B,x2,,,miner,", "a,+100bp,+1%,+0.1,,Banks", "B,-10bp,,,,Toys")
    moves = [
        (m.spread_factor, m.spread_bp, m.rate_shift, m.correlation, m.correlation_shift, m.names)
        for m in first.moves + second.moves
    ]
    assert moves == [
        (1.5, 0, -0.0025, 0.7, 0, None),
        (1, 100, 0.01, None, 0.1, {"Bank", "Shop"}),
        (2, 0, 0, None, 0, {"Miner"}),
        (1, -10, 0, None, 0, set()),
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,50,,,,", 'B (Spreads): "50" may be a share or basis points'),
        ("A,-150%,,,,", "would make spreads negative"),
        ("A,,0.01,,,", 'C (Rates): "0.01" shows no unit'),
        ("A,+1bp,,,Minr,", 'E (Name): "Minr" is not among the quotes'),
        ("A,+1bp,,,,Tin", 'F (Sector): "Tin" is no name\'s sector'),
        ("A,,,0.7,Miner,", "the row has none"),
        ("A,,,0.7,,\nA,,,0.6,,", "a scenario has one"),
        ("A,+1bp,,,,\n,+2bp,,,,", "A (Scenario): is empty"),
    ],
)
def test_a_bad_scenario_fails_alone(row, cause):
    bad, good = scenarios(row, "B,+1bp,,,,")
    assert cause in bad.error
    assert good.error is None
