"""The manual's commands on a book work as printed, and print what it shows."""

import json
import os
import re
import shutil

import pytest

from service_tests import manual
from service_tests.server import ROOT


@pytest.mark.parametrize("name", manual.PAGES)
def test_the_outputs_are_those_shown(name):
    shown = (ROOT / name).read_text()
    actual = manual.refreshed(shown)
    advice = "to refresh the page, run python -m service_tests.manual"
    assert manual.words(shown) == manual.words(actual), advice
    # Another kind of processor may take a few paths differently.
    for figures in zip(*map(manual.NUMBER.findall, (shown, actual)), strict=True):
        before, now = (float(figure.replace(",", "")) for figure in figures)
        assert now == pytest.approx(before, rel=1e-3, abs=1.01 * 10 ** -len(figures[0].partition(".")[2])), advice


@pytest.mark.parametrize("flags", ["", " --risk"])
def test_the_example_has_no_warning(flags):
    output = manual.output_of(
        f".venv/bin/twoname book examples/book/*.csv --correlation 0.4{flags} --out results.xlsx\n"
    )
    assert (output[-1], [line for line in output if "warning" in line]) == ("Wrote results.xlsx", [])


@pytest.mark.parametrize("name", manual.PAGES)
def test_the_tables_shown_are_from_the_examples(name):
    examples = [set(path.read_text().splitlines()) for path in (ROOT / "examples").rglob("*.csv")]
    for shown in re.findall(r"```csv\n([^`]*)```", (ROOT / name).read_text()):
        assert any(set(shown.splitlines()) <= lines for lines in examples), shown


@pytest.mark.skipif(not shutil.which("curl") and not os.environ.get("CI"), reason="curl is not installed")
def test_the_upload_prices_the_example(server):
    (command,) = re.findall(r"```sh\n(curl [^`]*)```", (ROOT / "docs/book.md").read_text())
    with manual.clone() as folder:
        manual.run(command.replace("localhost:8000", server.url), folder)
        total = json.loads((folder / "results.json").read_text())["total"]
    assert (total["trades"], total["error"]) == (14, None)
