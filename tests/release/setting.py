"""The daemon's configuration, both when a release's stores are made and when they are opened."""

import sys
from pathlib import Path

HERE = Path(__file__).parent
# The longest that the release takes. The stored run expires that long after it was pinned.
DECADE = "3660d"


def config(folder, model_url="http://127.0.0.1:1"):
    """Scripts reach `folder`."""
    return f"""
        durable = {{ retention = "{DECADE}", suspend_after = "50ms" }}
        approvals.timeout = "{DECADE}"
        audit.max_age = "{DECADE}"
        fs.out = {{ path = "{folder}", writable = true }}
        db.app = {{ sqlite = "{folder}/app.sqlite", writable = true }}
        models.fast = {{ url = "{model_url}/v1", model = "scripted" }}
        mcp.tracker.command = ["{sys.executable}", "{HERE}/tracker.py"]
    """


def in_postgres(server, database):
    """What a Daemon needs added to its `config`, and its `env`."""
    store = f'store = {{ postgres = "{server.url(database)}", password = {{ env = "STORE" }} }}'
    return store, {"STORE": server.password}
