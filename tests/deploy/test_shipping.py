"""The install tree, the shipped files, and what a supervisor sees. image.py runs the image."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import grpc
import pytest
import yaml
from deploy.stores import finished, page, turned_away
from grpc_health.v1 import health_pb2, health_pb2_grpc
from harness import BIN, ROOT, DurableRun, outcome, wait_until

DEPLOY = ROOT / "deploy"
MANIFESTS = sorted((DEPLOY / "kubernetes").glob("*.yaml"))


def test_the_install_tree_can_be_moved(tmp_path):
    command = ["cmake", "--install", ROOT / "build", "--prefix", tmp_path / "first"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    moved = (tmp_path / "first").rename(tmp_path / "moved here")
    (tmp_path / "mog").symlink_to(moved / "bin/mog")

    command = [tmp_path / "mog", "run", "-"]
    assert subprocess.check_output(command, input=b"print(6 * 7);", env={}, cwd="/") == b"42\n"
    assert sorted(os.listdir(moved / "bin")) == sorted(os.listdir(BIN))
    assert (moved / "share/mogd/proto/mog/v1/runner.proto").exists()
    shutil.rmtree(moved)


def test_the_manifests_are_valid():
    command = [Path(sys.executable).with_name("kubernetes-validate"), "--strict", *MANIFESTS]
    report = subprocess.run(command, capture_output=True, text=True)
    documents = [item for path in MANIFESTS for item in yaml.safe_load_all(path.read_text())]
    assert report.returncode == 0 and report.stdout.count(" passed ") == len(documents), report


def test_every_shipped_configuration_is_accepted(tmp_path):
    (tmp_path / "url").write_text("postgresql://mogd@127.0.0.1/mogd\n")
    cluster = yaml.safe_load((DEPLOY / "kubernetes/config.yaml").read_text())["data"]["mogd.toml"]
    sample = (DEPLOY / "mogd.toml").read_text()
    for text in [
        cluster.replace("/etc/mogd-store", str(tmp_path)),
        (DEPLOY / "container.toml").read_text(),
        sample,
    ]:
        (tmp_path / "mogd.toml").write_text(text)
        command = [BIN / "mogd", "--config", tmp_path / "mogd.toml", "--check-config"]
        subprocess.run(command, check=True)


def test_systemd_is_told_when_the_daemon_is_ready(start_daemon):
    manager = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    with manager, tempfile.TemporaryDirectory() as folder:
        manager.bind(f"{folder}/notify")
        start_daemon(shared=True, env={"NOTIFY_SOCKET": f"{folder}/notify"})
        assert manager.recv(100, socket.MSG_DONTWAIT) == b"READY=1"


def test_sigterm_turns_it_unhealthy_and_lets_runs_finish(start_daemon):
    daemon = start_daemon(
        shared=True, config='[runs]\ndrain = "2m"', flags=["--metrics", "127.0.0.1:0"]
    )
    client = daemon.principal("agent", "tools=wait")
    tool = {"name": "wait", "input_schema": json.dumps({"type": "object"})}
    source = 'requires tools; await tools.wait()?; print("finished");'
    execution = client.execute(source, allow=["tools=wait"], tools=[tool])
    call = next(execution).tool_call
    assert page(daemon, "/readyz")[0] == 200

    daemon.process.terminate()
    wait_until(lambda: page(daemon, "/readyz")[0] == 503)
    health = health_pb2_grpc.HealthStub(client.channel).Check(health_pb2.HealthCheckRequest())
    assert health.status == health_pb2.HealthCheckResponse.NOT_SERVING
    assert daemon.mogctl("health", check=False).stdout == "the daemon is stopping\n"
    assert page(daemon, "/livez")[0] == 200
    assert turned_away(client).code() == grpc.StatusCode.UNAVAILABLE

    execution.send(tool_result={"id": call.id, "value": {"int_value": 1}})
    assert outcome(execution.result()) == "ok" and execution.stdout == "finished\n"
    assert daemon.process.wait(60) == 0


def test_a_durable_run_that_outlasts_the_drain_resumes(start_daemon, web):
    daemon = start_daemon(shared=True, config='[runs]\ndrain = "0"')
    client = daemon.principal("agent", "http=127.0.0.1")
    source = f"""requires http;
        await http.post("{web.url}/once")?;
        while (await http.get("{web.url}/go")?).status != 200 {{}}
        print("resumed");"""
    run_id = DurableRun.start(client, source, allow=["http=127.0.0.1"]).id
    wait_until(lambda: len(web.requests) > 1)
    assert daemon.stop() == 0
    web.routes["/go"] = ""
    daemon.start()
    assert finished(daemon.connect(client.token), run_id).stdout == "resumed\n"
    assert [request.path for request in web.requests].count("/once") == 1


@pytest.mark.parametrize("store", ['postgres = ""', "max_connections = 5"])
def test_a_store_without_an_address_is_not_taken_for_sqlite(tmp_path, store):
    (tmp_path / "mogd.toml").write_text(f"[store]\n{store}")
    command = [BIN / "mogd", "--config", tmp_path / "mogd.toml", "--check-config"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 78 and "postgres" in done.stderr
