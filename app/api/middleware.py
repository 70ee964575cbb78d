"""What every request gets: an id, the engine's version, a log line, metrics, and no traceback."""

import logging
import os
import re
import time
from collections.abc import Collection

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import __version__
from app.api.routes import problem_response
from app.runtime.journal import Entry, Journal

_log = logging.getLogger("twoname")
_REQUEST_ID = re.compile(r"[A-Za-z0-9._:;=/+@|{}-]{1,128}")
_FIXED_HEADERS = (
    (b"x-engine-version", __version__.encode()),
    (b"x-content-type-options", b"nosniff"),
    # So that a browser never mixes the scripts of two releases.
    (b"cache-control", b"no-cache"),
)


class Observed:
    def __init__(self, app: ASGIApp, *, journal: Journal, routes: Collection[str]) -> None:
        """Paths outside `routes` are logged and counted as "other", so a caller's text reaches neither."""
        self._app, self._journal, self._routes = app, journal, routes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = time.perf_counter()
        offered = dict(scope["headers"]).get(b"x-request-id", b"").decode("latin-1")
        request_id = offered if _REQUEST_ID.fullmatch(offered) else os.urandom(16).hex()
        route = scope["path"] if scope["path"] in self._routes else "other"
        status = 0

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], *_FIXED_HEADERS, (b"x-request-id", request_id.encode())]
            await send(message)

        try:
            # The router's patterns would take /metrics%0A for /metrics, past a gateway that hides the latter.
            app = self._app if scope["path"].isprintable() else problem_response("not_found")
            await app(scope, receive, send_with_headers)
        except Exception:
            _log.exception("a request failed", extra={"fields": {"request_id": request_id}})
            if not status:
                await problem_response("internal_error")(scope, receive, send_with_headers)
        self._journal.add(Entry(time.time(), request_id, scope["method"], route, status, time.perf_counter() - started))
