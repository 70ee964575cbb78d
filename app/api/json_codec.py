"""JSON in and out: bounded and strict about repeats on the way in, never NaN on the way out."""

import dataclasses
import enum
import json
from datetime import date
from functools import cache
from typing import Any

import numpy as np

from app.api.problems import FieldError, ProblemError, invalid

# Parsed JSON takes many times the memory of its text, so these marks are counted before it is parsed.
# A batch's limits are just above what a valid 32 MiB can hold; one request's are far above any valid one.
_BATCH_MARKS = {"[": 250_000, "{": 1_200_000, ":": 2_600_000, ",": 4_200_000}
_REQUEST_MARKS = dict.fromkeys(_BATCH_MARKS, 250_000)
_MAX_KEYS = 100
# Far deeper than any valid batch, and far short of Python's limit on recursion.
_MAX_DEPTH = 32
_SCAN_BYTES = 2**20


class Repeated(enum.Enum):
    """Stands for the value of a key that is given twice. No field accepts it, so validation finds its path."""

    KEY = enum.auto()


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # No request has this many keys; the first of them are enough to report.
    del pairs[_MAX_KEYS:]
    found = dict(pairs)
    if len(found) < len(pairs):
        found = {}
        for key, value in pairs:
            found[key] = Repeated.KEY if key in found else value
    return found


def _integer(digits: str) -> int | float:
    # Python refuses to convert thousands of digits; as a float they are infinite, and refused by name.
    return int(digits) if len(digits) < 300 else float(digits)


_decoder = json.JSONDecoder(object_pairs_hook=_object, parse_int=_integer)


def _not_json(message: str) -> ProblemError:
    return ProblemError("invalid_json", [FieldError("body", message)])


def _too_much() -> ProblemError:
    return invalid("body", "holds more values, or is nested more deeply, than any request can be")


def decode(body: bytes) -> Any:
    """Parse UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    return _parse(_text(body), _REQUEST_MARKS)


def decode_batch(body: bytes) -> Any:
    """The same, but what is nested too deeply comes back empty, so that its item can be refused alone."""
    shallow, closed = _emptied_below(_text(body).encode(), _MAX_DEPTH)
    if not closed:
        raise _too_much()
    return _parse(shallow.decode(), _BATCH_MARKS)


def _text(body: bytes) -> str:
    try:
        return body.decode(json.detect_encoding(body))
    except UnicodeDecodeError as error:
        raise _not_json(f"is not valid {error.encoding} at byte position {error.start}; save it as UTF-8") from None


def _parse(text: str, most: dict[str, int]) -> Any:
    if any(text.count(mark) > count for mark, count in most.items()):
        raise _too_much()
    try:
        return _decoder.decode(text)
    except json.JSONDecodeError as error:
        position = f"line {error.lineno} column {error.colno} (position {error.pos})"
        raise _not_json(f"is not JSON: {error.msg.removesuffix(' at')} at {position}") from None
    except RecursionError:
        raise invalid("body", "is nested far more deeply than any request") from None


def _emptied_below(text: bytes, most: int) -> tuple[bytearray, bool]:
    """UTF-8 JSON with spaces for the contents of its containers at depth `most`, and whether those all close."""
    unescaped = np.frombuffer(text.replace(b"\\\\", b"__").replace(b'\\"', b"__"), np.uint8)
    emptied = bytearray(text)
    depth, in_string = 0, False
    for start in range(0, len(text), _SCAN_BYTES):
        block = unescaped[start : start + _SCAN_BYTES]
        quoted = np.logical_xor.accumulate(block == ord('"')) ^ in_string
        opens = ((block == ord("[")) | (block == ord("{"))) & ~quoted
        closes = ((block == ord("]")) | (block == ord("}"))) & ~quoted
        depths = depth + np.cumsum(opens.view(np.int8) - closes.view(np.int8), dtype=np.int32)
        np.frombuffer(emptied, np.uint8, len(block), start)[depths - opens >= most] = ord(" ")
        depth, in_string = int(depths[-1]), bool(quoted[-1])
    return emptied, depth < most


@cache
def _optional_fields(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(kind) if field.default is None)


def _plain(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    fields = vars(value).copy()
    kind: type = type(value)
    for name in _optional_fields(kind):
        if fields[name] is None:
            del fields[name]
    return fields


_encoder = json.JSONEncoder(default=_plain, allow_nan=False, check_circular=False, separators=(",", ":"))


def encode(result: object) -> bytes:
    """Dataclasses become objects, less their optional fields that are None. NaN raises ValueError."""
    return _encoder.encode(result).encode()
