"""JSON in and out: bounded and strict about repeats on the way in, never NaN on the way out."""

import dataclasses
import enum
import json
from datetime import date
from functools import cache
from typing import Any

from app.api.problems import FieldError, ProblemError, invalid

# Parsed JSON takes many times the memory of its text, so these marks are counted before it is parsed.
# A batch's limits are just above what a valid 32 MiB can hold; one request's are far above any valid one.
BATCH_MARKS = {b"[": 250_000, b"{": 1_200_000, b":": 2_600_000, b",": 4_200_000}
_REQUEST_MARKS = dict.fromkeys(BATCH_MARKS, 250_000)
_MAX_KEYS = 100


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


def too_deep() -> ProblemError:
    return invalid("body", "is nested far more deeply than any request; none has more than 7 levels")


def _not_json(message: str) -> ProblemError:
    return ProblemError("invalid_json", [FieldError("body", message)])


def decode(body: bytes, most: dict[bytes, int] = _REQUEST_MARKS) -> Any:
    """Parse UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    if any(body.count(mark) > count for mark, count in most.items()):
        raise invalid("body", "holds more values, or is nested more deeply, than any request can be")
    try:
        return _decoder.decode(body.decode(json.detect_encoding(body)))
    except UnicodeDecodeError as error:
        raise _not_json(f"is not valid {error.encoding} at byte position {error.start}; save it as UTF-8") from None
    except json.JSONDecodeError as error:
        position = f"line {error.lineno} column {error.colno} (position {error.pos})"
        raise _not_json(f"is not JSON: {error.msg.removesuffix(' at')} at {position}") from None
    except RecursionError:
        raise too_deep() from None


@cache
def _optional_fields(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(kind) if field.default is None)


def _plain(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    fields = vars(value)
    kind: type = type(value)
    absent = [name for name in _optional_fields(kind) if fields[name] is None]
    return {name: item for name, item in fields.items() if name not in absent} if absent else fields


_encoder = json.JSONEncoder(default=_plain, allow_nan=False, check_circular=False, separators=(",", ":"))


def encode(result: object) -> bytes:
    """Dataclasses become objects, less their optional fields that are None. NaN raises ValueError."""
    return _encoder.encode(result).encode()
