import pytest
from hypothesis import HealthCheck, settings

from service_tests.rigged import Job
from service_tests.server import running_server

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def server():
    """One server with default settings, shared by the tests that do it no harm."""
    with running_server(workers=2) as shared:
        yield shared


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path)
