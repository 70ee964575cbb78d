"""The sheet `inputs` is itself a book, and the same one."""

import io

import openpyxl
import pytest

from app.books.joining.book import read_book
from app.books.model import TERMS, File
from app.books.options import read_options
from app.books.writing.workbook import as_workbook
from service_tests.books.tables import HEADINGS, OPTIONS, files, values
from service_tests.books.writing.made_up import netting_set, results
from service_tests.server import ROOT

EXAMPLE = [File(path.name, path.read_bytes()) for path in sorted((ROOT / "examples/book").glob("*.csv"))]
RARER = files(
    trades=f"{HEADINGS},currency\nT1,Fund,Basket,buy,5m,100,5Y,EUR\nT2,Fund,Gone,sell,1m,500,2028-06-20,EUR\n"
    "T3,Cub,Miner,buy,1m,100,5Y,EUR\n",
    quotes="name,tenor,spread,coupon,upfront,recovery,sector,factor,proxy,proxy multiple,defaulted,settlement date\n"
    "Bank,5Y,90,,,40%,Banks,,,,,\nFund,,,,,30%,Banks,,Bank,2,,\nMiner,5Y,,500,-3,40%,,,,,,\nShop,5Y,,100,2,40%,,,,,,\n"
    "Basket,5Y,,100,4,40%,,0.9,,,,\nGone,,,,,25%,,,,,yes,2026-05-04\nCub,,,,,,,,Parent,2,,\nParent,,,,,,,,Shop,1.5,,\n",
    members="index,name\nBasket,Miner\nBasket,Shop\n",
    holidays="currency,holiday\nEUR,2026-05-01\n",
    scenarios="scenario,spreads,sector,rates,correlation,name\nBanks,+25bp,Banks,,,\nAll,-10%,,-50bp,+0.2,\n"
    "Middle,+5bp,,,0.7,Parent\n",
)


def meaning(book):
    def quoted(curve):
        proxy = curve.proxy and (quoted(curve.proxy.source), curve.proxy.multiple)
        terms = curve.recovery_rate, curve.currency, curve.sector, curve.index, curve.settlement_date, curve.error
        return curve.name, values(curve.points), proxy, *terms

    def collateral(agreement):
        return agreement and agreement.collateral and [agreement.collateral.get(term, 0) for term in TERMS]

    def moved(scenario, name):
        moves = [move for move in scenario.moves if move.names is None or name in move.names]
        spreads = sum(move.spread_factor - 1 for move in moves), sum(move.spread_bp for move in moves)
        others = sum(move.rate_shift + move.correlation_shift + (move.correlation or 0) for move in scenario.moves)
        return scenario.name, scenario.error, *(round(figure, 12) for figure in (*spreads, others))

    return (
        [(t.id, t.counterparty, t.reference, t.currency, t.terms, t.correlation, t.error) for t in book.trades],
        {name: quoted(curve) for name, curve in book.curves.items()},
        {code: (m.fx_rate, values(m.rates), m.rate_convention, m.holidays) for code, m in book.markets.items()},
        [(s.counterparty, s.name, s.members, collateral(s.agreement)) for s in book.netting_sets],
        {
            link.source.name: [moved(scenario, link.source.name) for scenario in book.scenarios]
            for curve in book.curves.values()
            for link in curve.chain
        },
    )


@pytest.mark.parametrize(
    ("given", "options"),
    [(EXAMPLE, {"correlation": "0.4", "date": "2026-12-18"}), (RARER, OPTIONS)],
    ids=["example", "rarer"],
)
def test_it_reads_back(given, options):
    book = read_book(given, read_options(options))
    assert {part.error for part in (*book.trades, *book.scenarios)} == {None}
    workbook = openpyxl.load_workbook(io.BytesIO(as_workbook(book, results([netting_set("Bank", 1.0)]))))
    for sheet in workbook.worksheets[:-1]:
        workbook.remove(sheet)
    workbook.save(inputs := io.BytesIO())
    again = read_book([File("inputs.xlsx", inputs.getvalue())], read_options(options))
    assert (meaning(again), again.warnings) == (meaning(book), [])
