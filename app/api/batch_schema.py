"""The batch route's request and response."""

import operator
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, Field, PlainValidator, SkipValidation

from app.api.fields import MAX_TEXT, Model
from app.api.operations import OPERATIONS
from app.api.problems import Problem

PATH = "/v1/batch"
MAX_ITEMS = 10_000

Id = str | int | None
if TYPE_CHECKING:
    AnyResult = object
else:
    AnyResult = reduce(operator.or_, (operation.result for operation in OPERATIONS.values()))


def is_id(value: object) -> bool:
    return value is None or type(value) is int or (type(value) is str and len(value) <= MAX_TEXT)


def _id(value: object) -> object:
    if not is_id(value):
        raise ValueError(f"must be a whole number, or text of at most {MAX_TEXT} characters")
    return value


def _route(path: str) -> str:
    if path not in OPERATIONS:
        raise ValueError(f"must be one of {', '.join(OPERATIONS)}")
    return path


class BatchItem(Model):
    """One request."""

    id: Annotated[Id, PlainValidator(_id, json_schema_input_type=Id)] = Field(
        None, description="Text or a whole number of the caller's choice; it is echoed."
    )
    route: Annotated[str, AfterValidator(_route)] = Field(description="The path that would take the request alone.")
    request: dict[str, Any] = Field(description="That route's request body.")


class BatchRequest(Model):
    """Many requests, of any routes."""

    # Each item is checked later, on its own.
    items: list[SkipValidation[BatchItem]] = Field(max_length=MAX_ITEMS, description="Up to 10,000 requests.")


@dataclass(frozen=True)
class BatchResult:
    """An item that succeeded."""

    id: Id
    """The item's id."""
    result: AnyResult
    """What its route answers, to the bit."""


@dataclass(frozen=True)
class BatchFailure:
    """An item that failed."""

    id: Id
    """The item's id; null if it had no valid one."""
    error: Problem
    """What its route answers. Fields are paths into the item's `request`."""


@dataclass(frozen=True)
class BatchResponse:
    """The answers to a batch."""

    items: tuple[BatchResult | BatchFailure, ...]
    """One entry per item, in order."""
