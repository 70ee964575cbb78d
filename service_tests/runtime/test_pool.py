import asyncio
import os
from unittest.mock import patch

import pytest

from app.runtime.errors import WorkerLostError
from app.runtime.pool import Pool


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

    with patch.dict(os.environ, OPENBLAS_NUM_THREADS="8"):
        before, after, threads = asyncio.run(scenario())
    assert len(before) == 2 and after == before and threads == "1"


def test_a_pool_that_cannot_warm_up_does_not_start():
    async def scenario():
        async with Pool(2, warm_up=os.getenv, time_limit=60):
            pass

    with pytest.raises(WorkerLostError):
        asyncio.run(scenario())
