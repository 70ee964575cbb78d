"""Saying what is meant, so that no file needs editing: --column, --set, a table of columns, and --strict."""

import json

import jsonschema
import pytest

from app.api import openapi
from app.books.errors import BookError, Fault
from app.books.tables import manual
from app.books.tables.description import keys_of
from app.books.tables.finding import KINDS
from app.books.values.words import Vocabulary
from service_tests.books.running import command, saved
from service_tests.books.tables import (
    DATA,
    HEADINGS,
    OPTIONS,
    QUOTES,
    TRADES,
    files,
    meaning,
    read,
    refusal,
    warnings,
    workbook,
)
from service_tests.server import ROOT

PLAIN = meaning(read())
ODD = "Code,Facing,Credit on,Face,Pays,Ends\nT1,Bank,Miner,5,100,2027-06-20"
ROLES = ["Code=id", "Facing=counterparty", "credit ON=reference", "Face=notional (m)", "Pays=coupon", "Ends=maturity"]
BUY = {"set": ["side=Buy"]}


def as_table(roles):
    return "Column,Role\n" + "\n".join(role.replace("=", ",") for role in roles)


@pytest.mark.parametrize(
    "arguments",
    [
        {"trades": ODD, "options": BUY | {"column": ROLES}},
        {"trades": ODD, "options": BUY | {"column": [f"books/trades.csv: {role}" for role in ROLES]}},
        {"trades": ODD, "options": BUY, "columns": as_table(ROLES)},
        {"trades": f"{as_table(ROLES)}\n\n{ODD}", "options": BUY},
        {"trades": ODD, "options": BUY | {"column": ROLES[:1]}, "columns": as_table(["Code=ignore", *ROLES[1:]])},
        {
            "trades": workbook(Deals=[row.split(",") for row in ODD.split("\n")]),
            "options": BUY | {"column": [f"Deals:{role}" for role in ROLES]},
        },
        {"trades": TRADES.replace("side", ""), "options": {"column": ["trades.csv:column D=side"]}},
        {
            "trades": f"{HEADINGS},Side\nT1,Bank,Miner,buy,5m,100,2027-06-20,Left",
            "options": {"column": ["trades.csv:column H=ignore"]},
        },
        {"trades": TRADES.replace("maturity", "Date"), "quotes": QUOTES, "options": {"column": ["Date=maturity"]}},
        {
            "trades": "id,reference,side,notional,maturity\nT1,Miner,buy,5m,2027-06-20",
            "options": {"set": ["counterparty=Bank", "coupon=1%"]},
        },
        {
            "quotes": "Who,Short,Long\nBank,30,90.5\nMiner,140,270",
            "options": {"column": ["Who=name", "Short=1Y", "Long=5Y"], "set": ["recovery=40%"]},
        },
        {"quotes": "Tenor,Bank,Miner\n1Y,30,140\n5Y,90.5,270", "options": {"set": ["recovery=0.4"]}},
        {
            "trades": TRADES.replace("coupon,", "").replace("100,", ""),
            "quotes": "name,tenor,spread,recovery\nBank,1Y,30,.4\nBank,5Y,90.5,.4\nMiner,1Y,140,.4\nMiner,5Y,270,.4",
            "options": {"set": ["coupon=100"]},
        },
        {"notes": "Prepared by,For\nA,B", "options": {"column": ["notes.csv:*=ignore"]}},
    ],
    ids=range(14),
)
def test_headings_that_were_never_seen_are_read_with_no_edit(arguments):
    book = read(**arguments)
    assert (meaning(book), warnings(book)) == (PLAIN, [])


def test_a_value_is_set_only_where_there_is_no_column():
    more = "counterparty,reference,notional,coupon,maturity\nBank,Shop,1m,100,5Y"
    book = read(more=more, options={"set": ["side=Sell", "id=New"]})
    assert [(trade.id, trade.terms["side"]) for trade in book.trades] == [("T1", "buyer"), ("New2", "seller")]
    assert warnings(book) == []


