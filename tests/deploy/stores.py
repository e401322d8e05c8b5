"""What the tests of stores and replicas have in common."""

import re
import urllib.error
import urllib.request

import grpc
from harness import DurableRun, wait_until
from mog.v1 import runner_pb2
from prometheus_client.parser import text_string_to_metric_families


def store_config(postgres, database, config=""):
    """Daemon's arguments for a store in PostgreSQL."""
    store = f'[store]\npostgres = "{postgres.url(database)}"\npassword = {{ env = "PASSWORD" }}\n'
    return {"config": f"{config}\n{store}", "env": {"PASSWORD": postgres.password}}


def turned_away(client):
    """The error that a trivial run gets, or None."""
    try:
        client.run("print(1);")
    except grpc.RpcError as error:
        return error
    return None


def retrying(call):
    """As a client behind a balancer does: again, for as long as the service is unavailable."""

    def attempt():
        try:
            return [call()]
        except grpc.RpcError as error:
            assert error.code() in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED), error
            return None

    return wait_until(attempt)[0]


def finished(client, run_id):
    """Waits for a durable run's result."""

    def ended():
        run = retrying(DurableRun(client, run_id).get)
        return run.state == runner_pb2.RUN_STATE_FINISHED and run

    return wait_until(ended).result


def metrics_port(daemon):
    return int(re.findall(r"metrics are at http://127\.0\.0\.1:(\d+)/", daemon.log())[-1])


def page(daemon, path):
    """The status and the text."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(f"http://127.0.0.1:{metrics_port(daemon)}{path}") as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


def parse_metrics(text):
    """By name and label values, as in "mogd_calls_total http ok"."""
    return {
        " ".join([sample.name, *sample.labels.values()]): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }


def scrape(daemon):
    return parse_metrics(page(daemon, "/metrics")[1])
