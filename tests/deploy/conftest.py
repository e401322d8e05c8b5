import pytest
from deploy.stores import store_config
from harness.postgres import Postgres


@pytest.fixture(scope="session")
def postgres():
    """One server for the tests that do it no harm."""
    with Postgres() as server:
        yield server


@pytest.fixture
def start_replica(postgres, start_daemon):
    """Starts daemons that share a new database. They serve gRPC and metrics on loopback."""
    database = postgres.create_database()

    def start(config=""):
        flags = ["--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0"]
        return start_daemon(shared=True, flags=flags, **store_config(postgres, database, config))

    start.database = database
    return start