def test_all_the_faults_of_all_the_tables_come_at_once_with_their_flags():
    with pytest.raises(BookError) as raised:
        read(
            trades=f"{HEADINGS},Cpty".replace("side", "Way").replace("coupon", "Pays") + "\nT1",
            quotes=QUOTES.replace("recovery", "x"),
        )
    trades, (quotes,) = raised.value, raised.value.others
    assert (trades.place, trades.code, quotes.place) == ("trades.csv, row 1", Fault.BAD_HEADINGS, "quotes.csv, row 1")
    for words in (
        "table of trades",
        '"Way", "Pays"',
        "--set side=VALUE",
        '--column "HEADING=coupon"',
        '--column "Cpty=ignore"',
    ):
        assert words in trades.message


def test_names_across_the_top_are_asked_only_for_their_recovery():
    error = refusal(quotes="Tenor,Bank,Miner\n1Y,30,140\n5Y,90.5,270")
    assert "has no column for the recovery. " in error
    assert "--set recovery=VALUE" in error


def test_a_rows_faults_come_together():
    error = refusal(trades=f"{HEADINGS}\nT1,Bank,Miner,hold,five,100,soon")
    assert all(f"column {name}" in error for name in ("D (side)", "E (notional)", "G (maturity)"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"column": ["Facing"]}, "column: must be a heading and its role"),
        ({"column": ["Facing=enemy"]}, 'column: "enemy" is none of the roles: id, counterparty'),
        ({"column": ["A=id", "a=side"]}, "is given as both"),
        ({"set": ["colour=red"]}, 'set: "colour" is none of the roles'),
        ({"seed": "-1"}, "seed: must be a whole number"),
        ({"relative_error": "1"}, "relative_error: must be from"),
        ({"currency": "dollars"}, "currency: must be a code"),
        ({"roll": "monthly"}, "roll: "),
        ({"rate_convention": "CAD"}, "USD-IBOR"),
        ({"only": "Shop"}, 'only: no live trade is with "Shop"'),
    ],
)
def test_a_bad_option_names_itself(options, cause):
    assert cause in refusal(options=options)


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ({"options": {"column": ["Facng=counterparty"]}}, "unused_choice", '--column: no table has a column "Facng"'),
        ({"options": BUY}, "unused_choice", "no table lacks that column"),
        ({"options": {"sector_correlation": "0.7"}}, "unused_choice", "no name a Sector"),
        ({"options": {"date": ""}, "trades": TRADES.replace("2027-06-20", "5Y")}, "date_from_clock", "give --date"),
        ({"csa": "counterparty,mpor"}, "unused_table", "heads agreements, but there are none"),
        ({"notes": "a,b\n1,2"}, "unused_table", "notes.csv: is not used"),
        ({"rates": "tenor,zero rate\n1Y,3%"}, "unused_table", "--rate gives a flat rate"),
        (
            {"trades": f"Facing,Lag,Limit\nBank,14,5m\n\n{TRADES}"},
            "unused_rows",
            "trades.csv, row 1: is in no known table",
        ),
        ({"quotes": f"{QUOTES}\nFacing,Lag\nOther,14"}, "unused_rows", "may head a table"),
        ({"trades": f"{TRADES}Awaiting approval\nT2,Bank,Shop,buy,1m,100,5Y"}, "unused_rows", '"Awaiting approval"'),
        (
            {"trades": TRADES.replace("Miner", "NaN"), "quotes": QUOTES.replace("Miner", "NaN")},
            "guess",
            "a missing value",
        ),
    ],
)
def test_what_is_not_used_or_not_sure_is_warned_of_and_stops_a_strict_run(arguments, code, words):
    (warning,) = warnings(read(**arguments))
    assert warning.code == code
    assert words in warning.message
    with pytest.raises(BookError, match="reading gave 1 warning") as raised:
        read(**arguments | {"options": arguments.get("options", {}) | {"strict": "true"}})
    assert raised.value.code == Fault.STRICT


