"""The pace of refusals. The clock jumps over every wait."""

import asyncio

import pytest

from app.runtime.refusals import Refusals
from service_tests.clock import now, run_without_waiting

SECONDS = 20


def waits(clients, *, accepted_per_second, pause=0.0):
    """When each refusal went, and how long it had waited. A client sends again after the pause."""
    refusals, found = Refusals(), []

    async def accept():
        while now() < SECONDS:
            refusals.note_accepted()
            await asyncio.sleep(1 / accepted_per_second)

    async def client():
        while (sent := now()) < SECONDS:
            await refusals.wait_for_turn()
            found.append((now(), now() - sent))
            await asyncio.sleep(pause)

    async def scenario():
        await asyncio.gather(accept(), *(client() for _ in range(clients)))

    run_without_waiting(scenario())
    return found


@pytest.mark.parametrize(("accepted_per_second", "per_second", "longest"), [(95, 380, 0), (1000, 50, 0.0101)])
def test_an_ordinary_overload_is_refused_at_once(accepted_per_second, per_second, longest):
    assert max(wait for _, wait in waits(1, accepted_per_second=accepted_per_second, pause=1 / per_second)) <= longest


@pytest.mark.parametrize(
    ("clients", "accepted_per_second", "per_second"), [(640, 100, 400), (40, 100, 400), (40, 900, 100), (640, 900, 128)]
)
def test_clients_that_never_wait_are_slowed_but_answered_within_five_seconds(clients, accepted_per_second, per_second):
    found = waits(clients, accepted_per_second=accepted_per_second)
    assert sum(7 <= time < 17 for time, _ in found) / 10 == pytest.approx(per_second, rel=0.05)
    assert max(wait for _, wait in found) < 5.001


def test_no_more_than_a_thousand_are_kept_waiting():
    assert sum(wait > 0 for _, wait in waits(3000, accepted_per_second=1, pause=SECONDS)) == 1000
