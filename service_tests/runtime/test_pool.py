import asyncio
import os
import tempfile
import time
from functools import partial
from unittest.mock import patch

import psutil
import pytest

from app.api import tasks
from app.api.application import create_app
from app.runtime.admission import Admission
from app.runtime.errors import WorkerLostError
from app.runtime.pool import Pool
from app.runtime.settings import Settings
from service_tests.runtime.warming import compile_three, warm_up_in_order


def test_workers_stay_through_idle_hours_with_one_blas_thread():
    async def scenario():
        loop = asyncio.get_running_loop()
        async with Pool(2, warm_up=os.getpid, time_limit=60) as pool:
            before = {await pool.run(os.getpid) for _ in range(2)}
            real = loop.time
            with patch.object(loop, "time", lambda: real() + 12 * 3600):
                await asyncio.sleep(0.01)
                after = {await pool.run(os.getpid) for _ in range(2)}
            return before, after, await pool.run(os.getenv, "OPENBLAS_NUM_THREADS")

    with patch.dict(os.environ, OPENBLAS_NUM_THREADS="8"), patch("app.runtime.pool.usable_cpus", lambda: 2):
        before, after, threads = asyncio.run(scenario())
    assert len(before) == 2 and after == before and threads == "1"


def test_a_pool_that_cannot_warm_up_does_not_start():
    async def scenario():
        async with Pool(2, warm_up=os.getenv, time_limit=60):
            pass

    with pytest.raises(WorkerLostError):
        asyncio.run(scenario())


def test_the_pool_opens_with_a_worker_for_each_processor_and_the_rest_follow_as_many_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr("app.runtime.pool.usable_cpus", lambda: 2)
    others = set(psutil.Process().children())

    async def until(condition):
        while not condition():
            await asyncio.sleep(0.01)

    async def scenario():
        async with asyncio.timeout(60), Pool(5, warm_up=partial(warm_up_in_order, tmp_path), time_limit=60) as pool:
            await until(lambda: len(list(tmp_path.glob("*.begun"))) >= 4)
            assert await pool.run(abs, -1) == 1
            assert (pool.warm, len(set(psutil.Process().children()) - others)) == (2, 4)
            (tmp_path / "go").touch()
            await until(lambda: pool.warm == 5)

    asyncio.run(scenario())


def test_the_time_limit_does_not_apply_to_warming_up():
    async def scenario():
        async with Pool(1, warm_up=partial(time.sleep, 0.2), time_limit=0.001) as pool:
            return pool.warm

    assert asyncio.run(scenario()) == 1


def test_a_stop_does_not_wait_for_the_warm_up(monkeypatch):
    monkeypatch.setattr(tasks, "warm_up", partial(time.sleep, 86_400))
    admission = Admission(max_requests=1, max_batches=1)
    app = create_app(Settings(workers=1), admission)
    others = set(psutil.Process().children())
    admission.is_stopping = lambda: bool(set(psutil.Process().children()) - others)

    async def scenario():
        async with asyncio.timeout(60), app.router.lifespan_context(app):
            return app.state.pool.warm

    with patch("gc.freeze"):
        assert asyncio.run(scenario()) == 0
    assert set(psutil.Process().children()) <= others


def test_a_turn_ends_after_a_slow_call_and_hands_back_the_rest():
    async def scenario():
        async with Pool(1, warm_up=os.getpid, time_limit=60) as pool:
            return await pool.run_some(time.sleep, [(0.05,), (86_400,)])

    assert asyncio.run(scenario()) == [None]


@pytest.mark.parametrize(("warm_up", "counts"), [(compile_three, [1, 2, 3]), (os.getpid, [])])
def test_a_start_tells_of_its_progress_only_if_it_compiles(monkeypatch, caplog, warm_up, counts):
    async def scenario():
        async with Pool(1, warm_up=warm_up, time_limit=60) as pool:
            return await pool.run(abs, -1)

    monkeypatch.setattr("app.runtime.progress._QUIET_SECONDS", 0)
    with caplog.at_level("INFO", "twoname"):
        assert asyncio.run(scenario()) == 1
    assert caplog.messages[1:-1] == [f"Compiling kernel {count} of at most 5." for count in counts]
    ends = [message.partition(" the engine")[0] for message in caplog.messages if "the engine" in message]
    assert ends == (["Compiling", "Compiled"] if counts else [])


def test_a_worker_that_is_killed_leaves_no_temporary_file():
    async def scenario():
        async with asyncio.timeout(60), Pool(1, warm_up=os.getpid, time_limit=60) as pool:
            _, left = await pool.run(tempfile.mkstemp)
            assert os.path.exists(left)
            psutil.Process(await pool.run(os.getpid)).kill()
            _, later = await pool.run(tempfile.mkstemp)
            assert not os.path.exists(left)
        assert not os.path.exists(os.path.dirname(later))

    asyncio.run(scenario())
