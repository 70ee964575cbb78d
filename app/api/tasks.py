"""What runs in a worker: bytes in, bytes out. Parsing and checking happen here too, off the event loop."""

import gc
import json
import logging
import pickle
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from app.api import examples, json_codec
from app.api.batch_schema import BatchItem, BatchRequest, is_id
from app.api.operations import OPERATIONS
from app.api.problems import ProblemError, invalid, refusal
from app.api.validation import validate
from app.engine.errors import InputError, field_name
from app.engine.numerics import kernel_cache
from app.runtime.errors import RefusedError
from app.runtime.worker import tell_parent

LATE_KERNEL = "a request needed a kernel that warming up did not reach"
_log = logging.getLogger("twoname")


class Answer(NamedTuple):
    status: int
    body: bytes


class Item(NamedTuple):
    """A batch item: its id as JSON, and the item pickled."""

    id: bytes
    pickled: bytes


def failure(error: Exception) -> Answer:
    """Any error as the contract's one shape."""
    if isinstance(error, InputError):
        error = invalid(field_name(error.path) or "body", error.message)
    if isinstance(error, RefusedError):
        error = refusal(error)
    if not isinstance(error, ProblemError):
        _log.error("a request failed", exc_info=error)
        error = ProblemError("internal_error")
    return Answer(error.status, error.body())


def _guarded(make_result: Callable[[], object]) -> Answer:
    try:
        return Answer(200, json_codec.encode(make_result()))
    except Exception as error:
        return failure(error)


def _result(path: str, request: object) -> object:
    operation = OPERATIONS[path]
    return operation.run(validate(operation.request, request))


def answer(path: str, body: bytes) -> Answer:
    return _guarded(lambda: _result(path, json_codec.decode(body)))


def answer_item(pickled: bytes) -> Answer:
    def result() -> object:
        item = validate(BatchItem, pickle.loads(pickled))
        return _result(item.route, item.request)

    return _guarded(result)


def split_batch(body: bytes) -> list[Item] | Answer:
    """The batch's items, unchecked, or the error that stops all of it."""
    # The collector would walk a million new containers many times over, and find nothing.
    gc.disable()
    try:
        return [_packed(item) for item in validate(BatchRequest, json_codec.decode_batch(body)).items]
    except ProblemError as error:
        return failure(error)
    finally:
        gc.enable()


def _packed(item: object) -> Item:
    given = item.get("id") if isinstance(item, dict) else None
    return Item(json.dumps(given if is_id(given) else None).encode(), pickle.dumps(item))


def _run_example(path: str, request: object) -> None:
    if answer(path, json.dumps(request).encode()).status != 200:
        raise RuntimeError(path)


def run_examples() -> None:
    """Between them they reach every kernel. Processes that run them at the same time share the compiling."""
    kernel_cache.run_sharing_compiles(partial(_run_example, path, request) for path, request in examples.WARM_UP)


def warm_up() -> None:
    """So that no request pays for imports, tables or compiling."""
    # What is imported lives for ever, and the compiler sets off many collections.
    gc.freeze()
    kernel_cache.watchers.append(_tell_of_compiling)
    run_examples()
    gc.freeze()
    kernel_cache.watchers.remove(_tell_of_compiling)
    kernel_cache.watchers.append(_log_late)


def _tell_of_compiling(need: kernel_cache.Need) -> None:
    if not need.cached:
        tell_parent(need.kernel, len(kernel_cache.kernels))


def _log_late(need: kernel_cache.Need) -> None:
    _log.warning(LATE_KERNEL, extra={"fields": {"kernel": need.kernel + need.arguments}})
