import functools

import pytest
from harness import Daemon


@pytest.fixture(scope="package")
def verifying():
    with Daemon(flags=["--verify-ir"]) as daemon:
        yield daemon


@pytest.fixture(scope="package")
def collecting():
    with Daemon(flags=["--verify-ir", "--collect-always"]) as daemon:
        yield daemon


@pytest.fixture(scope="package")
def portable():
    with Daemon(flags=["--verify-ir", "--portable-code"]) as daemon:
        yield daemon


@pytest.fixture
def run(request):
    """Runs a script in the mode that is its parameter: a tier, perhaps with a daemon's name."""
    tier, _, name = request.param.partition("-")
    daemon = request.getfixturevalue(name or "verifying")
    return functools.partial(daemon.run, tier=tier)
