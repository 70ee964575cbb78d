"""The manual's requests and programs give the answers that it shows."""

import json
import os
import re
import shutil
import subprocess
import sys
from decimal import Decimal

import pytest

from app.api import examples
from app.api.problems import CODES
from app.runtime.settings import Settings
from service_tests.server import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ENVIRONMENT = os.environ | {"no_proxy": "127.0.0.1"}


def page(name):
    return (ROOT / name).read_text()


def output(*command):
    return subprocess.run(command, cwd=ROOT, env=ENVIRONMENT, capture_output=True, text=True, check=True).stdout


def assert_shown(shown, actual):
    """`shown` may leave fields out, and round numbers."""
    if isinstance(shown, dict):
        for key in shown:
            assert_shown(shown[key], actual[key])
    elif isinstance(shown, Decimal):
        assert Decimal(actual).quantize(shown) == shown
    else:
        assert shown == actual


@pytest.mark.skipif(not shutil.which("curl") and not os.environ.get("CI"), reason="curl is not installed")
def test_the_readmes_requests_give_its_answers(server):
    exchanges = re.findall(r"```sh\n(curl [^`]*)```[^`]*```json\n([^`]*)```", page("README.md"))
    assert len(exchanges) == page("README.md").count("curl ") == 2
    for command, shown in exchanges:
        answer = output("sh", "-c", command.replace("localhost:8000", server.url))
        assert_shown(json.loads(shown, parse_float=Decimal), json.loads(answer))


@pytest.mark.parametrize(
    ("program", "shown_on"),
    [("price_book.py", "api.md"), ("netting_set.py", "netting.md"), ("netting_hedges.py", "netting-risk.md")],
)
def test_the_example_programs(server, program, shown_on):
    (shown,) = re.findall(r"```text\n([^`]*)```", page(f"docs/{shown_on}"))
    assert output(sys.executable, f"examples/{program}", server.url) == shown


def test_the_table_of_correlations(server):
    rows = re.findall(r"^\| (?:`correlation`|CVA) \| (.*) \|$", page("docs/names.md"), re.MULTILINE)
    request = next(iter(examples.CDS.values()))
    for correlation, cva in zip(*(row.split(" | ") for row in rows), strict=True):
        assert f"{server.answer('/v1/cds/price', request | {'correlation': correlation})['cva']:,.0f}" == cva


def test_the_python_examples():
    programs, shown = zip(
        *re.findall(r"```python\n([^`]*)```[^`]*```text\n([^`]*)```", page("docs/python.md")), strict=True
    )
    assert output(sys.executable, "-c", "".join(programs)) == "".join(shown)


def test_the_engine_loads_nothing_of_the_service():
    program = "import sys, app.engine; print({'pydantic', 'fastapi', 'starlette', 'app.api'} & set(sys.modules))"
    assert output(sys.executable, "-c", program) == "set()\n"


def test_every_setting_and_error_code_is_documented():
    assert all(f"`TWONAME_{name.upper()}`" in page("docs/operations.md") for name in Settings.model_fields)
    assert all(f"`{code}`" in page("docs/errors.md") for code in CODES)
    sources = "".join(path.read_text() for path in (ROOT / "app/engine").rglob("*.py"))
    warnings = set(re.findall(r'Notice\(\s*"(\w+)"', sources))
    assert warnings == set(re.findall(r"^\| `(\w+)` \| ", page("docs/api.md").split("## Warnings")[1], re.MULTILINE))


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!http)([^)#]+)", path.read_text())
    assert [target for target in targets if not (path.parent / target).exists()] == []
