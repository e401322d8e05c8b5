"""Each fault gives a clear error, loses nothing acknowledged, and passes with its cause."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import grpc
import pytest
from harness import BIN, Daemon, StartError, outcome, run_request, wait_until
from harness.processes import cpu_ticks, exists, lowered, require_command
from harness.scripts import FETCH, Gate, costly, fresh, started


def serves(client):
    return client.run(fresh()).stdout == "fresh\n"


def kill(pids):
    for pid in pids:
        os.kill(pid, signal.SIGKILL)
    wait_until(lambda: not any(map(exists, pids)))


def test_a_killed_worker_costs_its_own_run(shared):
    agent = shared.principal("agent")
    victim, bystander = started(agent), started(agent)
    kill([shared.ask("runs")[0]["pid"]])
    result = victim.result()
    assert (outcome(result), result.error.message) == (
        "internal",
        "the worker was killed by SIGKILL",
    )
    assert serves(agent)
    bystander.send(cancel={})
    assert outcome(bystander.result()) == "cancelled"


def test_a_killed_compiler_costs_one_request(start_daemon):
    daemon = start_daemon()
    assert serves(daemon)
    [compiler] = daemon.children("mog-compiler")
    before = cpu_ticks(compiler)
    call = daemon.client.start(costly(2000), tier="optimized")
    wait_until(lambda: cpu_ticks(compiler) > before + 2)
    kill([compiler])
    result = call.result().result
    assert (outcome(result), result.error.message) == (
        "internal",
        "the compiler was killed by SIGKILL",
    )
    assert serves(daemon)


def test_idle_processes_and_the_helper_are_replaced(start_daemon):
    daemon = start_daemon(shared=True, config="workers.spare = 2")
    agent = daemon.principal("agent")
    running = started(agent)
    idle = set(daemon.children("mog-worker")) - {daemon.ask("runs")[0]["pid"]}
    kill([*idle, *daemon.children("mog-compiler")])
    assert serves(agent)
    running.send(cancel={})
    assert outcome(running.result()) == "cancelled"


@pytest.mark.parametrize("spare", [1, 8, 100])
def test_the_pool_fills_again_after_any_number_of_runs(start_daemon, spare):
    daemon = start_daemon(shared=True, config=f"workers.spare = {spare}")
    agent = daemon.principal("agent")
    for runs in (0, 1, 5):
        assert all(agent.run("print(1);").stdout == "1\n" for _ in range(runs))
        wait_until(lambda: daemon.ask("status")["workers"]["ready"] == spare)
        # And the helper.
        wait_until(lambda: len(daemon.children("mog-worker")) == spare + 1)


def test_workers_that_were_ordered_from_a_dead_helper_cost_nothing(start_daemon):
    daemon = start_daemon(shared=True, config="workers.spare = 0")
    agent = daemon.principal("agent")
    assert serves(agent)
    [helper] = wait_until(lambda: len(pids := daemon.children("mog-worker")) == 1 and pids)
    os.kill(helper, signal.SIGSTOP)
    executions = [agent.execute("print(1);", tier="quick") for _ in range(12)]
    wait_until(lambda: [run["state"] for run in daemon.ask("runs")] == ["running"] * 12)
    kill([helper])
    assert [outcome(execution.result()) for execution in executions] == ["ok"] * 12


@pytest.mark.parametrize("program", ["mog-worker", "mog-compiler"])
def test_a_process_killed_as_it_starts_costs_nothing(start_daemon, tmp_path, program):
    wrapper = tmp_path / program
    once = f"[ -e {tmp_path}/killed ] || {{ : > {tmp_path}/killed; kill -9 $$; }}"
    wrapper.write_text(f"#!/bin/sh\n{once}\nexec {BIN / program}\n")
    wrapper.chmod(0o755)
    (tmp_path / "killed").touch()
    daemon = start_daemon(programs={program: wrapper}, config="workers.spare = 0")
    assert serves(daemon)
    (tmp_path / "killed").unlink()
    kill(daemon.children(program))
    assert serves(daemon)
    assert (tmp_path / "killed").exists()


def test_a_failing_fork(start_daemon):
    daemon = start_daemon(config="workers.spare = 0")
    assert serves(daemon)
    with lowered(daemon.children("mog-worker")[0], "nproc", 0):
        result = wait_until(lambda: (run := daemon.run("")).exit_code and run)
    assert outcome(result) == "internal"
    assert "cannot start a worker: Resource temporarily unavailable" in result.error.message
    assert serves(daemon)


@pytest.mark.skipif("MOG_TEST_BIN" in os.environ, reason="a sanitizer needs descriptors of its own")
def test_no_descriptors_left(start_daemon):
    daemon = start_daemon(shared=True, config="workers.spare = 0")
    agent = daemon.principal("agent")
    assert serves(agent)
    with lowered(daemon.process.pid, "nofile", 3):
        result = wait_until(lambda: (run := agent.run("")).exit_code and run)
        assert "cannot start a worker: Too many open files" in result.error.message
        # Both listeners meet the fault, and neither may give up for good.
        with contextlib.suppress(grpc.RpcError):
            daemon.connect(agent.token).method("Run")(run_request(""), timeout=0.2)
        admin = subprocess.Popen([BIN / "mogctl", "--state-dir", daemon.state_dir, "status"])
        wait_until(lambda: "cannot accept a connection: Too many open files" in daemon.log())
    assert serves(daemon.connect(agent.token))
    assert daemon.ask("status")["audit_error"] == ""
    admin.wait()


def check_a_store_that_cannot_grow(daemon, web, fault, reason):
    web.routes["/"] = "fetched"
    agent = daemon.principal("agent", f"http={web.host}")

    def fetch():
        return agent.run(FETCH, args=[[web.url]], allow=[f"http={web.host}"]).stdout

    with fault():
        refusal = wait_until(lambda: (text := fetch()) != "fetched\n" and text)
        assert f"the audit log cannot be written: {reason}" in refusal
        reached = len(web.requests)
        assert "audit log cannot be written" in fetch()
        assert len(web.requests) == reached
        assert reason in daemon.ask("status")["audit_error"]
        assert "nothing was changed" in daemon.mogctl("grant", "agent", "log", check=False).stderr
    assert fetch() == "fetched\n"
    assert [grant["capability"] for grant in daemon.ask("grants")] == ["http"]
    assert len(daemon.audit("--kind", "result")) == len(web.requests)
    assert len(daemon.audit("--kind", "run")) == reached + 3


def test_a_file_size_limit(shared, web):
    def fault():
        size = (shared.state_dir / "store.sqlite-wal").stat().st_size
        return lowered(shared.process.pid, "fsize", size)

    check_a_store_that_cannot_grow(shared, web, fault, "disk I/O error")


def test_a_full_batch_that_cannot_be_written_is_tried_again_at_intervals(shared):
    agent = shared.principal("agent", "process")
    script = "requires process; for _ in 0..1000 { process.timestamp(); }"

    def writes():
        counts = Path(f"/proc/{shared.process.pid}/io").read_text()
        return int(counts.partition("syscw:")[2].split()[0])

    size = (shared.state_dir / "store.sqlite-wal").stat().st_size
    with lowered(shared.process.pid, "fsize", size):
        # Calls are refused from the first failure on.
        calls = agent.run(script, allow=["process"]).usage.calls
        wait_until(lambda: shared.ask("status")["audit_error"])
        start, before = time.monotonic(), writes()
        wait_until(lambda: writes() >= before + 10)
        # Each try makes a write or two, and follows a pause of 50 ms. A slow machine makes fewer.
        assert writes() - before <= 4 * (2 + (time.monotonic() - start) / 0.05)
    wait_until(lambda: len({record["call"] for record in shared.audit("--kind", "call")}) == calls)


def test_a_full_disk(start_daemon, web, tmp_path):
    require_command("unshare", "-m", "mount", "-t", "tmpfs", "none", tmp_path)
    # The state directory is mogd's second argument.
    mount = 'mkdir "$2" && mount -t tmpfs -o size=2m none "$2" && exec "$0" "$@"'
    prefix = ["unshare", "-m", "sh", "-c", mount]
    daemon = start_daemon(shared=True, prefix=prefix, flags=["--listen", "127.0.0.1:0"])
    daemon.state_dir = Path(f"/proc/{daemon.process.pid}/root{daemon.state_dir}")

    @contextlib.contextmanager
    def fault():
        with contextlib.suppress(OSError):
            (daemon.state_dir / "filler").write_bytes(bytes(2 << 20))
        yield
        (daemon.state_dir / "filler").unlink()

    check_a_store_that_cannot_grow(daemon, web, fault, "database or disk is full")


def test_a_provider_that_hangs(daemon, web):
    web.routes["/"] = gate = Gate()
    options = {"args": [[web.url]], "allow": [f"http={web.host}"]}
    assert daemon.run(FETCH, limits={"wall_ms": 100}, **options).error.limit == "wall"
    impatient = FETCH.replace("get(url)", "get(url, timeout_ms: 50)")
    assert "timed out" in daemon.run(impatient, **options).stdout
    gate.opened.set()
    assert daemon.run(FETCH, **options).stdout == "opened\n"


def test_two_daemons_on_one_state_folder(shared):
    agent = shared.principal("agent")
    command = [BIN / "mogd", "--state-dir", shared.state_dir]
    second = subprocess.run(command, capture_output=True, text=True)
    assert second.returncode == 69
    assert f"another mogd is using the state directory {shared.state_dir}" in second.stderr
    assert serves(shared.connect(agent.token))
    shared.process.kill()
    shared.process.wait()
    shared.start()
    assert serves(shared.connect(agent.token))


def test_a_broken_library_stops_only_what_needs_it(tmp_path, web):
    (tmp_path / "libcurl.so.4").write_text("")
    env = {"LD_LIBRARY_PATH": str(tmp_path)}
    with pytest.raises(StartError, match=r"cannot load .*libcurl\.so\.4"):
        Daemon(shared=True, env=env)

    def run(source):
        command = [BIN / "mog", "run", "-", "--allow", f"http={web.host}"]
        return subprocess.run(command, input=source, env=env, capture_output=True, text=True)

    assert run("print(1);").stdout == "1\n"
    fetching = run(f'requires http; async fn main() {{ await http.get("{web.url}")?; }}')
    assert fetching.returncode != 0
    assert "libcurl.so.4" in fetching.stderr
