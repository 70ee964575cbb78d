"""An HTTP connection with a time limit on sending, which neither ASGI nor uvicorn offers."""

import asyncio
from typing import Any

from uvicorn.protocols.http.h11_impl import H11Protocol


class Connection(H11Protocol):
    """Cut if an answer stays unsent for `send_seconds`. Only the callbacks of `asyncio.Protocol` are extended.

    The parser is h11 because httptools drops the body of a request that offers `Upgrade: h2c`.
    """

    def __init__(self, *, send_seconds: float, **options: Any) -> None:
        super().__init__(**options)
        self._send_seconds = send_seconds
        self._cut: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        # Writing is then paused for exactly as long as any byte is unsent.
        transport.set_write_buffer_limits(0)
        self._abort = transport.abort

    def pause_writing(self) -> None:
        super().pause_writing()
        self._cut = asyncio.get_running_loop().call_later(self._send_seconds, self._abort)

    def resume_writing(self) -> None:
        super().resume_writing()
        if self._cut:
            self._cut.cancel()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        if self._cut:
            self._cut.cancel()
