"""Queues, overload and scripts that would starve their supervisor."""

import os
import socket

from grpc_health.v1 import health_pb2, health_pb2_grpc
from harness import outcome, wait_until
from harness.processes import exists
from harness.scripts import FETCH, SPIN, refused, started


def queued(daemon, count):
    wait_until(lambda: daemon.ask("status")["runs"]["queued"] == count)


def test_overload_is_refused_and_passes(start_daemon):
    daemon = start_daemon(shared=True, config="[runs]\nmax_running = 1\nmax_queued = 2")
    agent = daemon.principal("agent")
    holder = started(agent)
    waiting = [agent.start("print(1);") for _ in range(2)]
    queued(daemon, 2)
    with refused("RESOURCE_EXHAUSTED", "queue of 2 is full"):
        agent.run("print(1);")
    holder.send(cancel={})
    assert [call.result().result.stdout for call in waiting] == ["1\n"] * 2
    assert agent.run("print(2);").stdout == "2\n"


def test_time_in_the_queue_is_not_charged(shared):
    agent = shared.principal("agent")
    shared.mogctl("principal", "update", "agent", "--max-runs", 1)
    holder = started(agent)
    waiting = agent.start("print(1);")
    wait_until(lambda: any(run["age_us"] > 2e5 for run in shared.ask("runs")[1:]))
    age = shared.ask("runs")[1]["age_us"]
    holder.send(cancel={})
    usage = waiting.result().result.usage
    assert usage.queue_us >= age
    [record] = [r for r in shared.audit("--kind", "run") if r["outcome"] == "ok"]
    assert usage.compile_us > 0
    assert usage.queue_us + usage.compile_us + usage.wall_us <= record["duration_us"]


def test_one_principal_cannot_starve_another(start_daemon):
    daemon = start_daemon(shared=True, config="[runs]\nmax_running = 2\nmax_queued = 3")
    greedy, modest = daemon.principal("greedy"), daemon.principal("modest")
    holder = started(greedy)
    waiting = [greedy.start("print(1);") for _ in range(3)]
    queued(daemon, 3)
    assert modest.run("print(2);").stdout == "2\n"
    assert not any(call.done() for call in waiting)
    holder.send(cancel={})
    assert [outcome(call.result().result) for call in waiting] == ["ok"] * 3


def test_endless_loops_on_every_core_block_nothing(daemon):
    loops = [started(daemon, SPIN, tier="quick") for _ in range(2 * len(os.sched_getaffinity(0)))]
    health = health_pb2_grpc.HealthStub(daemon.client.channel)
    assert health.Check(health_pb2.HealthCheckRequest()).status == 1
    assert daemon.run("print(1);").stdout == "1\n"
    assert daemon.run(SPIN, limits={"cpu_ms": 20}).error.limit == "cpu"
    assert daemon.run(SPIN, limits={"wall_ms": 20}).error.limit == "wall"
    for execution in loops:
        execution.send(cancel={})
    assert {outcome(execution.result()) for execution in loops} == {"cancelled"}


def test_a_run_ends_when_its_client_leaves(shared):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        host = f"127.0.0.1:{silent.getsockname()[1]}"
        agent = shared.principal("agent", f"http={host}")
        for begin in ("start", "execute"):
            client = shared.connect(agent.token)
            call = getattr(client, begin)(FETCH, args=[[f"http://{host}"]], allow=[f"http={host}"])
            connection, _ = silent.accept()
            worker = shared.ask("runs")[0]["pid"]
            client.channel.close()
            with connection, connection.makefile("rb") as request:
                # This returns only once the daemon has dropped the connection.
                request.read()
            wait_until(lambda worker=worker: not exists(worker))
            assert shared.ask("status")["runs"]["running"] == 0
            del call
