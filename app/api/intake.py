"""Taking a pricing request in: its key, its content type and its body."""

import asyncio
import hashlib
import hmac
from collections.abc import Iterable, Mapping

from starlette.types import Receive

from app.api.problems import ProblemError
from app.runtime.admission import Ticket

KEY_HEADER = "X-API-Key"
MAX_BODY_BYTES = 32 * 2**20
_BODY_SECONDS = 60

#: By their names in lower case.
Headers = Mapping[bytes, bytes]


class ClientGoneError(Exception):
    """The connection closed before the answer was ready."""


class Keys:
    def __init__(self, keys: Iterable[str]) -> None:
        # Digests have one length, so comparing them does not reveal a key's.
        self._digests = [hashlib.sha256(key.encode()).digest() for key in keys]

    def check(self, headers: Headers) -> None:
        if not self._digests:
            return
        offered = hashlib.sha256(headers.get(KEY_HEADER.lower().encode(), b"")).digest()
        if not sum(hmac.compare_digest(offered, digest) for digest in self._digests):
            raise ProblemError("unauthorized")


def check_content(headers: Headers) -> None:
    media_type = headers.get(b"content-type", b"application/json").partition(b";")[0].strip().lower()
    is_json = media_type == b"application/json" or (
        media_type.startswith(b"application/") and media_type.endswith(b"+json")
    )
    if not is_json or headers.get(b"content-encoding", b"identity").lower() != b"identity":
        raise ProblemError("unsupported_media_type")
    # The HTTP parser has already refused a length that is not a number.
    if int(headers.get(b"content-length", 0)) > MAX_BODY_BYTES:
        raise ProblemError("body_too_large")


async def read_body(receive: Receive, ticket: Ticket) -> bytes:
    """Counts as it reads, since a chunked body declares no length."""
    body, more = bytearray(), True
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            while more:
                message = await receive()
                if message["type"] == "http.disconnect":
                    raise ClientGoneError
                chunk, more = message.get("body", b""), message.get("more_body", False)
                if len(body) + len(chunk) > MAX_BODY_BYTES:
                    raise ProblemError("body_too_large")
                ticket.grow_to(len(body) + len(chunk))
                body += chunk
    except TimeoutError:
        raise ProblemError("request_timeout") from None
    return bytes(body)
