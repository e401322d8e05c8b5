"""Durable runs whose provider is down, and a daemon that is started on a backup."""

import os
import signal
import sys
import time
import urllib.request
from pathlib import Path

import pytest
from harness import DurableRun, from_value, outcome, wait_until
from harness.web import free_port
from release.setting import HERE

TRACKED = """requires tracker;
async fn main() -> Result<string> {
  first := await tracker.get("7")?;
  await sleep(PAUSE);
  return ok(first.id + to_json(await tracker.save(first)?));
}"""
DONE = '7{"ticket":{"id":"7","rank":2}}'


@pytest.fixture
def down(tmp_path):
    """While this file is there, the server does not start."""
    return tmp_path / "down"


@pytest.fixture
def start(start_daemon, down):
    def start(extra=""):
        server = f"test ! -e {down} && exec {sys.executable} -S {HERE}/tracker.py"
        config = f'mcp.tracker.command = ["sh", "-c", "{server}"]\ndurable.suspend_after = "50ms"\n'
        daemon = start_daemon(shared=True, config=config + extra)
        daemon.agent = daemon.principal("agent", "tracker=*")
        return daemon

    return start


def begin(daemon, pause):
    return DurableRun.start(daemon.agent, TRACKED.replace("PAUSE", str(pause)), allow=["tracker=*"])


def restart(daemon, run):
    daemon.stop()
    daemon.start()
    run.client = daemon.connect(daemon.agent.token)


def await_waiting(daemon, run):
    wait_until(lambda: "tracker is unavailable" in run.get().result.error.message)
    wait_until(lambda: "tracker is unavailable" in daemon.ask("runs")[0]["detail"])
    assert daemon.log().count(f"run {run.id} waits: tracker is unavailable") == 1


def test_a_run_that_resumes_in_an_outage_waits_and_goes_on(start, down):
    daemon = start()
    run = begin(daemon, 1500)
    run.wait_for("suspended")
    down.touch()
    restart(daemon, run)
    await_waiting(daemon, run)
    down.unlink()
    assert from_value(run.result().value) == DONE


def test_a_call_that_cannot_be_sent_waits_too(start, down):
    daemon = start()
    down.touch()
    [server] = wait_until(lambda: daemon.children(Path(sys.executable).name))
    os.kill(server, signal.SIGKILL)
    wait_until(lambda: not Path(f"/proc/{server}").exists())
    run = begin(daemon, 0)
    await_waiting(daemon, run)
    down.unlink()
    assert from_value(run.result().value) == DONE


def test_a_stall_is_logged_counted_and_ended_by_an_operator(start, down):
    down.touch()
    port = free_port()
    daemon = start(f'durable.provider_wait = "0s"\nmetrics.listen = "127.0.0.1:{port}"')
    run = begin(daemon, 0)
    assert "tracker is unavailable" in run.wait_for("stalled").result.error.message
    wait_until(lambda: f"stalled until `mogctl resume {run.id}`" in daemon.log())
    with urllib.request.urlopen(f"http://127.0.0.1:{port}/metrics") as page:
        assert b"\nmogd_durable_stalls_total 1\n" in page.read()
    down.unlink()
    wait_until(lambda: "fn save" in daemon.agent.describe().capabilities)
    daemon.mogctl("resume", run.id)
    assert from_value(run.result().value) == DONE
    assert "has finished" in daemon.mogctl("resume", run.id, check=False).stderr
    assert "no durable run" in daemon.mogctl("resume", "00", check=False).stderr


def test_a_restored_daemon_holds_its_runs(start_daemon, tmp_path):
    config = f'fs.out = {{ path = "{tmp_path}", writable = true }}\ndurable.suspend_after = "50ms"'
    daemon = start_daemon(shared=True, config=config)
    token = daemon.principal("agent", "fs=out:rw").token
    source = (
        'requires fs; async fn main(t: string) { await sleep(2000); await fs.append("log", t)?; }'
    )
    options = {"allow": ["fs=out:rw"]}
    runs = [DurableRun.start(daemon.connect(token), source, args=[t], **options) for t in "abc"]
    due = max(run.wait_for("suspended").wake_ms for run in runs)
    daemon.stop()
    wait_until(lambda: time.time() * 1000 > due)
    daemon.flags.append("--hold-durable")
    daemon.start()
    agent = daemon.connect(token)
    first, second, third = (DurableRun(agent, run.id) for run in runs)

    first.resume()
    fresh = DurableRun.start(agent, source.replace("2000", "0"), args=["new "], **options)
    assert outcome(fresh.result()) == "ok"
    assert [run["state"] for run in daemon.ask("runs")] == ["held"] * 3
    assert daemon.ask("status")["durable_held"]
    daemon.mogctl("kill", first.id)
    daemon.mogctl("resume", second.id)
    second.result()
    assert (tmp_path / "log").read_text() == "new b"
    daemon.mogctl("resume", "--all")
    third.result()
    assert (tmp_path / "log").read_text() == "new bc"
