"""The OpenAPI schema, built from the table of operations."""

from collections import defaultdict
from functools import cache
from typing import Any

from pydantic import ConfigDict, create_model
from pydantic.json_schema import GenerateJsonSchema

from app import __version__
from app.api import batch_schema, examples, intake, problems
from app.api.operations import OPERATIONS

Json = dict[str, Any]

_DESCRIPTION = """\
Prices a CDS whose counterparty can default, and first-to-default swaps, in the two-firm Black-Cox model of
Blanchet-Scalliet and Patras, *Counterparty risk valuation for CDS*.

Money is in the notional's currency. Fields ending in `_bp` are basis points; rates, recoveries and volatilities
are decimals. Values are the caller's: positive is good for `side`. Every response carries the headers
`X-Request-ID` and `X-Engine-Version`."""
_BATCH_DESCRIPTION = (
    "Items are spread over all workers and answered in order. A bad item fails alone, and each result is "
    "the same as its route would give."
)


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def _reference(kind: type) -> Json:
    return {"$ref": f"#/components/schemas/{kind.__name__}"}


def _components() -> Json:
    """Results are plain dataclasses; a model around them lends them its setting to publish their docstrings."""
    kinds = [kind for operation in OPERATIONS.values() for kind in (operation.request, operation.result)]
    kinds += [batch_schema.BatchRequest, batch_schema.BatchResponse, problems.Problem]
    fields: Json = {kind.__name__: (kind, ...) for kind in kinds}
    holder = create_model("Holder", __config__=ConfigDict(use_attribute_docstrings=True), **fields)
    found: Json = holder.model_json_schema(ref_template="#/components/schemas/{model}", schema_generator=_Untitled)
    return dict(found["$defs"])


def _problem_responses() -> Json:
    meanings = defaultdict(list)
    for code, (status, meaning) in problems.CODES.items():
        meanings[str(status)].append(f"`{code}`: {meaning}")
    content = {problems.MEDIA_TYPE: {"schema": _reference(problems.Problem)}}
    return {status: {"description": " ".join(lines), "content": content} for status, lines in meanings.items()}


def _problems(*statuses: int) -> Json:
    return {str(status): {"$ref": f"#/components/responses/{status}"} for status in statuses}


def _post(heading: Json, request: type, result: type, named: examples.Examples) -> Json:
    body = {"schema": _reference(request), "examples": {name: {"value": value} for name, value in named.items()}}
    answer = {"description": result.__doc__, "content": {"application/json": {"schema": _reference(result)}}}
    operation = {
        "requestBody": {"required": True, "content": {"application/json": body}},
        "responses": {"200": answer} | _problems(400, 401, 408, 413, 415, 422, 500, 503, 504),
        "security": [{"ApiKey": []}, {}],
    }
    return {"post": heading | operation}


def _get(name: str, summary: str, content: Json, *statuses: int) -> Json:
    responses = {"200": {"description": summary, "content": content}} | _problems(*statuses)
    return {"get": {"operationId": name, "tags": ["Operations"], "summary": summary, "responses": responses}}


@cache
def schema() -> Json:
    paths = {
        path: _post(
            {"operationId": op.name, "tags": [op.tag], "summary": op.summary, "description": op.description},
            op.request,
            op.result,
            op.examples,
        )
        for path, op in OPERATIONS.items()
    }
    heading = {"operationId": "batch", "tags": ["Batch"], "summary": "Many requests at once"}
    paths[batch_schema.PATH] = _post(
        heading | {"description": _BATCH_DESCRIPTION},
        batch_schema.BatchRequest,
        batch_schema.BatchResponse,
        examples.BATCH,
    )
    status = {"status": {"type": "string", "description": "Always ok."}}
    health = {"application/json": {"schema": {"type": "object", "properties": status, "required": ["status"]}}}
    paths["/health/live"] = _get("live", "The server is running", health)
    paths["/health/ready"] = _get("ready", "A worker is warm and the service is not stopping", health, 503)
    paths["/metrics"] = _get("metrics", "Prometheus metrics", {"text/plain": {"schema": {"type": "string"}}})
    key = {"type": "apiKey", "in": "header", "name": intake.KEY_HEADER, "description": "Needed only if keys are set."}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Twoname", "version": __version__, "description": _DESCRIPTION},
        "paths": paths,
        "components": {"schemas": _components(), "responses": _problem_responses(), "securitySchemes": {"ApiKey": key}},
    }
