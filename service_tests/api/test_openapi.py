import copy
import json
import subprocess
import sys

import jsonschema
import pytest

from app.api import openapi
from app.api.operations import OPERATIONS
from service_tests.server import ROOT

SCHEMA = openapi.schema()
UPLOADS = ("/v1/book", "/v1/book/read")
POSTS = {path: item["post"] for path, item in SCHEMA["paths"].items() if "post" in item and path not in UPLOADS}
UNITS = ("money", "basis points", "decimal", "years", "days", "percent", "standard deviations", "robabilit")


def test_the_committed_schema_is_the_served_one(server):
    committed = json.loads((ROOT / "openapi/openapi.json").read_text())
    assert committed == server.client.get("/openapi.json").json(), "run `make openapi`"


def test_every_field_has_a_description_and_every_number_a_unit():
    for name, model in SCHEMA["components"]["schemas"].items():
        for field, details in model.get("properties", {}).items():
            assert details.get("description"), (name, field)
            if '"number"' in json.dumps(details):
                assert any(unit in details["description"] for unit in UNITS), (name, field)


def test_no_field_has_a_default_which_typescript_would_make_required():
    for name, model in SCHEMA["components"]["schemas"].items():
        assert not any("default" in details for details in model.get("properties", {}).values()), name
    assert '"buyer"' in SCHEMA["components"]["schemas"]["Trade"]["properties"]["side"]["description"]


def test_a_batch_items_request_must_be_its_routes():
    item = jsonschema.Draft202012Validator(
        {"$ref": "#/components/schemas/BatchItem", "components": SCHEMA["components"]}
    )
    for path, operation in OPERATIONS.items():
        request = next(iter(operation.examples.values()))
        other = "/v1/cds/price" if path == "/v1/calibrate" else "/v1/calibrate"
        assert item.is_valid({"route": path, "request": request})
        assert not item.is_valid({"route": other, "request": request})


def test_every_response_lists_its_headers(server):
    responses = SCHEMA["components"]["responses"]
    answers = [operation["responses"]["200"] for item in SCHEMA["paths"].values() for operation in item.values()]
    sent = {name for name in server.client.get("/health/live").headers if name.startswith("x-")}
    for response in (*responses.values(), *answers):
        assert {name.lower() for name in response["headers"]} >= sent - {"x-content-type-options"}
    assert "Retry-After" in responses["503"]["headers"] and "WWW-Authenticate" in responses["401"]["headers"]


@pytest.mark.parametrize("path", POSTS)
def test_every_example_succeeds_within_the_schema(server, path):
    request = POSTS[path]["requestBody"]["content"]["application/json"]
    response = POSTS[path]["responses"]["200"]["content"]["application/json"]
    assert request["examples"]
    for example in request["examples"].values():
        answer = server.answer(path, example["value"])
        assert all("result" in item for item in answer.get("items", []))
        for value, part in ((example["value"], request), (answer, response)):
            jsonschema.validate(value, part["schema"] | {"components": SCHEMA["components"]})


@pytest.mark.parametrize(("prefix", "servers"), [("/a/b/", [{"url": "/a/b"}]), ("//elsewhere", None), ('/"><', None)])
def test_a_gateways_prefix_becomes_the_schemas_server(server, prefix, servers):
    assert server.client.get("/openapi.json", headers={"x-forwarded-prefix": prefix}).json().get("servers") == servers


def once_each(kinds):
    """Coverage tries every bound of a part wherever it appears. One place will do, with an example in the others."""
    example = next(iter(OPERATIONS["/v1/cds/price"].examples.values()))
    parts = {"Name": example["reference"], "Trade": example["trade"], "CurvePoint": {"years": 1, "zero_rate": 0.03}}
    for request in {operation.request.__name__ for operation in OPERATIONS.values()}:
        for field, shape in kinds[request]["properties"].items():
            text = json.dumps(shape)
            for part, value in parts.items() if request != "CdsRequest" or field == "counterparty" else ():
                text = text.replace(f'"$ref": "#/components/schemas/{part}"', f'"const": {json.dumps(value)}')
            kinds[request]["properties"][field] = json.loads(text)


@pytest.mark.parametrize("phases", ["examples,fuzzing", "coverage"])
def test_schemathesis_finds_no_500_and_nothing_outside_the_schema(server, tmp_path, phases):
    # Typed items would have every route's cases sent a second time, in batches.
    schema = copy.deepcopy(SCHEMA)
    kinds = schema["components"]["schemas"]
    kinds["BatchItem"] = kinds["PriceCdsItem"]
    kinds["BatchItem"]["properties"] |= {"route": {"enum": list(OPERATIONS)}, "request": {"type": "object"}}
    if phases == "coverage":
        once_each(kinds)
    (tmp_path / "openapi.json").write_text(json.dumps(schema))
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = ["--checks", checks, "--seed", "1", "--max-examples", "30", "--generation-database", "none"]
    command = [sys.executable, "-m", "schemathesis.cli", "run", "openapi.json", "--url", server.url, *options]
    command += ["--phases", phases, "--suppress-health-check", "all", "--no-color"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=1200)
    assert run.returncode == 0, run.stdout[-6000:] + run.stderr[-2000:]
    assert f"Tested: {len(SCHEMA['paths'])}" in run.stdout
