"""Pricing on a running service. Pricing changes nothing there, so a batch that is lost is sent again."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import Self

import httpx

from app.books.errors import BookError
from app.books.files.cells import tidy
from app.books.model import Json
from app.books.pricing.sending import Call

KEY_VARIABLE = "TWONAME_API_KEY"
#: As many batches as one replica takes at a time by default.
CONNECTIONS = 4

_TIMEOUT = httpx.Timeout(620, connect=10, write=60)
# A batch that is lost this often, by a service that is up, is itself the trouble.
_MOST_LOSSES = 6
#: A service that takes no batch at all is waited for this long: enough for every replica to be replaced.
PATIENCE_SECONDS = 120
_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS, _QUIET_SECONDS = 0.25, 5, 5

_log = logging.getLogger("twoname")


class _Setback(Enum):
    #: The service did not start the batch.
    BUSY = auto()
    #: No replica answered. Either none is up, or one died with the batch.
    ABSENT = auto()
    #: The batch reached the service, and no answer came of it.
    LOST = auto()
    #: Sending it again would change nothing.
    REFUSED = auto()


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
        self._answered, self._said = 0, False
        self._failing_since: float | None = None
        #: Once set, the remaining batches fail with it, unsent.
        self._given_up = ""

    async def __aenter__(self) -> Self:
        """Raises BookError at once if the address or the key is wrong."""
        try:
            response = await self._client.post(self._url, content=b'{"items":[]}', timeout=30)
        except httpx.HTTPError as error:
            problem = f"cannot be reached: {tidy(str(error)) or type(error).__name__}"
        else:
            if _setback(response) in (_Setback.BUSY, _Setback.ABSENT) or self._entries(response, 0) is not None:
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
        body, problem = b'{"items":[%b]}' % b",".join(items), ""
        losses, answered, back_off = 0, self._answered, _FIRST_WAIT_SECONDS
        while not self._given_up:
            try:
                response = await self._client.post(self._url, content=body)
            except httpx.HTTPError as error:
                setback, problem, asked = _Setback.ABSENT, tidy(str(error)) or type(error).__name__, ""
            else:
                if (entries := self._entries(response, len(calls))) is not None:
                    return entries
                setback, problem, asked = _setback(response), _detail(response), response.headers.get("Retry-After", "")
            losses += setback is _Setback.LOST or (setback is _Setback.ABSENT and self._answered > answered)
            answered = self._answered
            if setback is _Setback.REFUSED or losses > _MOST_LOSSES:
                break
            if self._out_of_patience(problem):
                self._given_up = problem
                break
            await asyncio.sleep(min(max(float(asked) if asked.isdecimal() else 0, back_off), _LONGEST_WAIT_SECONDS))
            if setback is not _Setback.BUSY:
                back_off = min(2 * back_off, _LONGEST_WAIT_SECONDS)
        detail = f"{self.address} gave no answer: {self._given_up or problem}"
        return [{"error": {"detail": detail, "errors": []}} for _ in calls]

    def _out_of_patience(self, problem: str) -> bool:
        """The wait counts from the first setback since any batch was answered."""
        now = asyncio.get_running_loop().time()
        if self._failing_since is None:
            self._failing_since, self._said = now, False
        if now - self._failing_since >= _QUIET_SECONDS and not self._said:
            self._said = True
            _log.warning("Waiting up to %d s for %s: %s", PATIENCE_SECONDS, self.address, problem)
        return now - self._failing_since > PATIENCE_SECONDS

    def _entries(self, response: httpx.Response, count: int) -> list[Json] | None:
        with suppress(ValueError, LookupError, TypeError):
            entries: list[Json] = response.json()["items"]
            whole = len(entries) == count and all("result" in entry or "error" in entry for entry in entries)
            if response.status_code == 200 and whole:
                self._answered, self._failing_since = self._answered + 1, None
                self.versions.add(tidy(response.headers.get("X-Engine-Version", "unknown"))[:40])
                return entries
        return None


def _setback(response: httpx.Response) -> _Setback:
    """Why a response is no answer. A gateway's own 504 may only mean that a replica which has gone did not connect."""
    status = response.status_code
    if status in (429, 503):
        return _Setback.BUSY
    if status == 502 or (status == 504 and "X-Engine-Version" not in response.headers):
        return _Setback.ABSENT
    return _Setback.LOST if status in (200, 408, 500) else _Setback.REFUSED


def _detail(response: httpx.Response) -> str:
    with suppress(ValueError, LookupError, TypeError):
        return f"HTTP {response.status_code}, {tidy(str(response.json()['detail']))[:300]}"
    return f"HTTP {response.status_code}"
