"""What the service takes on: bounds on requests, on batches, and on the bodies and answers held in memory."""

from collections.abc import Callable

from app.runtime.errors import OverloadedError, StoppingError
from app.runtime.refusals import Refusals

# Large bodies and answers share this much memory. Small ones stay outside it, so that nothing crowds out a price.
_BUDGET_BYTES = 96 * 2**20
_SMALL_BYTES = 64 * 2**10


class Admission:
    def __init__(self, *, max_requests: int, max_batches: int) -> None:
        self.is_stopping: Callable[[], bool] = lambda: False
        #: Free places, by whether they are for batches.
        self.places = {False: max_requests, True: max_batches}
        self.held_bytes = 0
        self.refusals = Refusals()


class Ticket:
    """What one request holds, from its first byte until its answer has been sent."""

    def __init__(self, admission: Admission) -> None:
        self._admission = admission
        self._bytes = 0
        self._place: bool | None = None

    def check_room(self, *, batch: bool) -> None:
        if self._admission.is_stopping():
            raise StoppingError
        if not self._admission.places[batch]:
            raise OverloadedError

    def take_place(self, *, batch: bool) -> None:
        if not self._admission.places[batch]:
            raise OverloadedError
        self._admission.places[batch] -= 1
        self._admission.refusals.note_accepted()
        self._place = batch

    def hold_body(self, size: int) -> None:
        if size > _SMALL_BYTES and self._admission.held_bytes - self._bytes + size > _BUDGET_BYTES:
            raise OverloadedError
        self._hold(size)

    def hold_answer(self, size: int) -> None:
        """In place of the body. An answer is never refused, but it keeps large bodies out while it waits."""
        self._hold(size)

    def release(self) -> None:
        self._hold(0)
        if self._place is not None:
            self._admission.places[self._place] += 1
            self._place = None

    def _hold(self, size: int) -> None:
        counted = size if size > _SMALL_BYTES else 0
        self._admission.held_bytes += counted - self._bytes
        self._bytes = counted
