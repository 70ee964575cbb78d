"""What the command shows."""

from app.books.writing.listing import Listing, Row
from service_tests.books.running import command, saved
from service_tests.books.tables import HEADINGS, OPTIONS


def test_warnings_come_before_any_figure_and_what_is_missing_is_said(server, tmp_path):
    rows = ["A,Bank,Miner,buy,5m,100,1Y,a", "B,Shop,Miner,hold,5m,100,1Y,b", "C,Bank,Miner,buy,5m,100,2025-06-20,c"]
    tables = {"trades": "\n".join([f"{HEADINGS},mood", *rows]), "scenarios": "Scenario,Spreads\nTight,-40bp"}
    options = OPTIONS | {"url": server.url, "risk": None, "currency": "EUR"}
    status, output, errors = command(saved(tmp_path, **tables), options)
    parts = [
        "[unused_column]",
        "[hedges_incomplete]",
        "CVA by counterparty, in EUR",
        "1 missing",
        "hedges by counterparty",
    ]
    parts += ["hedges by name", "alone and without collateral", "Scenarios, in EUR", "1 trade left out"]
    assert sorted(parts, key=output.index) == parts
    assert (status, "Tight: quotes.csv, row 2, column C (1Y): Bank: the spread would fall" in errors) == (1, True)


def test_one_counterparty_alone_is_shown_with_its_last_trades(server, tmp_path):
    rows = [f"T{k},Bank,Miner,buy,1m,100,1Y" for k in range(20)]
    trades = "\n".join([HEADINGS, *rows, "NEW,Bank,Miner,sell,10m,100,1Y", "X,Shop,Miner,buy,1m,100,1Y"])
    _, output, _ = command(saved(tmp_path, trades=trades), OPTIONS | {"url": server.url, "only": "Bank"})
    *shown, tried = (line.split() for line in output.split("CVA by trade")[1].splitlines()[3:23])
    assert [row[0] for row in shown] == [f"T{k}" for k in range(1, 20)]
    assert (tried[0], tried[-1][0], "the last 20 of 21" in output) == ("NEW", "-", True)


def test_a_narrow_terminal_folds_names_and_drops_columns_but_cuts_no_figure():
    row = Row(("A name that is far too long to fit", "123,456,789", "987,654,321"))
    listing = Listing("", ("Name", "CVA", "PFE"), [row], optional=("PFE",))
    shapes = [listing.table(room, fit=True) for room in (80, 46, 40, 10)]
    assert [(len(table.columns), width) for table, width in shapes] == [(3, 58), (3, 46), (2, 31), (2, 31)]
