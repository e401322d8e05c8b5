"""Writes a release's fixtures into the given folder. Run it in a checkout of that release."""

import json
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import BIN, ROOT, Daemon, DurableRun, Response, WebServer
from harness.models import Answer, ModelServer
from harness.node import NODE_BIN, NODE_ENV
from harness.postgres import Postgres

from release.setting import DECADE, HERE, config, in_postgres
from release.surface import SURFACES

SOURCE = (HERE / "chores.mog").read_text()
ROUTES = {"/page": "tea", "/picture": Response(b"\x89PNG\0", headers={"Content-Type": "image/png"})}


def allowed(web):
    return [f"http={web.host}", "model=fast", "db=app:rw", "fs=out:rw", "tracker=*"]


def fill(daemon, web):
    """Gives what the release itself says of its store."""
    agent = daemon.principal("agent", *allowed(web))
    daemon.mogctl("grant", "agent", "fs=out:rw", "--ask", "--budget=1MB")
    daemon.mogctl("grant", "agent", "model=fast", "--budget=5000", "--rate=100/s")
    daemon.mogctl("grant", "agent", "http=admin.example.com", "--deny")
    daemon.mogctl("principal", "create", "other", "--certificate=other.example.com", "--max-runs=2")
    daemon.mogctl("grant", "other", "log", "--expires", DECADE, "--limit=memory=64MB")
    daemon.mogctl("grant", "other", "env=HOME", "--ask", "--ask-timeout=1h")
    finished = DurableRun.start(agent, 'print("early");', key="early")
    finished.result()
    run = DurableRun.start(agent, SOURCE, args=[web.url], allow=allowed(web))
    stdout = run.wait_for("suspended").result.stdout
    return {
        "token": agent.token,
        "finished": finished.id,
        "suspended": run.id,
        "stdout": stdout,
        **{name: daemon.ask(name) for name in ("grants", "approvals")},
        "principals": daemon.ask("principal", "list"),
        "audit": daemon.audit(),
    }


def in_setting(action):
    answers = Answer(tool_calls=[("stock", {"item": "tea"})]), "Four."
    with (
        tempfile.TemporaryDirectory() as folder,
        WebServer(ROUTES) as web,
        ModelServer(*answers) as models,
    ):
        action(config(folder, models.url), web)


def pin(out):
    def save(name, data):
        (out / name).write_text(json.dumps(data, indent=1) + "\n")

    def sqlite(settings, web):
        with Daemon(shared=True, config=settings) as daemon:
            save("sqlite.json", fill(daemon, web))
            daemon.stop()
            store = sqlite3.connect(daemon.state_dir / "store.sqlite")
            store.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            store.close()
            shutil.copyfile(daemon.state_dir / "store.sqlite", out / "store.sqlite")

    def postgres(settings, web):
        with Postgres() as server:
            store, env = in_postgres(server, database := server.create_database())
            with Daemon(shared=True, config=settings + store, env=env) as daemon:
                save("postgres.json", fill(daemon, web))
            (out / "postgres.sql").write_text(server.dump(database))

    def record(settings, web):
        with tempfile.NamedTemporaryFile("w") as file:
            print(settings, file=file, flush=True)
            command = [BIN / "mog", "run", "chores.mog", "--config", file.name]
            command += [f"--allow={rule}" for rule in allowed(web)]
            command += ["--args", json.dumps([web.url]), "--record", out / "chores.rec"]
            (out / "chores.txt").write_bytes(subprocess.check_output(command, cwd=HERE))

    for action in (sqlite, postgres, record):
        in_setting(action)
    for name, lines in SURFACES.items():
        (out / f"{name}.txt").write_text("\n".join(lines()) + "\n")
    image = [NODE_BIN / "buf", "build", "--exclude-source-info", "-o", out / "protos.binpb"]
    subprocess.run(image, cwd=ROOT / "proto", env=NODE_ENV, check=True)


if __name__ == "__main__":
    pin(Path(sys.argv[1]).resolve())
