"""The OpenAPI schema, built from the table of operations."""

import inspect
import json
from collections import defaultdict
from functools import cache
from typing import Any

from pydantic import ConfigDict, create_model
from pydantic.alias_generators import to_pascal
from pydantic.json_schema import GenerateJsonSchema
from pydantic_core.core_schema import DataclassSchema

from app import __version__
from app.api import batch_schema, book_schema, examples, intake, problems
from app.api.operations import OPERATIONS

Json = dict[str, Any]

_DESCRIPTION = """\
Prices a CDS whose counterparty can default, first-to-default swaps and netting sets, in the Black-Cox model of
Blanchet-Scalliet and Patras, *Counterparty risk valuation for CDS*. Give a name's market data as its `credit_curve`.

Money is in the notional's currency. Fields ending in `_bp` are basis points; rates, recoveries and volatilities
are decimals. Values are the caller's: positive is good for `side`. Every response carries the headers
`X-Request-ID` and `X-Engine-Version`."""
_BATCH_DESCRIPTION = (
    "Items are spread over all workers and answered in order. A bad item fails alone, and each result is "
    "the same as its route would give."
)
_HEADERS = {
    "X-Request-ID": "Names the request in the logs: the caller's own, if it sent one that is fit to echo.",
    "X-Engine-Version": "The release that answered. Store it with the price, for audit.",
    "Retry-After": "Seconds to wait before sending the request again.",
    "WWW-Authenticate": "Always APIKey.",
    "Allow": "The methods that the path takes.",
}
_HEADER_OF_STATUS = {401: "WWW-Authenticate", 405: "Allow", 503: "Retry-After"}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def dataclass_schema(self, schema: DataclassSchema) -> Json:
        # Older releases of pydantic leave out a plain dataclass's docstring.
        return {"description": inspect.getdoc(schema["cls"])} | super().dataclass_schema(schema)


def _reference(kind: type) -> Json:
    return {"$ref": f"#/components/schemas/{kind.__name__}"}


def _components() -> Json:
    """Results are plain dataclasses; a model around them lends them its setting to publish their docstrings."""
    kinds = [kind for operation in OPERATIONS.values() for kind in (operation.request, operation.result)]
    kinds += [batch_schema.BatchItem, batch_schema.BatchRequest, batch_schema.BatchResponse, problems.Problem]
    kinds += book_schema.KINDS
    fields: Json = {kind.__name__: (kind, ...) for kind in kinds}
    holder = create_model("Holder", __config__=ConfigDict(use_attribute_docstrings=True), **fields)
    found: Json = holder.model_json_schema(ref_template="#/components/schemas/{model}", schema_generator=_Generator)
    schemas: Json = found["$defs"]
    for model in schemas.values():
        for field in model.get("properties", {}).values():
            _describe_default(field)
    schemas["BatchRequest"]["properties"]["items"]["items"] = _reference(batch_schema.BatchItem)
    return dict(sorted((schemas | _batch_items(schemas["BatchItem"])).items()))


def _describe_default(field: Json) -> None:
    """In words only: TypeScript generators make a field with a `default` required."""
    default = field.pop("default", None)
    if default not in (None, []) and "left out" not in field.get("description", ""):
        field["description"] = f"{field.get('description', '')} If left out, {json.dumps(default)}.".lstrip()


def _batch_items(item: Json) -> Json:
    """An item as a union by `route`, so that a client knows the type of each one's request."""
    names = {path: f"{to_pascal(operation.name)}Item" for path, operation in OPERATIONS.items()}
    fields, kinds = item["properties"], {}
    for path, operation in OPERATIONS.items():
        route = {"type": "string", "const": path, "description": fields["route"]["description"]}
        request = _reference(operation.request) | {"description": fields["request"]["description"]}
        kinds[names[path]] = item | {
            "title": names[path],
            "description": f"A request to {path}. Its result is a {operation.result.__name__}.",
            "properties": fields | {"route": route, "request": request},
        }
    mapping = {path: f"#/components/schemas/{name}" for path, name in names.items()}
    union = {
        "title": item["title"],
        "description": item["description"],
        "oneOf": [{"$ref": target} for target in mapping.values()],
        "discriminator": {"propertyName": "route", "mapping": mapping},
    }
    return kinds | {"BatchItem": union}


def _headers(status: int) -> Json:
    names = ["X-Request-ID", "X-Engine-Version", *([_HEADER_OF_STATUS[status]] if status in _HEADER_OF_STATUS else [])]
    return {name: {"$ref": f"#/components/headers/{name}"} for name in names}


def _with_headers(paths: Json) -> Json:
    """Responses by reference have theirs already."""
    for methods in paths.values():
        for operation in methods.values():
            operation["responses"]["200"]["headers"] = _headers(200)
    return paths


def _problem_responses() -> Json:
    meanings = defaultdict(list)
    for code, (status, meaning) in problems.CODES.items():
        meanings[status].append(f"`{code}`: {meaning}")
    content = {problems.MEDIA_TYPE: {"schema": _reference(problems.Problem)}}
    return {
        str(status): {"description": " ".join(lines), "headers": _headers(status), "content": content}
        for status, lines in meanings.items()
    }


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
    paths[book_schema.BOOK_PATH] = {
        "post": book_schema.book_operation(_problems(401, 408, 413, 415, 422, 500, 503, 504))
    }
    paths[book_schema.READ_PATH] = {
        "post": book_schema.read_operation(_problems(401, 408, 413, 415, 422, 500, 503, 504))
    }
    paths[book_schema.PASTE_PATH] = _post(
        book_schema.PASTE_HEADING, *book_schema.PASTE_KINDS, book_schema.PASTE_EXAMPLES
    )
    status = {"status": {"type": "string", "description": "Always ok."}}
    health = {"application/json": {"schema": {"type": "object", "properties": status, "required": ["status"]}}}
    paths["/health/live"] = _get("live", "The server is running", health)
    paths["/health/ready"] = _get("ready", "A worker is warm and the service is not stopping", health, 503)
    paths["/metrics"] = _get("metrics", "Prometheus metrics", {"text/plain": {"schema": {"type": "string"}}})
    key = {"type": "apiKey", "in": "header", "name": intake.KEY_HEADER, "description": "Needed only if keys are set."}
    headers = {name: {"description": text, "schema": {"type": "string"}} for name, text in _HEADERS.items()}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Twoname", "version": __version__, "description": _DESCRIPTION},
        "paths": _with_headers(paths),
        "components": {
            "schemas": _components(),
            "responses": _problem_responses(),
            "headers": headers,
            "securitySchemes": {"ApiKey": key},
        },
    }
