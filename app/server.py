"""The HTTP server process, and how it stops."""

import logging
import signal
from types import FrameType

import uvicorn

from app.api.application import create_app
from app.runtime.admission import Admission
from app.runtime.logs import configure_logging
from app.runtime.settings import Settings, unknown_variables

# Longer than the gateway keeps an idle connection, so that the gateway is always the one to close it.
_KEEP_ALIVE_SECONDS = 75
# After the last answer is made, for clients to finish reading.
_FLUSH_SECONDS = 30


class _DrainingServer(uvicorn.Server):
    """On a signal it keeps listening, to say that it is stopping, until the accepted requests are done."""

    def __init__(self, config: uvicorn.Config, admission: Admission) -> None:
        super().__init__(config)
        self._admission = admission

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if self._admission.stopping and sig == signal.SIGINT:
            self.should_exit = self.force_exit = True
        self._admission.stopping = True

    async def on_tick(self, counter: int) -> bool:
        return await super().on_tick(counter) or (self._admission.stopping and not self._admission.accepted)


def serve(settings: Settings) -> None:
    configure_logging(settings.log_level)
    for name in unknown_variables():
        logging.getLogger("twoname").warning("%s is not a setting, and is ignored", name)
    admission = Admission(max_requests=settings.workers + settings.max_queue, max_batches=settings.max_batches)
    config = uvicorn.Config(
        create_app(settings, admission),
        host=settings.host,
        port=settings.port,
        workers=1,
        lifespan="on",
        ws="none",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=_FLUSH_SECONDS,
    )
    _DrainingServer(config, admission).run()
