"""Which trades net, under which terms, and the requests that they become."""

import json

import pytest

from app.books.pricing.requests import Requests
from service_tests.books.tables import HEADINGS, read, refusal, warnings

ROWS = ["A,Bank,Miner,buy,5m,100,1Y", "B,Shop,Miner,buy,5m,100,1Y", "C,bank,Shop,sell,5m,100,1Y"]
TRADES = "\n".join([HEADINGS, *ROWS])


def with_column(heading, *cells):
    return "\n".join([f"{HEADINGS},{heading}", *map(",".join, zip(ROWS, cells, strict=True))])


def sets(book):
    return {found.name: [book.trades[index].id for index in found.members] for found in book.netting_sets}


def set_requests(book):
    asked = {s.name: Requests(book).for_set(s, [book.trades[index] for index in s.members]) for s in book.netting_sets}
    return {name: json.loads(request.call.body()) for name, request in asked.items()}


def test_a_counterpartys_trades_are_one_set_unless_the_tables_say_otherwise():
    assert sets(read(trades=TRADES)) == {"Bank": ["A", "C"], "Shop": ["B"]}
    assert sets(read(trades=with_column("Netting set", "X", "", "Y"))) == {"X": ["A"], "Shop": ["B"], "Y": ["C"]}
    apart = {"A alone": ["A"], "Shop": ["B"], "C alone": ["C"]}
    assert sets(read(trades=with_column("Netting", "no", "yes", "N"))) == apart
    assert sets(read(trades=TRADES, agreements="Cpty,Netting\nBANK,No")) == apart


def test_one_name_for_two_counterparties_sets_does_not_net_them():
    book = read(trades=with_column("Netting set", "ISDA", "ISDA", "ISDA"))
    assert [(found.counterparty, found.members) for found in book.netting_sets] == [("Bank", [0, 2]), ("Shop", [1])]


def test_the_terms_reach_the_request():
    agreements = (
        "Counterparty;Netting set;MPoR (days);Threshold;Our threshold;MTA (k);IM held;Initial margin posted\n"
        "bank;ISDA 1;14;1,5m;never;250;;0\nShop;;;;;;;"
    )
    requests = set_requests(read(trades=TRADES, agreements=agreements))
    assert "collateral" not in requests["Shop"]
    assert requests["Bank"]["collateral"] == {
        "margin_period_days": 14,
        "threshold": 1.5e6,
        "own_threshold": None,
        "minimum_transfer_amount": 250_000,
        "initial_margin_posted": 0,
    }


def test_a_sets_own_agreement_comes_before_its_counterpartys():
    agreements = "counterparty,netting set,margin period\nBank,,10\n,Y,20"
    requests = set_requests(read(trades=with_column("Netting set", "X", "", "Y"), agreements=agreements))
    assert [requests[name]["collateral"]["margin_period_days"] for name in "XY"] == [10, 20]


@pytest.mark.parametrize(
    ("agreements", "cause"),
    [
        ("counterparty,threshold\nBank,1m", "needs its margin period"),
        ("counterparty,margin period\nBank,10.5", "not a whole number of days"),
        ("counterparty,mpor,threshold\nBank,14,none", "write 0, or never"),
        ("counterparty,mpor,independent amount\nBank,14,1m", "may be the agreements' initial margin held"),
        ("counterparty,mpor,netting\nBank,14,no", "collateral for trades that do not net"),
        ("counterparty,mpor\nBank,14\nbank,20", "row 2 and agreements.csv, row 3 give it different terms"),
        ("counterparty,netting\nBank,perhaps", "is not yes or no"),
    ],
)
def test_a_doubtful_agreement_is_refused(agreements, cause):
    assert cause in refusal(trades=TRADES, agreements=agreements)


def test_a_row_that_misses_its_set_is_noticed():
    misspelt = read(trades=TRADES, agreements="counterparty,mpor\nBnak,14\nShop,14")
    assert [[w.code for w in found.warnings] for found in misspelt.netting_sets] == [["stray_agreement"], []]
    for party in ("", "Bnk"):
        stray = read(trades=f"{TRADES}\nD,{party},Miner,buy,5m,100,1Y")
        assert [warning.code for warning in stray.netting_sets[0].warnings] == ["stray_row"]


def test_a_trades_correlation_is_that_of_its_pair():
    request = set_requests(read(trades=with_column("Correlation", "60%", "", "")))["Bank"]
    assert (request["correlation"], request["correlations"]) == (
        0.4,
        [{"names": ["Bank", "Miner"], "correlation": 0.6}],
    )


@pytest.mark.parametrize(
    ("headings", "cells", "terms"),
    [
        ("mpor", "2W", {}),
        ("margin period (business days)", "10", {}),
        ("mpor", "10 business days", {}),
        ("mpor,direction", "14,PostOnly", {"threshold": None}),
        ("mpor,threshold,CSA type", "14,1m,One-way (they post)", {"threshold": 1e6, "own_threshold": None}),
        ("mpor,ThresholdReceive,ThresholdPay", "14,1m,2m", {"threshold": 1e6, "own_threshold": 2e6}),
        ("mpor,MTA receive,MTA pay", "14,100k,250k", {"minimum_transfer_amount": 1e5, "own_threshold": 1.5e5}),
    ],
)
def test_the_forms_of_an_agreements_terms(headings, cells, terms):
    book = read(agreements=f"counterparty,{headings}\nBank,{cells}")
    assert (book.netting_sets[0].agreement.collateral, warnings(book)) == ({"margin_period_days": 14} | terms, [])


@pytest.mark.parametrize(
    ("tables", "code", "words"),
    [
        ({"trades": with_column("Netting", "NS-1", "NS-2", "NS-1")}, "guess", "taken for the name of a netting set"),
        ({"trades": with_column("Netting set", "Standalone", "", "Standalone")}, "guess", '"Standalone" is taken for'),
        ({"trades": with_column("Netting set", "No ISDA 2002", "", "")}, "guess", '"No ISDA 2002" is taken for'),
        ({"agreements": "counterparty,mpor,threshold\nBank,14,5m"}, "one_threshold", "own threshold is taken as 0"),
        ({"agreements": "counterparty,mpor,has CSA\nBank,14,"}, "guess", "does not say yes or no"),
        ({"agreements": "counterparty,mpor,type\nBank,14,ISDA"}, "guess", "does not say that there is a CSA"),
        (
            {"trades": with_column("Netting set", "X", "", "Y"), "agreements": "counterparty,mpor,mta\nBank,14,1m"},
            "shared_amounts",
            "X, Y gets these amounts in full",
        ),
    ],
)
def test_a_guess_about_netting_or_collateral_is_warned_of(tables, code, words):
    (warning,) = warnings(read(**tables))
    assert warning.code == code
    assert words in warning.message


def test_a_sets_name_is_not_doubted_if_it_is_plain_or_has_an_agreement():
    assert warnings(read(trades=with_column("Netting set", "ISDA No 2", "Shop main", "bank"))) == []
    named = with_column("Netting set", "London", "", "London")
    assert warnings(read(trades=named, agreements="netting set,netting\nLondon,Yes")) == []
