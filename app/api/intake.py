"""Taking a pricing request in: its key, its body, its place in the queue, and the wait for its answer.

A route declares `caller: Admitted`, and then:

    body = await caller.read_body(batch=...)
    answer = await caller.wait_for(work on caller.pool)

Refusals are raised, and the application turns them into problems. What the request holds is released when its
response has been sent, whatever kind of response that is.
"""

import asyncio
import hashlib
import hmac
from collections.abc import Awaitable, Iterable
from typing import Annotated, TypeVar

from fastapi import Depends, Request
from starlette.requests import ClientDisconnect

from app.api.problems import ProblemError
from app.runtime.admission import Ticket
from app.runtime.errors import OverdueError
from app.runtime.pool import Pool
from app.runtime.settings import Settings

T = TypeVar("T")

KEY_HEADER = "X-API-Key"
MAX_BODY_BYTES = 32 * 2**20
BODY_SECONDS = 60


class Keys:
    def __init__(self, keys: Iterable[str]) -> None:
        # Digests have one length, so comparing them does not reveal a key's.
        self._digests = [hashlib.sha256(key.encode()).digest() for key in keys]

    def check(self, request: Request) -> None:
        if not self._digests:
            return
        offered = hashlib.sha256(request.headers.get(KEY_HEADER, "").encode("latin-1")).digest()
        if not sum(hmac.compare_digest(offered, digest) for digest in self._digests):
            raise ProblemError("unauthorized")


class Caller:
    """A request with a valid key."""

    def __init__(self, request: Request, *, ticket: Ticket, pool: Pool, settings: Settings) -> None:
        self.request, self.pool, self.settings = request, pool, settings
        self._ticket = ticket
        self._time_limit: float | None = None

    def require_json(self) -> None:
        headers = self.request.headers
        media_type = headers.get("content-type", "application/json").partition(";")[0].strip().lower()
        is_json = media_type == "application/json" or (
            media_type.startswith("application/") and media_type.endswith("+json")
        )
        if not is_json or headers.get("content-encoding", "identity").lower() != "identity":
            raise ProblemError("unsupported_media_type")

    async def read_body(self, *, batch: bool) -> bytes:
        """Refuses at once if there is no room. A place is taken only when the body has come.

        With `batch`, the request counts against the limit on batches and has their time limit.
        """
        # The HTTP parser has refused a length that is not a number. Unlike int, float takes any count of digits.
        if float(self.request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
            raise ProblemError("body_too_large")
        self._ticket.check_room(batch=batch)
        body = bytearray()
        try:
            async with asyncio.timeout(BODY_SECONDS):
                # Counted as it is read, since a chunked body declares no length.
                async for chunk in self.request.stream():
                    if len(body) + len(chunk) > MAX_BODY_BYTES:
                        raise ProblemError("body_too_large")
                    self._ticket.hold_body(len(body) + len(chunk))
                    body += chunk
        except TimeoutError:
            raise ProblemError("request_timeout") from None
        self._ticket.take_place(batch=batch)
        self._time_limit = self.settings.batch_time_limit_seconds if batch else None
        return bytes(body)

    async def wait_for(self, work: Awaitable[T]) -> T:
        """The work's result. It is cancelled if the client leaves, or if a batch's time limit passes."""
        working = asyncio.ensure_future(work)
        # With the body read, leaving is the only message still to come.
        leaving = asyncio.ensure_future(self.request.receive())
        try:
            done, _ = await asyncio.wait(
                (working, leaving), timeout=self._time_limit, return_when=asyncio.FIRST_COMPLETED
            )
        finally:
            working.cancel()
            leaving.cancel()
        if working in done:
            return working.result()
        raise ClientDisconnect if done else OverdueError


async def _caller(request: Request) -> Caller:
    service = request.app.state
    service.keys.check(request)
    return Caller(request, ticket=request.state.ticket, pool=service.pool, settings=service.settings)


Admitted = Annotated[Caller, Depends(_caller)]
