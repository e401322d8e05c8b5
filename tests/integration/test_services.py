"""What the gRPC server does for any method: health, reflection, and calls that are not whole."""

from pathlib import Path

import grpc
import pytest
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from harness.scripts import SPIN, refused, started
from mog.v1 import runner_pb2

METHODS = [method.name for method in runner_pb2.DESCRIPTOR.services_by_name["Runner"].methods]


def test_health_and_reflection_need_no_token(shared):
    health = HealthStub(shared.client.channel)
    for service in ("", "mog.v1.Runner"):
        answer = health.Check(HealthCheckRequest(service=service))
        assert answer.status == answer.SERVING
    reflection = ProtoReflectionDescriptorDatabase(shared.client.channel)
    assert [name for name in reflection.get_services() if "mog" in name] == ["mog.v1.Runner"]
    assert "grpc.health.v1.Health" in reflection.get_services()
    [runner] = reflection.FindFileContainingSymbol("mog.v1.Runner").service
    assert [method.name for method in runner.method] == METHODS


def test_health_knows_no_other_service(daemon):
    health = HealthStub(daemon.client.channel)
    with refused("NOT_FOUND", "mog.v1.Runner"):
        health.Check(HealthCheckRequest(service="other"))
    watch = health.Watch(HealthCheckRequest(service="other"))
    assert next(watch).status == HealthCheckResponse.SERVICE_UNKNOWN
    watch.cancel()


def test_a_watch_hears_that_the_daemon_is_stopping_and_does_not_hold_it_up(start_daemon):
    daemon = start_daemon(shared=True, config='runs.drain = "100s"')
    execution = started(daemon.principal("agent"), SPIN)
    watch = HealthStub(daemon.client.channel).Watch(HealthCheckRequest())
    assert next(watch).status == HealthCheckResponse.SERVING
    daemon.process.terminate()
    assert next(watch).status == HealthCheckResponse.NOT_SERVING
    execution.send(cancel={})
    assert daemon.process.wait() == 0, daemon.log()


@pytest.mark.parametrize("method", METHODS)
def test_every_method_refuses_a_call_without_a_message(daemon, method):
    call = daemon.client.channel.stream_stream(f"/mog.v1.Runner/{method}")
    with refused("INVALID_ARGUMENT", "`start`" if method == "Execute" else "no message"):
        list(call(iter([])))


def test_a_method_that_does_not_exist(shared):
    with grpc.insecure_channel(f"unix:{shared.state_dir}/admin.sock") as admin:
        for channel in (shared.client.channel, admin):
            with refused("UNIMPLEMENTED", ""):
                channel.unary_unary("/mog.v1.Runner/Nothing")(b"")


def test_no_call_depends_on_the_threads_that_sleep_after_an_idle_second(shared):
    threads = Path(f"/proc/{shared.process.pid}/task").glob("*/comm")
    names = [name.read_text().strip() for name in threads]
    assert "mogd" in names
    assert "nexting_thread" not in names
