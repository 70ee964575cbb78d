"""The pricing routes. Each takes a body in, hands it to the workers, and passes their answer out."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from functools import partial

from fastapi import FastAPI, Request, Response
from starlette.requests import ClientDisconnect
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

Endpoint = Callable[[Request], Awaitable[Response]]
Work = Callable[[bytes], Awaitable[Answer]]

# Never sent: it is how logs and metrics show that the client left, as in nginx.
_CLIENT_GONE = 499
_HEADERS = {503: {"Retry-After": "1"}, 401: {"WWW-Authenticate": "APIKey"}}


def respond(answer: Answer) -> Response:
    media_type = "application/json" if answer.status == 200 else problems.MEDIA_TYPE
    return Response(answer.body, answer.status, _HEADERS.get(answer.status), media_type)


def problem_response(code: str) -> Response:
    return respond(tasks.failure(ProblemError(code)))


def add_pricing_routes(app: FastAPI, settings: Settings, pool: Pool, admission: Admission) -> None:
    keys = intake.Keys(key.get_secret_value() for key in settings.api_keys)

    def endpoint(work: Work, *, batch: bool) -> Endpoint:
        async def handle(request: Request) -> Response:
            try:
                keys.check(request.headers)
                intake.check_content(request.headers)
                with admission.accept(batch=batch) as ticket:
                    body = await intake.read_body(request, ticket)
                    ticket.queue()
                    return respond(await _while_connected(request, work(body)))
            except ClientDisconnect:
                return Response(status_code=_CLIENT_GONE)
            except RefusedError as error:
                return respond(tasks.failure(problems.refusal(error)))
            except ProblemError as error:
                return respond(tasks.failure(error))

        return handle

    async def single(path: str, body: bytes) -> Answer:
        return await pool.run(tasks.answer, path, body)

    endpoints = {path: endpoint(partial(single, path), batch=False) for path in OPERATIONS}
    batch = partial(run_batch, pool, time_limit=settings.batch_time_limit_seconds)
    endpoints[batch_schema.PATH] = endpoint(batch, batch=True)
    for path, handle in endpoints.items():
        app.add_route(path, handle, methods=["POST"])
    app.add_middleware(_Shortcut, endpoints=endpoints)


class _Shortcut:
    """Calls a pricing endpoint without the framework's inner layers, which it has no use for."""

    def __init__(self, app: ASGIApp, *, endpoints: Mapping[str, Endpoint]) -> None:
        self._app, self._endpoints = app, endpoints

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        endpoint = self._endpoints.get(scope["path"]) if scope.get("method") == "POST" else None
        app = await endpoint(Request(scope, receive)) if endpoint else self._app
        await app(scope, receive, send)


async def _while_connected(request: Request, work: Awaitable[Answer]) -> Answer:
    """Cancel the work if the client leaves. With the body read, leaving is the only message still to come."""

    async def watch(scope: asyncio.Timeout) -> None:
        await request.receive()
        scope.reschedule(0)

    try:
        async with asyncio.timeout(None) as scope:
            watcher = asyncio.create_task(watch(scope))
            try:
                return await work
            finally:
                watcher.cancel()
    except TimeoutError:
        raise ClientDisconnect from None
