"""What every request gets: an id, the engine's version, a log line, metrics, no traceback, and a ticket."""

import logging
import os
import re
import time
from collections.abc import Collection

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import __version__
from app.api.responses import problem_response
from app.runtime.admission import Admission, Ticket
from app.runtime.metrics import Metrics

_log = logging.getLogger("twoname")
_REQUEST_ID = re.compile(r"[A-Za-z0-9._:;=/+@|{}-]{1,128}")
_FIXED_HEADERS = (
    (b"x-engine-version", __version__.encode()),
    (b"x-content-type-options", b"nosniff"),
    # So that a browser never mixes the scripts of two releases.
    (b"cache-control", b"no-cache"),
)
# Asked every few seconds by probes, so logged only at the debug level unless they fail.
_PROBES = {"/health/live", "/health/ready", "/metrics"}


class Observed:
    def __init__(self, app: ASGIApp, *, metrics: Metrics, routes: Collection[str]) -> None:
        """Paths outside `routes` are logged and counted as "other", so a caller's text reaches neither."""
        self._app, self._metrics, self._routes = app, metrics, routes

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
        seconds = time.perf_counter() - started
        self._metrics.observe(route, status, seconds)
        fields = {"request_id": request_id, "method": scope["method"], "route": route, "status": status}
        level = logging.DEBUG if route in _PROBES and status == 200 else logging.INFO
        _log.log(level, "request", extra={"fields": fields | {"duration_ms": round(1e3 * seconds, 2)}})


class Ticketed:
    """Gives each request a ticket, as `request.state.ticket`, and keeps it until the answer has left the process."""

    def __init__(self, app: ASGIApp, *, admission: Admission) -> None:
        self._app, self._admission = app, admission

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        ticket = scope.setdefault("state", {})["ticket"] = Ticket(self._admission)

        async def send_and_wait(message: Message) -> None:
            if message["type"] == "http.response.body" and not message.get("more_body"):
                ticket.hold_answer(len(message.get("body", b"")))
                # The server buffers any one message at once, but takes the next only when that has been sent.
                await send({**message, "more_body": True})
                message = {"type": "http.response.body", "body": b""}
            await send(message)

        try:
            await self._app(scope, receive, send_and_wait)
        finally:
            ticket.release()
