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


@pytest.fixture
def run(request):
    """Runs a script in the mode that is its parameter: a tier, perhaps with "-collecting"."""
    tier, _, collects = request.param.partition("-")
    daemon = request.getfixturevalue("collecting" if collects else "verifying")
    return functools.partial(daemon.run, tier=tier)
