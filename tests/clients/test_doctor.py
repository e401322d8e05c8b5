"""`mog doctor`, and what each client says where the sandbox cannot run."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import mogd
import pytest
from harness import BIN, ROOT, TEST_BIN
from harness.node import NODE
from harness.web import free_port

CONTAINER = "docker run -d --name mogd -p 127.0.0.1:7700:7700 mogd"


def doctor(*flags, mog=(BIN / "mog",), **env):
    command = [*mog, "doctor", "--json", *flags]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | env)
    report = json.loads(done.stdout)
    assert done.returncode == (0 if report["ok"] else 69)
    return report["ok"], {check["name"]: check for check in report["checks"]}


def failed(checks):
    return {name: check["detail"] for name, check in checks.items() if check["state"] == "failed"}


def test_a_sound_installation():
    ok, checks = doctor()
    assert ok and checks["mog-worker"]["detail"] == str(BIN / "mog-worker")
    assert {"seccomp", "landlock", "quick", "optimized", "http", "ml"} < checks.keys()
    assert "\n  ok       seccomp\n" in subprocess.check_output([BIN / "mog", "doctor"], text=True)


def test_each_configured_provider_is_tried_and_nothing_is_changed():
    sqlite3.connect("good.sqlite").execute("CREATE TABLE t (n)")
    Path("junk").write_text("neither a database nor a data set" * 100)
    Path("mogd.toml").write_text(f"""
        fs.here.path = "."
        db.good.sqlite = "good.sqlite"
        db.junk.sqlite = "junk"
        db.new = {{ sqlite = "new.sqlite", writable = true }}
        db.away.postgres = "postgresql://127.0.0.1:{free_port()}/a"
        ml.datasets.junk = {{ images = "junk", labels = "junk" }}
        models.fast = {{ model = "small", url = "http://127.0.0.1:1/v1", api_key.env = "KEY" }}
        mcp.tracker.command = ["{sys.executable}", "-S", "{ROOT}/tests/release/tracker.py"]
        mcp.gone.command = ["no-such-program"]
        providers.shop.address = "127.0.0.1:{free_port()}"
    """)
    ok, checks = doctor("--config", "mogd.toml", KEY="a-secret-value")
    problems = failed(checks)
    assert not ok
    assert problems.keys() == {
        "db.junk",
        "db.away",
        "ml.datasets.junk",
        "mcp.gone",
        "providers.shop",
    }
    assert "not a database" in problems["db.junk"] and "no-such-program" in problems["mcp.gone"]
    assert {checks[name]["state"] for name in ("fs.here", "db.good", "mcp.tracker")} == {"ok"}
    assert checks["models.fast"]["state"] == "untried" and "a-secret-value" not in str(checks)
    assert not Path("new.sqlite").exists()


def test_a_missing_program_is_named():
    for name in ("mog", "mogd", "mog-compiler", "mog-worker", "mogctl"):
        shutil.copy(BIN / name, name)
    assert failed(doctor(mog=["./mog"])[1]).keys() == {"mog-ml", "ml"}


def test_a_shared_daemon_keeps_its_configuration_to_itself(shared):
    token = shared.principal("agent").token
    ok, checks = doctor("--server", shared.address, MOG_TOKEN=token)
    assert (ok, list(checks)) == (True, ["daemon", "quick", "optimized"])
    assert "mogctl" in failed(doctor("--server", shared.address, MOG_TOKEN="wrong")[1])["daemon"]


@pytest.mark.parametrize("call", ["seccomp", "seccomp:0=1"])
def test_a_container_that_forbids_seccomp(call):
    confined = [TEST_BIN / "failing_call", call, BIN / "mog"]
    problems = failed(doctor(mog=confined)[1])
    assert problems["seccomp"] == "a container or another sandbox forbids it"
    done = subprocess.run(
        [*confined, "run", "-"], input="print(1);", capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (69, "")
    assert "seccomp filter" in done.stderr and CONTAINER in done.stderr


def in_node(before):
    script = f"""const {{ Client }} = await import("{ROOT}/clients/typescript/dist/index.js");
        {before};
        await Client.local().catch((error) => console.log(error.message));"""
    return subprocess.check_output([NODE, "--input-type=module", "-e", script], text=True)


@pytest.mark.parametrize("platform", ["darwin", "win32"])
def test_another_operating_system(monkeypatch, platform):
    said = in_node(f'Object.defineProperty(process, "platform", {{ value: "{platform}" }})')
    assert f"needs Linux, and this is {platform}" in said and CONTAINER in said
    with monkeypatch.context() as patch, pytest.raises(mogd.MogError) as refusal:
        patch.setattr(sys, "platform", platform)
        mogd.Client.local()
    assert refusal.match(f"(?s)needs Linux, and this is {platform}.*{CONTAINER}")


def test_an_older_c_library():
    Path("mogd").write_text("#!/bin/sh\necho 'version GLIBC_2.34 not found' >&2; exit 1")
    Path("mogd").chmod(0o755)
    assert CONTAINER in in_node('process.env.MOGD = "./mogd"')
    with pytest.raises(mogd.MogError, match=f"(?s)needs glibc 2.34.*{CONTAINER}"):
        mogd.Client.local(program="./mogd")
