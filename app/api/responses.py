"""Answers and errors as HTTP responses."""

from collections.abc import Mapping

from fastapi import Request, Response
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.api import problems, tasks
from app.api.problems import ProblemError
from app.api.tasks import Answer
from app.runtime.errors import OverloadedError, RefusedError, StoppingError

#: What `error_response` handles. Anything else is a bug.
EXPECTED_ERRORS = (ProblemError, RefusedError, HTTPException, ClientDisconnect)

# Never sent: it is how logs and metrics show that the client left, as in nginx.
_CLIENT_GONE = 499
_HEADERS: dict[int, Mapping[str, str]] = {401: {"WWW-Authenticate": "APIKey"}, 503: {"Retry-After": "1"}}


def respond(answer: Answer) -> Response:
    media_type = "application/json" if answer.status == 200 else problems.MEDIA_TYPE
    return Response(answer.body, answer.status, _HEADERS.get(answer.status), media_type)


def problem_response(code: str) -> Response:
    return respond(tasks.failure(ProblemError(code)))


async def error_response(request: Request, error: Exception) -> Response:
    if isinstance(error, ClientDisconnect):
        return Response(status_code=_CLIENT_GONE)
    if isinstance(error, HTTPException):
        response = problem_response("method_not_allowed" if error.status_code == 405 else "not_found")
        response.headers.update(error.headers or {})
        return response
    if isinstance(error, OverloadedError):
        await request.app.state.admission.refusals.wait_for_turn()
    response = respond(tasks.failure(error))
    if isinstance(error, StoppingError):
        response.headers["Connection"] = "close"
    return response
