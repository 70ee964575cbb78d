"""Rates by currency, exchange rates and holidays. What one currency lacks costs no other its answer."""

from datetime import date, timedelta

import pytest

from service_tests.books.tables import HEADINGS, errors, read, refusal, values, warnings, workbook

TRADES = f"{HEADINGS},ccy\nA,Bank,Miner,buy,5m,100,5Y,USD\nB,Shop,Miner,buy,5m,100,5Y,EUR"
RATES = "Currency,Tenor,Par OIS rate\nUSD,ON,3.7%\nUSD,1W,3.6%\nUSD,5Y,3.5%\nEUR,1M,1.9%\nEUR,5Y,2.4%"
NO_RATE = {"rate": ""}


def desk(options=(), **tables):
    plain = {"trades": TRADES, "rates": RATES, "fx": "Pair,Rate\nEURUSD,1.25"}
    return read(options=NO_RATE | {"currency": "USD"} | dict(options), **plain | tables)


def test_par_rates_take_their_currencys_convention():
    book = desk()
    usd, eur = book.markets["USD"], book.markets["EUR"]
    assert values(usd.rates) == [{"tenor": "1W", "par_rate": 0.036}, {"tenor": "5Y", "par_rate": 0.035}]
    assert (usd.rate_convention, eur.rate_convention, usd.fx_rate, eur.fx_rate) == ("USD", "EUR", 1, 1.25)
    assert (warnings(book), errors(book)) == ([], [])
    named = desk({"rate_convention": "usd-ibor"}).markets
    assert (named["USD"].rate_convention, named["EUR"].rate_convention) == ("USD-IBOR", "EUR")


@pytest.mark.parametrize(
    "tables",
    [
        {"rates": None, "usd_curve": "Tenor,Zero rate\n1Y,3%", "more": "EUR rates\nTenor,Zero rate\n1Y,2%"},
        {"rates": "Tenor,Zero rate USD\n1Y,3%", "more": "Tenor,Zero rate (EUR)\n1Y,2%"},
        {"rates": workbook(USD=[["Tenor", "Zero"], ["1Y", 0.03]], EUR=[["Tenor", "Zero"], ["1Y", 0.02]])},
        {"rates": "Zero rates\nCurrency,1Y\nUSD,3%\nEUR,2%"},
        {
            "rates": "Date,Ccy,Tenor,Zero\n2026-04-14,USD,1Y,9%\n2026-04-15,USD,1Y,3%\n"
            "2026-04-14,EUR,1Y,9%\n2026-04-15,EUR,1Y,2%"
        },
    ],
    ids=range(5),
)
def test_each_currency_may_have_a_table_or_a_row(tables):
    book = desk(**tables)
    assert {code: values(market.rates) for code, market in book.markets.items()} == {
        "USD": [{"tenor": "1Y", "zero_rate": 0.03}],
        "EUR": [{"tenor": "1Y", "zero_rate": 0.02}],
    }
    assert warnings(book) == []


@pytest.mark.parametrize(
    "fx",
    [
        "Pair,Rate\nUSD/EUR,0.8",
        "Ccy pair;Spot\neur usd;1,250\nTotal;1,250",
        "Pair,Rate\nGBPUSD,1.5\nGBPEUR,1.2",
        "Pair,Rate\nEURUSD,1.25\nUSDEUR,0.8001",
        "Date,Pair,Rate\n2026-04-14,EURUSD,1.1\n2026-04-15,EURUSD,1.25",
    ],
)
def test_an_exchange_rate_may_be_either_way_round_or_crossed(fx):
    assert desk(fx=fx).markets["EUR"].fx_rate == pytest.approx(1.25)


def test_the_results_currency_is_the_one_asked_for_or_else_that_of_the_exchange_rates():
    assert desk({"currency": ""}).currency == "USD"
    book = desk({"currency": "EUR"})
    assert (book.currency, book.markets["USD"].fx_rate, [trade.currency for trade in book.trades]) == (
        "EUR",
        0.8,
        ["USD", "EUR"],
    )
    signs = desk(trades=f"{HEADINGS}\nA,Bank,Miner,buy,$5m,100,5Y\nB,Shop,Miner,buy,€5m,100,5Y")
    assert [trade.currency for trade in signs.trades] == ["USD", "EUR"]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"fx": None}, "there is no exchange rate between EUR and USD"),
        ({"fx": "Pair,Rate\nEURUSD,high"}, 'fx.csv, row 2, column B (Rate): "high" is not a number'),
        ({"fx": "Pair,Rate\nEURUSD,0"}, "fx.csv, row 2, column B (Rate): must be from"),
        ({"fx": "Pair,Rate\nEURUSD,1.25\nUSDEUR,1.25"}, "fx.csv, row 3: does not agree with fx.csv, row 2"),
        ({"rates": RATES.replace("EUR", "GBP")}, "there are no rates for EUR, only for GBP, USD"),
        ({"rates": RATES.replace("2.4%", "x")}, 'rates.csv, row 6, column C (Par OIS rate): "x" is not a number'),
        ({"more": "Ccy,Tenor,Zero\nEUR,1Y,2%"}, "2 tables of rates for EUR"),
        (
            {"holidays": "Currency,Holiday\nEUR,Easter"},
            'holidays.csv, row 2, column B (Holiday): "Easter" is not a date',
        ),
    ],
)
def test_what_a_currency_lacks_fails_only_its_trades(tables, cause):
    dollars, euros = desk(**tables).trades
    assert dollars.error is None
    assert euros.error.startswith("trades.csv, row 3, column H (ccy): ")
    assert cause in euros.error


