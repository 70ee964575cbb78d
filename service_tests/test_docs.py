"""The manual's requests and programs give the answers that it shows."""

import json
import os
import re
import shutil
import subprocess
import sys
from decimal import Decimal

import pytest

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


def test_the_book_example(server):
    (shown,) = re.findall(r"```text\n([^`]*)```", page("docs/api.md"))
    assert output(sys.executable, "examples/price_book.py", server.url) == shown


def test_the_python_example():
    ((program, shown),) = re.findall(r"```python\n([^`]*)```[^`]*```text\n([^`]*)```", page("docs/python.md"))
    assert output(sys.executable, "-c", program) == shown


def test_the_engine_loads_nothing_of_the_service():
    program = "import sys, app.engine; print({'pydantic', 'fastapi', 'starlette', 'app.api'} & set(sys.modules))"
    assert output(sys.executable, "-c", program) == "set()\n"


def test_every_setting_and_error_code_is_documented():
    assert all(f"`TWONAME_{name.upper()}`" in page("docs/operations.md") for name in Settings.model_fields)
    assert all(f"`{code}`" in page("docs/errors.md") for code in CODES)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!http)([^)#]+)", path.read_text())
    assert [target for target in targets if not (path.parent / target).exists()] == []
