"""Each folder here holds what one release's own programs wrote, by way of pin.py."""

import json
import os
import shutil
import subprocess

import pytest
from harness import BIN, ROOT, DurableRun, from_value, outcome
from harness.node import NODE_BIN, NODE_ENV
from harness.postgres import Postgres

from release.setting import HERE, config, in_postgres
from release.surface import SURFACES


@pytest.fixture(params=[path.parent.name for path in HERE.glob("*/mogd.toml")])
def release(request):
    return HERE / request.param


def check_store(daemon, said, folder):
    assert daemon.audit()[: len(said["audit"])] == said["audit"]
    assert daemon.ask("principal", "list") == said["principals"]
    assert daemon.ask("grants") == said["grants"]
    assert daemon.ask("approvals") == said["approvals"]

    agent = daemon.connect(said["token"])
    assert DurableRun(agent, said["finished"]).get().result.stdout == "early\n"
    assert DurableRun.start(agent, 'print("early");', key="early").id == said["finished"]
    run = DurableRun(agent, said["suspended"])
    assert run.wait_for("suspended").result.stdout == said["stdout"]
    # The run's web server has gone, and its port may be another's now.
    daemon.mogctl("grant", "agent", "http=127.0.0.1", "--deny")
    daemon.mogctl("approve", said["approvals"][0]["id"])
    result = run.result()
    assert (outcome(result), result.error.message) == ("ok", "")
    assert (from_value(result.value), result.stdout) == ("finished", said["stdout"] + "false\n")
    assert [path.name for path in folder.iterdir()] == ["ledger.txt"]
    assert (folder / "ledger.txt").read_text() == "paid\n"


def test_a_sqlite_store_opens_and_its_run_finishes(release, start_daemon, tmp_path):
    daemon = start_daemon(shared=True, config=config(tmp_path))
    daemon.stop()
    for path in daemon.state_dir.glob("store.sqlite*"):
        path.unlink()
    shutil.copyfile(release / "store.sqlite", daemon.state_dir / "store.sqlite")
    daemon.start()
    check_store(daemon, json.loads((release / "sqlite.json").read_text()), tmp_path)


def test_a_postgresql_store_opens_and_its_run_finishes(release, start_daemon, tmp_path):
    with Postgres() as server:
        database = server.create_database()
        server.restore(release / "postgres.sql", database)
        store, env = in_postgres(server, database)
        daemon = start_daemon(shared=True, config=config(tmp_path) + store, env=env)
        check_store(daemon, json.loads((release / "postgres.json").read_text()), tmp_path)
        daemon.stop()


@pytest.mark.parametrize("tier", ["quick", "optimized"])
def test_a_record_replays(release, tier):
    command = [BIN / "mog", "replay", release / "chores.rec", "--tier", tier]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, (release / "chores.txt").read_text()), done.stderr


def test_every_key_of_the_configuration_is_taken(release, tmp_path):
    shutil.copy(release / "mogd.toml", tmp_path)
    for name in ("secret", "images.npy", "labels.npy"):
        (tmp_path / name).write_text("user:password")
    make_key = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=mogd -keyout server.key"
    subprocess.run([*make_key.split(), "-out", "server.pem"], cwd=tmp_path, check=True)
    command = [BIN / "mogd", "--check-config", "--config", tmp_path / "mogd.toml"]
    env = os.environ | {"SECRET": "long-enough"}
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_protocol_has_no_breaking_change(release):
    command = [NODE_BIN / "buf", "breaking", "--against", release / "protos.binpb"]
    done = subprocess.run(command, cwd=ROOT / "proto", env=NODE_ENV, capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


@pytest.mark.parametrize("surface", SURFACES)
def test_no_name_has_gone(release, surface):
    released = (release / f"{surface}.txt").read_text().splitlines()
    assert sorted(set(released) - set(SURFACES[surface]())) == []
