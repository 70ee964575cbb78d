"""The pricing routes. Each takes a body in, hands it to the workers, and passes their answer out."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from typing import Any

from fastapi import FastAPI, Request, Response
from starlette.requests import ClientDisconnect

from app.api import batch_schema, intake, problems, tasks
from app.api.batch import run_batch
from app.api.operations import OPERATIONS
from app.api.problems import ProblemError
from app.api.tasks import Answer
from app.runtime.admission import Admission
from app.runtime.errors import RefusedError
from app.runtime.pool import Pool
from app.runtime.settings import Settings

Work = Callable[[bytes], Coroutine[Any, Any, Answer]]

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

    def endpoint(work: Work, *, batch: bool) -> Callable[[Request], Awaitable[Response]]:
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

    for path in OPERATIONS:
        app.add_route(path, endpoint(partial(single, path), batch=False), methods=["POST"])
    batch = partial(run_batch, pool, time_limit=settings.batch_time_limit_seconds)
    app.add_route(batch_schema.PATH, endpoint(batch, batch=True), methods=["POST"])


async def _while_connected(request: Request, work: Coroutine[Any, Any, Answer]) -> Answer:
    """Cancel the work if the client leaves. With the body read, leaving is the only message still to come."""
    task, departure = asyncio.create_task(work), asyncio.ensure_future(request.receive())
    try:
        await asyncio.wait((task, departure), return_when=asyncio.FIRST_COMPLETED)
        if not task.done():
            raise ClientDisconnect
        return task.result()
    finally:
        task.cancel()
        departure.cancel()
