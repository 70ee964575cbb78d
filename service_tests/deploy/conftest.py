import pytest

from service_tests.deploy.gateway import gateway_to, nginx, running_replicas


@pytest.fixture(scope="package")
def replicas():
    """Shared by the tests that leave them running."""
    nginx()
    with running_replicas(2) as shared:
        yield shared


@pytest.fixture
def gateway(replicas):
    """A new one for each test, so that no test spends another's rate limit."""
    with gateway_to(replicas) as fresh:
        yield fresh
