"""Real daemons, clients and web servers for the tests to drive."""

from harness.client import Client, Execution, manifest, outcome, run_request
from harness.daemon import BIN, ROOT, TEST_BIN, Daemon, StartError, wait_until
from harness.lasting import DurableRun, Instance, refusal
from harness.values import from_value, to_value
from harness.web import Request, Response, WebServer

__all__ = [
    "BIN",
    "ROOT",
    "TEST_BIN",
    "Client",
    "Daemon",
    "DurableRun",
    "Execution",
    "Instance",
    "Request",
    "Response",
    "StartError",
    "WebServer",
    "from_value",
    "manifest",
    "outcome",
    "refusal",
    "run_request",
    "to_value",
    "wait_until",
]
