"""What the service takes on: bounds on waiting requests, on batches and on the bodies held in memory."""

from collections.abc import Iterator
from contextlib import contextmanager

from app.runtime.errors import OverloadedError, StoppingError

# Large bodies share this much memory. Small ones stay outside it, so that uploads cannot crowd out a price.
_BODY_BUDGET = 96 * 2**20
_SMALL_BODY = 64 * 2**10


class Admission:
    def __init__(self, *, max_requests: int, max_batches: int) -> None:
        self.stopping = False
        #: Requests being read, waiting or running.
        self.accepted = 0
        self._room = {False: max_requests, True: max_batches}
        self._bytes_left = _BODY_BUDGET

    @contextmanager
    def accept(self, *, batch: bool) -> Iterator["Ticket"]:
        """Refuses at once if there is no room. A place in the queue is taken only when the body has come."""
        if self.stopping:
            raise StoppingError
        if not self._room[batch]:
            raise OverloadedError
        ticket = Ticket(self, batch)
        self.accepted += 1
        try:
            yield ticket
        finally:
            self.accepted -= 1
            self._room[batch] += ticket.queued
            self._bytes_left += ticket.held

    def take_bytes(self, count: int) -> None:
        if count > self._bytes_left:
            raise OverloadedError
        self._bytes_left -= count

    def take_place(self, batch: bool) -> None:
        if not self._room[batch]:
            raise OverloadedError
        self._room[batch] -= 1


class Ticket:
    """What one request holds."""

    def __init__(self, admission: Admission, batch: bool) -> None:
        self._admission, self._batch = admission, batch
        self.held = 0
        self.queued = False

    def grow_to(self, body_bytes: int) -> None:
        if body_bytes > _SMALL_BODY:
            self._admission.take_bytes(body_bytes - self.held)
            self.held = body_bytes

    def queue(self) -> None:
        self._admission.take_place(self._batch)
        self.queued = True
