"""What a name, a title or the size of a number gives away is heeded, or at least spoken of."""

import pytest

from app.books.model import Index
from service_tests.books.tables import HEADINGS, QUOTES, TRADES, errors, meaning, read, refusal, warnings, workbook

ROW = ["T1", "Bank", "Miner", "buy", 5000, 100, "5Y"]
AGREED = "counterparty,mpor\nBank,14"


def column(heading, *cells):
    return "\n".join([f"{HEADINGS},{heading}", *(f"T{k},Bank,Miner,buy,5m,100,5Y,{c}" for k, c in enumerate(cells))])


def on(name, size=""):
    quotes = f"name,recovery,5Y,names\nBank,.4,90,\n{name},.4,300,{size}"
    return {"trades": TRADES.replace("Miner", name), "quotes": quotes}


def rated(**tables):
    return read(options={"rate": ""}, trades=column("currency", "USD"), **tables)


def said(book):
    assert not errors(book)
    return " ".join(warning.message for warning in warnings(book))


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("CDX-NAIGS47V1-5Y", 125),
        ("NA.IG.47", 125),
        ("MarkitCDX IG 47 20-Dec-2031", 125),
        ("CDX.NA.IG.47 2031-12-20", 125),
        ("CDX.NA.IG.30-10Y", 125),
        ("CDX North American High Yield Index Series 47", 100),
        ("ITRAXX-EUROPES46V1-5Y", 125),
        ("ITXEB546", 125),
        ("Xover S46", 75),
    ],
)
def test_an_index_is_known_as_vendors_and_clearing_houses_spell_it(name, size):
    book = read(**on(name))
    assert (book.curves[name].index, said(book)) == (Index(size=size), "")


@pytest.mark.parametrize("name", ["LCDX.NA.20", "MCDX.NA.30", "CMBX.NA.BBB-.12", "SNRFIN CDSI S46 5Y"])
def test_an_index_of_another_family_is_not_one_firm(name):
    assert "its size is not known" in refusal(**on(name))


@pytest.mark.parametrize("size", ["", 125])
@pytest.mark.parametrize(
    "name", ["CDX.NA.IG.47 3-7%", "CDX IG 47 0-3", "CDX.NA.HY.47 15%-25%", "iTraxx Main Mezz", "CDX IG 47 Payer 60"]
)
def test_a_tranche_or_an_option_is_not_priced_as_its_index(name, size):
    assert "a tranche or an option" in refusal(**on(name, size))


@pytest.mark.parametrize("name", ["IG47", "HY47 5Y", "Main S46", "US high yield index"])
def test_shorthand_for_an_index_is_warned_of_until_it_has_a_size(name):
    assert "looks like an index" in said(read(**on(name)))
    assert said(read(**on(name, 1))) == said(read(**on(name, 100))) == ""


@pytest.mark.parametrize("name", ["IG Group", "Main Street Capital", "Citibank NA", "Equity Residential", "HY001"])
def test_a_firm_is_not_taken_for_an_index(name):
    book = read(**on(name))
    assert (book.curves[name].index, said(book)) == (None, "")


@pytest.mark.parametrize(
    ("tables", "choice"),
    [
        ({"trades": f"Index tranches\n{TRADES}"}, "trades.csv:product=CDS"),
        ({"trades": f"Terminated in March\n{TRADES}"}, "trades.csv:status=Live"),
        ({"trades": f"Non-netting trades\n{TRADES}"}, "trades.csv:netting=Yes"),
        ({"trades": None, "cancelled_trades": TRADES}, "cancelled_trades.csv:status=Live"),
        ({"trades": workbook(Swaptions=[HEADINGS.split(","), ROW])}, "trades.file:Swaptions:product=CDS"),
        ({"quotes": f"Subordinated curves\n{QUOTES}"}, "quotes.csv:tier=Senior"),
        ({"agreements": f"Draft CSAs\n{AGREED}"}, "agreements.csv:status=Signed"),
        ({"agreements": f"One-way CSAs\n{AGREED}"}, "agreements.csv:direction=Bilateral"),
    ],
)
def test_a_title_that_would_change_every_row_is_warned_of_with_the_flag_that_settles_it(tables, choice):
    assert f'--set "{choice.partition("=")[0]}=VALUE"' in said(read(**tables))
    assert said(read(options={"set": choice}, **tables)) == ""


@pytest.mark.parametrize("title", ["Quarter ended 31 March", "Bond desk hedges", "All trades excluding cancelled"])
def test_a_plain_title_is_not(title):
    assert said(read(trades=f"{title}\n{TRADES}")) == ""


def test_a_word_that_is_refused_shows_what_its_column_is_about():
    assert [bool(trade.error) for trade in read(trades=column("Product", "Tranche", "Bespoke")).trades] == [True, True]
    assert "Bond hedge" in said(read(trades=column("Type", "Bond hedge")))
    assert "both parties would post" in refusal(agreements="counterparty,mpor,CSA type\nBank,14,OneWayIn")


def test_a_date_under_cancelled_ends_the_trade_on_that_day():
    book = read(trades=column("Cancelled", "2026-01-05", "", "2026-09-01"))
    assert ([trade.id for trade in book.left_out], said(book)) == (["T0"], "")


@pytest.mark.parametrize("name", ["NaT", "<NA>", "\\N", "(blank)", "?", "undefined"])
def test_a_missing_value_is_no_netting_set(name):
    assert "is no name for a netting set" in refusal(trades=column("Netting set", name, name))


@pytest.mark.parametrize(("name", "is_doubted"), [("GROSS_1", True), ("-1", True), ("Union 1", False)])
def test_a_number_does_not_make_every_name_of_a_set_plain(name, is_doubted):
    assert bool(said(read(trades=column("Netting set", name, name)))) == is_doubted


