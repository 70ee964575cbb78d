"""What runs in a worker: bytes in, bytes out. Parsing and checking happen here too, off the event loop."""

import gc
import json
import logging
import pickle
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from app.api import json_codec
from app.api.batch_schema import BatchItem, BatchRequest, is_id
from app.api.operations import OPERATIONS, Operation
from app.api.problems import ProblemError, invalid
from app.api.validation import validate
from app.engine.errors import InputError, field_name

# A worker hands a batch's unstarted items back after this long, so that other requests get their turn.
_SLICE_SECONDS = 0.04


class Answer(NamedTuple):
    status: int
    body: bytes


class Item(NamedTuple):
    """A batch item: its id as JSON, and the item pickled; None if it is too deep for that."""

    id: bytes
    pickled: bytes | None


def failure(error: Exception) -> Answer:
    """Any error as the contract's one shape."""
    if isinstance(error, InputError):
        error = invalid(field_name(error.path) or "body", error.message)
    if not isinstance(error, ProblemError):
        logging.getLogger("twoname").error("a request failed", exc_info=error)
        error = ProblemError("internal_error")
    return Answer(error.status, error.body())


def _guarded(make_result: Callable[[], object]) -> Answer:
    try:
        return Answer(200, json_codec.encode(make_result()))
    except Exception as error:
        return failure(error)


def _finished(operation: Operation, started: Any) -> object:
    return operation.finish([started])[0] if operation.finish else started


def answer(path: str, body: bytes) -> Answer:
    operation = OPERATIONS[path]
    return _guarded(lambda: _finished(operation, operation.start(validate(operation.request, json_codec.decode(body)))))


def split_batch(body: bytes) -> list[Item] | Answer:
    """The batch's items, unchecked, or the error that stops all of it."""
    # The collector would walk a million new containers many times over, and find nothing.
    gc.disable()
    try:
        return [_packed(item) for item in validate(BatchRequest, json_codec.decode(body, json_codec.BATCH_MARKS)).items]
    except ProblemError as error:
        return failure(error)
    finally:
        gc.enable()


def _packed(item: object) -> Item:
    given = item.get("id") if isinstance(item, dict) else None
    try:
        pickled = pickle.dumps(item)
    except RecursionError:
        pickled = None
    return Item(json.dumps(given if is_id(given) else None).encode(), pickled)


def answer_items(items: Sequence[bytes | None]) -> list[Answer]:
    """Answers for the first of the items: at least one, and as many as fit in a slice of time.

    Prices of the continuous contract at a flat rate are quick enough to be left to the end and found together.
    """
    deadline = time.monotonic() + _SLICE_SECONDS
    answers: dict[int, Answer] = {}
    waiting: dict[str, dict[int, Any]] = defaultdict(dict)
    for index, pickled in enumerate(items):
        try:
            if pickled is None:
                raise json_codec.too_deep()
            item = validate(BatchItem, pickle.loads(pickled))
            operation = OPERATIONS[item.route]
            started = operation.start(validate(operation.request, item.request))
            if operation.finish and len(started.contract.pieces) == 1:
                waiting[item.route][index] = started
            else:
                answers[index] = _guarded(partial(_finished, operation, started))
        except Exception as error:
            answers[index] = failure(error)
        if time.monotonic() > deadline:
            break
    for path, deals in waiting.items():
        answers.update(zip(deals, _together(OPERATIONS[path], list(deals.values())), strict=True))
    return [answers[index] for index in range(len(answers))]


def _together(operation: Operation, deals: list[Any]) -> list[Answer]:
    assert operation.finish
    try:
        return [Answer(200, json_codec.encode(result)) for result in operation.finish(deals)]
    except Exception:
        # Whatever went wrong must fail its own item alone.
        return [_guarded(partial(_finished, operation, deal)) for deal in deals]


def warm_up() -> None:
    """Run every route once, so that no request pays for imports or tables."""
    for path, operation in OPERATIONS.items():
        for request in list(operation.examples.values())[: None if operation.finish else 1]:
            if answer(path, json.dumps(request).encode()).status != 200:
                raise RuntimeError(path)
    gc.freeze()
