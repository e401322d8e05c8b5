import itertools
import threading

import pytest
from harness import Daemon

_names = (f"agent{number}" for number in itertools.count())


@pytest.fixture(scope="module")
def mogd():
    """A shared daemon for one file's tests, in which a wait of 50 ms counts as long."""
    with Daemon(shared=True, config='durable.suspend_after = "50ms"') as started:
        yield started


@pytest.fixture
def agent(mogd, web):
    """A new principal of `mogd`, granted the clock, the log and `web`."""
    name = next(_names)
    client = mogd.principal(name, "process", "log", f"http={web.host}")
    client.name = name
    client.allow = ["process", "log", f"http={web.host}"]
    return client


class Gate:
    """A route that answers only once it is opened."""

    def __init__(self):
        self.reached = threading.Event()
        self.opened = threading.Event()

    def __call__(self, _request):
        self.reached.set()
        self.opened.wait(120)
        return "through"

    def await_call(self):
        assert self.reached.wait(60)


@pytest.fixture
def gate(web):
    """At /gate."""
    web.routes["/gate"] = route = Gate()
    yield route
    route.opened.set()
