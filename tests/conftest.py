import contextlib

import pytest
from harness import Daemon, WebServer


@pytest.fixture(scope="session")
def daemon():
    """One private daemon with the default configuration, for tests that do it no harm."""
    with Daemon() as started:
        yield started


@pytest.fixture
def start_daemon():
    """Takes Daemon's arguments. Each one started is stopped when the test ends."""
    with contextlib.ExitStack() as stack:
        yield lambda **options: stack.enter_context(Daemon(**options))


@pytest.fixture
def shared(start_daemon):
    """A fresh shared daemon, with no principal yet."""
    return start_daemon(shared=True)


@pytest.fixture
def web():
    with WebServer() as server:
        yield server
