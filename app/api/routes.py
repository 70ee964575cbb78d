"""The pricing routes. Each takes a body in, hands it to the workers, and passes their answer out.

They are plain ASGI, in front of the framework, whose layers and objects would be a good part of a price's cost.
"""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from functools import partial

from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api import batch_schema, intake, problems, tasks
from app.api.batch import run_batch
from app.api.operations import OPERATIONS
from app.api.problems import ProblemError
from app.api.tasks import Answer
from app.runtime.admission import Admission
from app.runtime.errors import RefusedError
from app.runtime.pool import Pool
from app.runtime.settings import Settings

Work = Callable[[bytes], Awaitable[Answer]]

# Never sent: it is how logs and metrics show that the client left, as in nginx.
_CLIENT_GONE = Answer(499, b"")
_HEADERS: dict[int, Mapping[str, str]] = {
    401: {"WWW-Authenticate": "APIKey"},
    405: {"Allow": "POST"},
    503: {"Retry-After": "1"},
}
# Most requests are answered sooner than this, and never pay for a watch on their connection.
_UNWATCHED_SECONDS = 0.02


def _response(answer: Answer) -> Response:
    media_type = "application/json" if answer.status == 200 else problems.MEDIA_TYPE
    return Response(answer.body, answer.status, _HEADERS.get(answer.status), media_type)


def problem_response(code: str) -> Response:
    return _response(tasks.failure(ProblemError(code)))


class PricingRoutes:
    """Other paths go on to `app`."""

    def __init__(self, app: ASGIApp, settings: Settings, pool: Pool, admission: Admission) -> None:
        self._app, self._admission = app, admission
        self._keys = intake.Keys(key.get_secret_value() for key in settings.api_keys)

        def single(path: str, body: bytes) -> Awaitable[Answer]:
            return pool.run(tasks.answer, path, body)

        self._work: dict[str, Work] = {path: partial(single, path) for path in OPERATIONS}
        self._work[batch_schema.PATH] = partial(run_batch, pool, time_limit=settings.batch_time_limit_seconds)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("path") not in self._work:
            await self._app(scope, receive, send)
            return
        try:
            answer = await self._answer(scope, receive)
        except intake.ClientGoneError:
            answer = _CLIENT_GONE
        except RefusedError as error:
            answer = tasks.failure(problems.refusal(error))
        except ProblemError as error:
            answer = tasks.failure(error)
        await _response(answer)(scope, receive, send)

    async def _answer(self, scope: Scope, receive: Receive) -> Answer:
        if scope["method"] != "POST":
            raise ProblemError("method_not_allowed")
        headers = dict(scope["headers"])
        self._keys.check(headers)
        intake.check_content(headers)
        with self._admission.accept(batch=scope["path"] == batch_schema.PATH) as ticket:
            body = await intake.read_body(receive, ticket)
            ticket.queue()
            return await _while_connected(receive, self._work[scope["path"]](body))


async def _while_connected(receive: Receive, work: Awaitable[Answer]) -> Answer:
    """Cancel the work if the client leaves. With the body read, leaving is the only message still to come."""
    loop, request = asyncio.get_running_loop(), asyncio.current_task()
    assert request
    watcher: asyncio.Task[None] | None = None

    async def watch() -> None:
        await receive()
        request.cancel()

    def start_watching() -> None:
        nonlocal watcher
        watcher = loop.create_task(watch())

    timer = loop.call_later(_UNWATCHED_SECONDS, start_watching)
    try:
        return await work
    except asyncio.CancelledError:
        if watcher and watcher.done() and not request.uncancel():
            raise intake.ClientGoneError from None
        raise
    finally:
        (watcher or timer).cancel()