def test_a_default_is_said_in_a_known_word_or_fails():
    def quotes(word):
        return f"name,recovery,5Y,defaulted\nBank,.4,90,\nMiner,.2,2000,{word}"

    assert read(quotes=quotes("Defaulted")).curves["Miner"].defaulted
    assert not read(quotes=quotes("Performing")).curves["Miner"].defaulted
    assert 'column D (defaulted): "Bankruptcy" is not yes or no' in refusal(quotes=quotes("Bankruptcy"))


def test_a_proxys_multiple_is_read_or_fails():
    def quotes(multiple):
        return f"name,recovery,5Y,proxy,proxy multiple\nBank,.4,,Miner,{multiple}\nMiner,.4,200,,"

    assert read(quotes=quotes("1.5x")).curves["Bank"].points[0].values["spread_bp"] == 300
    assert all("column E (proxy multiple)" in refusal(quotes=quotes(cell)) for cell in ("+50%", "double"))


@pytest.mark.parametrize("heading", ["Rating", "Country", "Industry", "Book"])
def test_a_column_that_would_narrow_a_scenario_is_not_harmless(heading):
    assert f"column C ({heading})" in said(read(scenarios=f"Scenario,Spreads,{heading}\nWider,+50%,X"))


def test_rates_do_not_move_by_fifty_points():
    assert "would be added to every rate" in refusal(scenarios="Scenario,Rates\nUp,+50%")


@pytest.mark.parametrize(
    ("row", "is_doubted"), [("JPYUSD,150", True), ("EURUSD,108", True), ("USDJPY,150", False), ("JPY/USD,.0067", False)]
)
def test_an_exchange_rate_that_is_far_off_is_warned_of(row, is_doubted):
    assert ("far from usual" in said(read(fx=f"Pair,Rate\n{row}"))) == is_doubted


@pytest.mark.parametrize(
    "tables",
    [
        {"USD_SOFR": "Tenor,Rate\n1Y,3%"},
        {"SwapCurve": "Tenor,Rate\n1Y,3%"},
        {"rates": "Curve,Tenor,Rate\nUSD-SOFR,1Y,3%"},
        {"rates": "OIS discount curve\nTenor,Rate\n1Y,3%"},
        {"rates": "Forward rates\nTenor,Rate\n1Y,3%"},
    ],
)
def test_a_bare_rate_beside_a_weak_sign_of_swaps_is_warned_of(tables):
    assert "is read as a zero rate, though" in said(rated(**tables))


def test_a_curves_name_gives_its_currency_and_its_index():
    book = rated(rates="Curve,Tenor,Zero rate\nEUR-ESTR,1Y,2%\nUSD-SOFR,1Y,4%")
    assert ([point.values["zero_rate"] for point in book.rates], said(book)) == ([0.04], "")
    assert "taken for one curve" in said(rated(rates="Curve,Tenor,Zero rate\nSOFR,1Y,2%\nLIBOR,2Y,4%"))
    assert "may be on IBOR" in said(rated(rates="Curve,Tenor,Swap rate\nUSD LIBOR 3M,1Y,4%"))


@pytest.mark.parametrize(("shown", "notional", "currency"), [('#,##0 "TEUR"', 5e6, "EUR"), ('#,##0 "THB"', 5e3, "THB")])
def test_a_number_format_may_spell_out_its_currency(shown, notional, currency):
    (trade,) = read(trades=workbook(T=[HEADINGS.split(","), [*ROW[:4], (5000, shown), *ROW[5:]]])).trades
    assert (trade.terms["notional"], trade.currency) == (notional, currency)


@pytest.mark.parametrize("unit", ["Business Day", "bus. days", "trading days"])
def test_business_days_have_several_spellings(unit):
    (found,) = read(agreements=f"counterparty,MPOR ({unit})\nBank,10").netting_sets
    assert found.agreement.collateral == {"margin_period_days": 14}


def test_cells_with_no_words_are_not_headings(monkeypatch):
    monkeypatch.setattr("app.books.limits.MAX_HEADING_ROWS", 20)
    rows = [f"T{k},Bank,Miner,buy,,,5Y,-,?" for k in range(30)]
    assert len(read(trades="\n".join([f"{HEADINGS},comment,note", *rows])).trades) == 30
    assert meaning(read(holidays="Calendar,Holiday\nUSD,2026-07-03")) == meaning(read())


def test_a_table_of_defaults_overrules_a_vendors_quotes():
    book = read(defaults="Name,Defaulted,Recovery\nMiner,Yes,25%")
    assert (book.curves["Miner"].defaulted, book.curves["Miner"].recovery_rate, said(book)) == (True, 0.25, "")


def test_an_indexs_series_and_version_are_heeded_in_their_own_columns():
    def tables(heading, first, second):
        rows = f"Bank,,.4,5Y,90\nCDX IG,{first},.4,3Y,40\nCDX IG,{second},.4,5Y,60"
        return {"trades": TRADES.replace("Miner", "CDX IG"), "quotes": f"name,{heading},recovery,tenor,spread\n{rows}"}

    assert said(read(**tables("series", 47, 47))) == said(read(**tables("version", 1, 1))) == ""
    assert "a curve has one series" in refusal(**tables("series", 40, 47))
    assert "has no Factor" in said(read(**tables("version", 2, 2)))


def test_a_spread_of_0_gives_way_to_a_proxy_or_is_warned_of():
    quotes = "name,recovery,5Y (bp),proxy\nMiner,.4,200,\nBank,.4,0,"
    assert "Bank cannot default" in said(read(quotes=quotes))
    assert read(quotes=f"{quotes}Miner").curves["Bank"].points[0].values["spread_bp"] == 200
