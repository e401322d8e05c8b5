import secrets

import pytest
from harness import Daemon


@pytest.fixture(scope="session")
def office():
    """One shared daemon, for tests that touch only principals of their own."""
    with Daemon(shared=True) as daemon:
        yield daemon


@pytest.fixture
def name():
    return f"agent-{secrets.token_hex(4)}"
