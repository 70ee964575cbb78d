"""The pricing routes. Each takes a body in, hands it to the workers, and passes their answer out.

They declare no body to FastAPI, since parsing 32 MiB on the event loop would hold up every other request. The
workers check it against the same models that the schema publishes.
"""

from collections.abc import Awaitable, Callable

from fastapi import APIRouter, Response

from app.api import batch_schema, tasks
from app.api.batch import run_batch
from app.api.intake import Admitted
from app.api.operations import OPERATIONS
from app.api.responses import respond


def pricing_routes() -> APIRouter:
    router = APIRouter()
    for path, operation in OPERATIONS.items():
        router.add_api_route(path, _endpoint(path), methods=["POST"], name=operation.name)
    router.add_api_route(batch_schema.PATH, batch, methods=["POST"])
    return router


def _endpoint(path: str) -> Callable[[Admitted], Awaitable[Response]]:
    async def answer(caller: Admitted) -> Response:
        caller.require_json()
        body = await caller.read_body(batch=False)
        return respond(await caller.wait_for(caller.pool.run(tasks.answer, path, body)))

    return answer


async def batch(caller: Admitted) -> Response:
    caller.require_json()
    body = await caller.read_body(batch=True)
    return respond(await caller.wait_for(run_batch(caller.pool, body)))
