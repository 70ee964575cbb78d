import os

import pytest
from hypothesis import HealthCheck, settings

from app.api import tasks
from service_tests.rigged import Job
from service_tests.server import compile_kernels, running_server

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    """On an empty cache, parallel runners share the compiling."""
    if "PYTEST_XDIST_WORKER" in os.environ:
        compile_kernels()


@pytest.fixture(scope="session")
def server():
    """One server with default settings, shared by the tests that do it no harm."""
    with running_server(workers=2) as shared:
        yield shared
        # Whatever the tests have sent, none of it may have waited for a kernel.
        assert [line["kernel"] for line in shared.logs() if line["message"] == tasks.LATE_KERNEL] == []


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path)