def test_an_agreements_amounts_are_converted_at_spot():
    agreements = "Counterparty,Ccy,MPOR,Threshold,Own threshold,MTA\nBank,EUR,14,4m,never,100k\nShop,GBP,14,1m,1m,0"
    bank, shop = desk(agreements=agreements).netting_sets
    terms = {"margin_period_days": 14, "threshold": 5e6, "own_threshold": None, "minimum_transfer_amount": 125_000}
    assert (bank.agreement.collateral, bank.error) == (terms, None)
    assert shop.error.startswith("agreements.csv, row 3: the amounts are in GBP, but there is no exchange rate")


@pytest.mark.parametrize(
    "table", ["Currency,Holiday\nEUR,2026-12-21", "Ccy,Date,Holiday\nｅｕｒ,21 Dec 2026,Midwinter"]
)
def test_holidays_belong_to_their_currency(table):
    book = desk(holidays=table)
    assert (book.markets["EUR"].holidays, book.markets["USD"].holidays, warnings(book)) == (
        [date(2026, 12, 21)],
        [],
        [],
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            {"trades": TRADES.removesuffix("EUR") + "\nC,Shop,Miner,buy,5m,100,5Y,EUR"},
            "name no currency, and are taken to be in USD",
        ),
        ({"agreements": "Counterparty,MPOR,MTA\nBank,14,1m"}, "the amounts name no currency"),
        ({"rates": None, "options": {"rate": "3%"}}, "the one flat rate is used for USD, EUR"),
        ({"rates": "Tenor,Zero\n1Y,3%", "more": "Ccy,Tenor,Zero\nEUR,1Y,2%"}, "are taken for those of USD"),
        ({"options": {"currency": "GBP"}, "more": "Pair,Rate\nGBPUSD,1.5"}, "no usable rates for GBP"),
        ({"fx": "Date,Pair,Rate\n2026-04-01,EURUSD,1.25"}, "are dated 2026-04-01"),
        ({"rates": "Ccy,Tenor,Type,Par rate\nUSD,3M,Deposit,3%\nEUR,1Y,OIS,2%"}, "may be on IBOR"),
        (
            {"rates": "Ccy,Curve,Tenor,Rate\nUSD,USD-OIS,1Y,3%", "more": "Ccy,Tenor,Zero\nEUR,1Y,2%"},
            "is read as a zero rate",
        ),
        ({"rates": "Ccy,1Y,5Y\nUSD,0.97,0.85\nEUR,0.98,0.9"}, "taken for discount factors"),
    ],
)
def test_a_guess_about_money_is_warned_of(arguments, words):
    book = desk(**arguments)
    (warning,) = warnings(book)
    assert words in warning.message
    assert errors(book) == []


def test_a_bare_rate_beside_swaps_is_read_once_the_user_says_what_it_is():
    rates = "Tenor,Instrument,Rate\n3M,M,2.1%\n5Y,S,4.1%"
    assert 'says "M", so Rate is not read as a continuous zero rate' in refusal(rates=rates, options=NO_RATE)
    market = read(rates=rates, options=NO_RATE | {"rate_convention": "USD-IBOR"}).market()
    assert (market.rate_convention, values(market.rates)[1]) == ("USD-IBOR", {"tenor": "5Y", "par_rate": 0.041})
    assert 'goes with "SOFR OIS"' in refusal(rates="SOFR OIS\nTenor,Rate\n1Y,3%", options=NO_RATE)
    assert "does not say of what" in refusal(rates="Date,1Y,5Y\n2026-04-15,3%,4%", options=NO_RATE)


def test_a_long_curve_is_thinned_and_a_rough_one_says_so():
    def book(wobble):
        rows = (
            f"\n{date(2026, 4, 15) + timedelta(7 * k)},{0.03 + k / 1e5 + wobble * (k % 2):.6f}" for k in range(1, 500)
        )
        return read(rates="Date,Zero rate" + "".join(rows), options=NO_RATE)

    assert (len(book(0).rates), book(0).warnings) == (200, [])
    assert [warning.code for warning in book(0.001).warnings] == ["rates_thinned"]
