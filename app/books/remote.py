"""Pricing on a running service. Pricing changes nothing there, so a batch that is lost is sent again."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Self

import httpx

from app.books.errors import BookError
from app.books.model import Json
from app.books.pricing.plan import Call
from app.books.reading.cells import tidy

KEY_VARIABLE = "TWONAME_API_KEY"
#: As many batches as one replica takes at a time by default.
CONNECTIONS = 4

_TIMEOUT = httpx.Timeout(620, connect=10, write=60)
_BUSY, _LOST = (429, 503), (408, 500, 502)
_MOST_LOSSES = 6
# A busy service is waited for this long after the last answer to any batch.
_PATIENCE_SECONDS, _LONGEST_WAIT_SECONDS = 120, 10


class Service:
    """A pricer. Use it as an async context manager."""

    def __init__(self, url: str, *, key: str = "") -> None:
        try:
            base = httpx.URL(url)
        except httpx.InvalidURL:
            base = httpx.URL()
        if base.scheme not in ("http", "https") or not base.host:
            raise BookError("url", "must be the service's address, like http://localhost:8000")
        if not (key.isascii() and key.isprintable()):
            raise BookError(KEY_VARIABLE, "must be printable ASCII")
        self._url = base.copy_with(path=f"{base.path.rstrip('/')}/v1/batch")
        self.address = str(base.copy_with(username=None, password=None, query=None))
        headers = {"Content-Type": "application/json"} | ({"X-API-Key": key} if key else {})
        self._client = httpx.AsyncClient(headers=headers, timeout=_TIMEOUT, limits=httpx.Limits(max_connections=None))
        #: The engine versions that answered.
        self.versions: set[str] = set()
        self._last_answer = time.monotonic()
        #: Once set, the remaining batches fail with it, unsent.
        self._given_up = ""

    async def __aenter__(self) -> Self:
        """Raises BookError at once if the address or the key is wrong."""
        try:
            response = await self._client.post(self._url, content=b'{"items":[]}', timeout=30)
        except httpx.HTTPError as error:
            problem = f"cannot be reached: {tidy(str(error)) or type(error).__name__}"
        else:
            if response.status_code in (*_BUSY, 502) or self._entries(response, 0) is not None:
                return self
            problem = f"does not answer as Twoname does: {_detail(response)}"
            if response.status_code == 401:
                problem = f"needs one of its API keys; set {KEY_VARIABLE}"
        await self._client.aclose()
        raise BookError("url", f"{self.address} {problem}")

    async def __aexit__(self, *_: object) -> None:
        await self._client.aclose()

    async def __call__(self, calls: Sequence[Call]) -> list[Json]:
        items = (b'{"route":"%b","request":%b}' % (call.route.encode(), call.body()) for call in calls)
        body, losses, problem = b'{"items":[%b]}' % b",".join(items), 0, ""
        while not self._given_up:
            try:
                response = await self._client.post(self._url, content=body)
            except httpx.HTTPError as error:
                status, problem, asked = 502, tidy(str(error)) or type(error).__name__, ""
            else:
                if (entries := self._entries(response, len(calls))) is not None:
                    return entries
                status, problem, asked = response.status_code, _detail(response), response.headers.get("Retry-After")
            if status not in (*_BUSY, *_LOST, 200):
                break
            losses += status not in _BUSY
            if losses > _MOST_LOSSES or (status in _BUSY and time.monotonic() - self._last_answer > _PATIENCE_SECONDS):
                self._given_up = problem
                break
            wait = float(asked) if asked and asked.isdecimal() else 0.25 * 2**losses
            await asyncio.sleep(min(max(wait, 0.1), _LONGEST_WAIT_SECONDS))
        detail = f"{self.address} gave no answer: {self._given_up or problem}"
        return [{"error": {"detail": detail, "errors": []}} for _ in calls]

    def _entries(self, response: httpx.Response, count: int) -> list[Json] | None:
        with suppress(ValueError, LookupError, TypeError):
            entries: list[Json] = response.json()["items"]
            whole = len(entries) == count and all("result" in entry or "error" in entry for entry in entries)
            if response.status_code == 200 and whole:
                self._last_answer = time.monotonic()
                self.versions.add(tidy(response.headers.get("X-Engine-Version", "unknown"))[:40])
                return entries
        return None


def _detail(response: httpx.Response) -> str:
    with suppress(ValueError, LookupError, TypeError):
        return f"HTTP {response.status_code}, {tidy(str(response.json()['detail']))[:300]}"
    return f"HTTP {response.status_code}"
