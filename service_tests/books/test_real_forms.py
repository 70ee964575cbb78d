"""Forms that real files have, by the route and by the command. Each is read rightly, or says why it may not be."""

import json
import math
import shlex

import pytest

from service_tests.books.running import start
from service_tests.books.tables import DATA

CASES = json.loads((DATA / "reading/cases.json").read_text())
# What is said of the forms whose meaning the tables do not settle. All the others give their right totals.
SAID = {
    "nan-as-a-netting-set": '"NaN" is no name for a netting set',
    "one-threshold": "the own threshold is taken as 0",
    "par-rates-by-code": '--column "Rate=par rate"',
    "a-history-with-an-unknown-tenor-heading": "column D (horizon)",
    "words-that-deny-netting-2": '"No netting" is no name for a netting set',
    "words-that-deny-collateral-2": 'column E (Standing): says "Suspended"',
    "uncalculated-formula": "never calculated",
}
MENDED = {
    "one-threshold": '--set "own threshold=5m"',
    "a-history-with-an-unknown-tenor-heading": "--column horizon=tenor",
}


def paths(case):
    return sorted((DATA / "reading" / case["folder"]).iterdir())


def by_route(server, case, flags, _):
    words, fields = shlex.split(flags), {}
    for name, value in zip(words[::2], words[1::2], strict=True):
        fields.setdefault(name.removeprefix("--"), []).append(value)
    files = [("files", (path.name, path.read_bytes())) for path in paths(case)]
    answer = server.client.post("/v1/book", files=files, data=fields).json()
    return answer, json.dumps(answer, ensure_ascii=False).replace('\\"', '"')


def by_command(server, case, flags, folder):
    with start([*paths(case), *shlex.split(flags)], {"url": server.url, "out": folder / "out.json"}) as process:
        said = "".join(process.communicate(timeout=600))
    return json.loads((folder / "out.json").read_text()) if process.returncode < 2 else None, said


def check_totals(book, right):
    for figure, value in right.items():
        found = math.fsum(row[figure] for row in book["netting_sets"])
        # The right figures were themselves simulated, to a standard error of 1%.
        errors = [row["dva_standard_error" if figure == "dva" else "standard_error"] for row in book["netting_sets"]]
        allowed = 1 if figure == "risk_free" else 3 * math.hypot(0.01 * value, *errors)
        assert found == pytest.approx(value, abs=allowed), figure


@pytest.mark.parametrize("price", [by_route, by_command])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["folder"])
def test_a_form_is_read_rightly_or_spoken_of(server, tmp_path, case, price):
    book, said = price(server, case, case["flags"], tmp_path)
    if case["folder"] in SAID:
        assert case["must"] == "not silent"
        assert SAID[case["folder"]] in said
    else:
        check_totals(book, case["right"])
        assert case["must"] == "not silent" or book["warnings"] == []


@pytest.mark.parametrize("case", [case for case in CASES if case["folder"] in MENDED], ids=lambda case: case["folder"])
def test_the_flag_that_a_message_offers_mends_the_book(server, tmp_path, case):
    book, _ = by_route(server, case, f"{case['flags']} {MENDED[case['folder']]} --strict true", tmp_path)
    check_totals(book, case["right"])
