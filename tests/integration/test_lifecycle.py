"""Starting, reloading and stopping."""

import os
import shutil
import signal
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from harness import BIN, TEST_BIN, StartError, outcome, wait_until
from harness.processes import children, is_alive, require_command
from harness.scripts import FETCH, SPIN, Gate, refused, started


def test_sigterm_lets_a_run_finish_and_takes_no_new_one(start_daemon, web):
    daemon = start_daemon(shared=True, config='runs.drain = "100s"')
    agent = daemon.principal("agent", f"http={web.host}")
    web.routes["/"] = gate = Gate()
    call = agent.start(FETCH, args=[[web.url]], allow=[f"http={web.host}"])
    gate.reached.wait()
    processes = children(daemon.process.pid)
    daemon.process.terminate()
    health = health_pb2_grpc.HealthStub(agent.channel)
    wait_until(lambda: health.Check(health_pb2.HealthCheckRequest()).status == 2)
    with refused("UNAVAILABLE", "stopping"):
        agent.run("")
    gate.opened.set()
    assert call.result().result.stdout == "opened\n"
    assert daemon.process.wait() == 0
    wait_until(lambda: not any(map(is_alive, processes)))
    daemon.start()
    assert "ok" in [record["outcome"] for record in daemon.audit("--kind", "run")]


def test_a_run_that_outlasts_the_drain_is_cancelled(start_daemon):
    daemon = start_daemon(shared=True, config='runs.drain = "10ms"')
    execution = started(daemon.principal("agent"))
    daemon.process.terminate()
    result = execution.result()
    assert (outcome(result), result.error.message) == ("cancelled", "the daemon is stopping")
    assert daemon.process.wait() == 0


def test_every_process_dies_with_a_killed_daemon(shared):
    execution = started(shared.principal("agent"), SPIN)
    processes = children(shared.process.pid)
    assert len(processes) >= 3
    shared.process.kill()
    shared.process.wait()
    wait_until(lambda: not any(map(is_alive, processes)))
    with refused("UNAVAILABLE"):
        execution.result()


def test_as_pid_1_it_reaps_orphans(start_daemon):
    namespace = ["unshare", "--pid", "--fork", "--kill-child", "--mount-proc"]
    require_command(*namespace, "true")
    daemon = start_daemon(shared=True, prefix=namespace)
    [pid] = children(daemon.process.pid)
    agent = daemon.principal("agent")
    subprocess.run(["nsenter", "-t", str(pid), "-p", "sh", "-c", "true & true &"], check=True)
    assert {outcome(agent.run("", tier="quick")) for _ in range(20)} == {"ok"}
    assert daemon.ask("status")["pid"] == 1
    wait_until(
        lambda: all(Path(f"/proc/{c}/comm").read_text()[:4] == "mog-" for c in children(pid))
    )
    wait_until(lambda: all(map(is_alive, children(pid))))
    os.kill(pid, signal.SIGTERM)
    assert daemon.process.wait() == 0


def test_it_needs_no_privilege_and_no_namespace(start_daemon):
    prefix = [TEST_BIN / "failing_call", "unshare", TEST_BIN / "failing_call", "mount"]
    if os.geteuid() == 0:
        prefix += [
            "/bin/sh",
            "-c",
            'chown -R 4242 "${2%/*}" && exec setpriv --reuid=4242 '
            '--regid=4242 --clear-groups --bounding-set=-all "$0" "$@"',
        ]
    with tempfile.TemporaryDirectory() as folder:
        # That user may be unable to reach the checkout.
        os.chmod(folder, 0o755)
        programs = {
            name: shutil.copy(BIN / name, folder) for name in ("mog-worker", "mog-compiler")
        }
        daemon = start_daemon(shared=True, prefix=prefix, programs=programs)
        assert daemon.principal("agent").run("print(1);").stdout == "1\n"
        layers = set(daemon.ask("status")["sandbox_layers"])
    assert layers - {"landlock"} == {"seccomp", "no_new_privs", "rlimits", "parent-death-signal"}


def test_sighup_reloads_and_a_bad_file_changes_nothing(shared):
    agent = shared.principal("agent")
    running = started(agent)

    def reload(text, field):
        shared.config_path.write_text(text)
        shared.process.send_signal(signal.SIGHUP)
        return wait_until(lambda: shared.ask("status")[field])

    reload("limits.output = 3", "reloads")
    assert agent.run("print(123456);").stdout == "123"
    assert "mogd.toml:2: limits.outptu" in reload("\nlimits.outptu = 5", "reload_error")
    assert agent.run("print(123456);").stdout == "123"
    running.send(cancel={})
    assert outcome(running.result()) == "cancelled"


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("PRAGMA user_version = 999", "use a newer mogd"),
        ("PRAGMA application_id = 1", "not a store"),
    ],
)
def test_a_store_that_it_does_not_know_is_refused_untouched(shared, change, reason):
    shared.principal("agent")
    assert shared.stop() == 0
    path = shared.state_dir / "store.sqlite"
    with closing(sqlite3.connect(path)) as store:
        assert store.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        store.execute(change)
    before = path.read_bytes()
    with pytest.raises(StartError, match=reason):
        shared.start()
    assert path.read_bytes() == before