def test_only_keeps_one_counterparty_whole():
    trades = f"{HEADINGS}\nA,Shop,Miner,buy,1m,100,5Y\nB,Bank,Miner,buy,1m,100,5Y\nC,bank,Shop,buy,1m,100,5Y"
    book = read(trades=trades, options={"only": "BANK"})
    assert ([trade.id for trade in book.trades], [found.members for found in book.netting_sets]) == (
        ["B", "C"],
        [[0, 1]],
    )


def look(server, options=(), **tables):
    sent = [("files", tuple(file)) for file in files(**tables)]
    response = server.client.post("/v1/book/read", files=sent, data=OPTIONS | dict(options))
    assert response.status_code == 200, response.text
    schema = {"$ref": "#/components/schemas/BookReading", "components": openapi.schema()["components"]}
    jsonschema.validate(response.json(), schema)
    return response.json()


def test_a_refused_books_columns_can_be_seen_and_given_their_roles(server):
    seen = look(server, trades=ODD)
    ((error,), (_, table)) = seen["errors"], seen["tables"]
    assert (error["code"], error["field"], table["kind"]) == ("bad_headings", "trades.csv, row 1", "trades")
    facing = {"heading": "Facing", "role": None, "status": "unknown", "samples": ["Bank"], "key": "trades.csv:Facing"}
    assert table["headings"][1] == facing
    assert table["missing"] == [role["role"] for role in seen["roles"]["trades"] if role["required"]]

    chosen = [
        f"{column['key']}={role.partition('=')[2]}" for column, role in zip(table["headings"], ROLES, strict=True)
    ]
    seen = look(server, trades=ODD, options=BUY | {"column": chosen})
    assert (seen["errors"], seen["warnings"], seen["failed_rows"]) == ([], [], [])


def test_a_strict_command_prices_nothing(tmp_path):
    paths = saved(tmp_path, trades=f"{HEADINGS},Mood\nT1,Bank,Miner,buy,5m,100,5Y,Grim")
    status, _, errors = command(paths, OPTIONS | {"strict": None})
    assert status == 2
    assert errors.startswith("twoname: --strict: reading gave 1 warning")
    assert 'column H (Mood) holds "Grim"' in errors


def test_the_manuals_list_of_headings_is_current():
    assert (ROOT / "docs/headings.md").read_text() == manual.page()


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_no_heading_or_word_has_two_meanings(kind):
    for role in kind.roles:
        keys = keys_of(f"{role.headings.replace('|', ',')}, {role.loose}")
        assert {kind.spellings[key].role.name for key in keys} == {role.name}
        for meant, words in role.holds.meanings.items() if isinstance(role.holds, Vocabulary) else ():
            assert {role.holds.meaning(word) for word in words} == {meant}


def test_every_released_heading_keeps_its_role():
    released = json.loads((DATA / "released_headings.json").read_text())
    for kind in (kind for kind in KINDS if kind.name in released):
        for role, keys in released[kind.name].items():
            assert {kind.spellings[key].role.name for key in keys.split()} == {role}


@pytest.mark.parametrize("gap", ["", "\n"])
def test_a_table_of_roles_holds_values_too_and_a_flag_overrules_them(gap):
    tables = {"trades": f"{HEADINGS}\nT1,Bank,Miner,5m,100,1Y".replace("side,", "")}
    tables["columns"] = f"Column,Role\n{gap},side=Sell"
    for options, side in (({}, "seller"), ({"set": "Side=Buy"}, "buyer")):
        book = read(**tables, options=options)
        assert (book.trades[0].terms["side"], book.warnings) == (side, [])
    with pytest.raises(BookError, match=r'columns.csv, row 2.*"colour" is none of the roles'):
        read(columns="Column,Role\n,colour=red")
