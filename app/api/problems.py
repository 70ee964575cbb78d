"""The one shape of every error: RFC 9457 problem details."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from http import HTTPStatus

from app.runtime.errors import OverdueError, OverloadedError, RefusedError, StoppingError, WorkerLostError

MEDIA_TYPE = "application/problem+json"

#: Each code's status, and what it means.
CODES: dict[str, tuple[int, str]] = {
    "invalid_json": (400, "The body is not JSON."),
    "unauthorized": (401, "Send one of the service's API keys in the X-API-Key header."),
    "not_found": (404, "There is nothing at this path; the routes are listed at /docs."),
    "method_not_allowed": (405, "This path does not take that method; see the Allow header."),
    "request_timeout": (408, "The body did not arrive in time."),
    "body_too_large": (413, "The body is above 32 MiB."),
    "response_too_large": (413, "The batch's answers come to more than 128 MiB; send it in parts."),
    "unsupported_media_type": (415, "Send uncompressed JSON with the header Content-Type: application/json."),
    "invalid_request": (422, "The request cannot be priced as it stands."),
    "internal_error": (500, "The service failed. Quote the X-Request-ID header when reporting this."),
    "worker_lost": (500, "The pricing process died during this request, and a second try failed too."),
    "overloaded": (
        503,
        "The queue is full or too slow, and the work was not started. Try again after Retry-After seconds.",
    ),
    "stopping": (503, "This instance is stopping. Try again after Retry-After seconds."),
    "not_ready": (503, "No worker is warm. Try again after Retry-After seconds."),
    "time_limit": (504, "The time limit passed before the answer was ready."),
}
_REFUSALS: dict[type[RefusedError], str] = {
    OverloadedError: "overloaded",
    StoppingError: "stopping",
    WorkerLostError: "worker_lost",
    OverdueError: "time_limit",
}


@dataclass(frozen=True)
class FieldError:
    """One fault in the input."""

    field: str
    """Path into the caller's JSON, like reference.volatility or names[0].quotes[2].tenor; "body" for all of it."""
    message: str
    """What is wrong, and what is allowed."""


@dataclass(frozen=True)
class Problem:
    """An error, as RFC 9457 problem details."""

    type: str
    """Always about:blank; `code` tells problems apart."""
    title: str
    """The name of the HTTP status."""
    status: int
    """The HTTP status."""
    code: str
    """A stable name for the kind of error."""
    detail: str
    """What happened, in words."""
    errors: tuple[FieldError, ...]
    """For bad input, up to 20 faults; otherwise empty."""


class ProblemError(Exception):
    def __init__(self, code: str, errors: Sequence[FieldError] = ()) -> None:
        super().__init__(code, tuple(errors))
        self.status, detail = CODES[code]
        if errors:
            more = f" (and {len(errors) - 1} more)" if len(errors) > 1 else ""
            detail = f"{errors[0].field}: {errors[0].message}{more}"
        self.problem = Problem("about:blank", HTTPStatus(self.status).phrase, self.status, code, detail, tuple(errors))

    def body(self) -> bytes:
        return json.dumps(asdict(self.problem), separators=(",", ":")).encode()


def invalid(field: str, message: str) -> ProblemError:
    return ProblemError("invalid_request", [FieldError(field, message)])


def refusal(error: RefusedError) -> ProblemError:
    return ProblemError(_REFUSALS[type(error)])
