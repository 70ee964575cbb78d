"""The HTTP server process, and how it stops."""

import logging
import signal
from functools import partial
from typing import cast

import uvicorn

from app.api.application import create_app
from app.api.intake import BODY_SECONDS
from app.runtime.admission import Admission
from app.runtime.connection import Connection
from app.runtime.logs import configure_logging
from app.runtime.settings import Settings, unknown_variables

# Longer than the gateway keeps an idle connection, so that the gateway is always the one to close it.
_KEEP_ALIVE_SECONDS = 75
_MAX_HEADER_BYTES = 64 * 2**10


def longest_request_seconds(settings: Settings) -> int:
    """To receive, run and answer one. A request whose worker dies waits and runs twice."""
    work = max(4 * settings.time_limit_seconds, settings.batch_time_limit_seconds)
    return round(BODY_SECONDS + work + settings.send_time_limit_seconds)


def _is_news(record: logging.LogRecord) -> bool:
    """Declining an offer to upgrade is ordinary: some clients make one with every request."""
    return not str(record.msg).startswith(("Unsupported upgrade request", "No supported WebSocket library"))


def serve(settings: Settings) -> None:
    configure_logging(settings.log_level)
    logging.getLogger("uvicorn.error").addFilter(_is_news)
    for name in unknown_variables():
        logging.getLogger("twoname").warning("%s is not a setting, and is ignored", name)
    admission = Admission(max_requests=settings.workers + settings.max_queue, max_batches=settings.max_batches)
    config = uvicorn.Config(
        create_app(settings, admission),
        host=settings.host,
        port=settings.port,
        workers=1,
        lifespan="on",
        http=cast(type[Connection], partial(Connection, send_seconds=settings.send_time_limit_seconds)),
        h11_max_incomplete_event_size=_MAX_HEADER_BYTES,
        ws="none",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_lame_duck=settings.stop_notice_seconds,
        timeout_graceful_shutdown=longest_request_seconds(settings),
    )
    server = uvicorn.Server(config)
    admission.is_stopping = lambda: server.should_exit
    # uvicorn handles these while it runs, and raises them again when it has drained. That is a clean exit.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: setattr(server, "should_exit", True))
    server.run()
