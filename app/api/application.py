"""The application: its workers, its routes and its pages."""

import asyncio
import gc
import json
import logging
import re
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

import fastapi_offline
from fastapi import FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles
from prometheus_client import generate_latest

from app.api import book_routes, openapi, tasks
from app.api.intake import Keys
from app.api.middleware import Observed, Ticketed
from app.api.responses import EXPECTED_ERRORS, error_response, problem_response
from app.api.routes import pricing_routes
from app.runtime.admission import Admission
from app.runtime.errors import StoppingError
from app.runtime.metrics import Metrics
from app.runtime.pool import Pool
from app.runtime.settings import Settings

_WEB = Path(__file__).parent.parent / "web"
_SWAGGER = Path(fastapi_offline.__file__).parent / "static"
# The pages link by relative addresses alone, so they work under any prefix, and load nothing from elsewhere.
_PAGES = {"/": "index.html", "/book": "book.html", "/docs": "docs.html"}
_PAGE_POLICY = {"Content-Security-Policy": "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'"}
_PREFIX = re.compile(r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*){1,8}")
_log = logging.getLogger("twoname")


def create_app(settings: Settings, admission: Admission) -> FastAPI:
    """Start-up ends when the workers are warm."""
    pool = Pool(settings.workers, warm_up=tasks.warm_up, time_limit=settings.time_limit_seconds)
    metrics = Metrics(pool)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            _log.info("Warming up; the port opens when that is done.", extra={"fields": {"workers": pool.size}})
            warming = asyncio.create_task(stack.enter_async_context(pool))
            # A first start compiles for a while, and a stop must not wait for that.
            while not warming.done():
                if admission.is_stopping() and not warming.cancelling():
                    warming.cancel()
                await asyncio.wait([warming], timeout=0.1)
            if not warming.cancelled():
                warming.result()
            # What exists by now lives for ever; the collector need not walk it again.
            gc.freeze()
            yield

    # FastAPI's own telemetry would export exceptions' messages, which may quote a trade.
    app = FastAPI(
        lifespan=lifespan,
        openapi_url=None,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.settings, app.state.pool, app.state.admission = settings, pool, admission
    app.state.keys = Keys(key.get_secret_value() for key in settings.api_keys)
    app.include_router(pricing_routes())
    app.include_router(book_routes.router)

    async def live(_: Request) -> Response:
        return Response(b'{"status":"ok"}', media_type="application/json")

    async def ready(request: Request) -> Response:
        if admission.is_stopping():
            raise StoppingError
        return await live(request) if pool.warm else problem_response("not_ready")

    async def scrape(_: Request) -> Response:
        return Response(generate_latest(metrics.registry), media_type="text/plain; version=0.0.4; charset=utf-8")

    readable = {"/health/live": live, "/health/ready": ready, "/metrics": scrape, "/openapi.json": _schema}
    for path, endpoint in (readable | {path: _page(name) for path, name in _PAGES.items()}).items():
        app.add_route(path, endpoint, methods=["GET"])
    app.mount("/assets/swagger", StaticFiles(directory=_SWAGGER))
    app.mount("/assets", StaticFiles(directory=_WEB / "assets"))

    for kind in EXPECTED_ERRORS:
        app.add_exception_handler(kind, error_response)
    app.add_middleware(Ticketed, admission=admission)
    app.add_middleware(Observed, metrics=metrics, routes={*openapi.schema()["paths"], *readable, *_PAGES})
    return app


def _page(name: str) -> Callable[[Request], Awaitable[Response]]:
    page = (_WEB / name).read_bytes()

    async def show(_: Request) -> Response:
        return Response(page, headers=_PAGE_POLICY, media_type="text/html")

    return show


async def _schema(request: Request) -> Response:
    """Behind a gateway that names its path prefix, the schema tells clients to call through it."""
    prefix = request.headers.get("x-forwarded-prefix", "").rstrip("/")
    servers = {"servers": [{"url": prefix}]} if _PREFIX.fullmatch(prefix) else {}
    return Response(json.dumps(openapi.schema() | servers), media_type="application/json")
