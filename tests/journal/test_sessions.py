"""What providers keep for a run is still there after the run has been suspended."""

import contextlib
import sqlite3

import pytest
from harness import Daemon, DurableRun, outcome, wait_until
from harness.models import Answer, ModelServer
from mog.v1 import manifest_pb2

GRANTS = ("ml", "fs=files:rw", "db=app:rw", "model=default")
SUSPEND = "await sleep(100);"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    sqlite3.connect(folder / "app.sqlite").close()
    with ModelServer(Answer("hi", input_tokens=600, output_tokens=600)) as models:
        config = f"""durable.suspend_after = "20ms"
        fs.files = {{ path = "{folder}", writable = true }}
        db.app = {{ sqlite = "{folder}/app.sqlite", writable = true }}
        {models.config()}"""
        with Daemon(shared=True, config=config) as daemon:
            daemon.agent = daemon.principal("agent", *GRANTS)
            daemon.files = folder
            yield daemon


def suspensions(daemon, run):
    return [record["outcome"] for record in daemon.audit("--run", run.id)].count("suspended")


def test_budgets_are_not_renewed(site):
    source = f"""requires fs, model;
    for i in 0..2 {{
      print((await fs.write("a", "x".repeat(60))).is_ok(), (await model.predict("hi")).is_ok());
      {SUSPEND}
    }}"""
    allow = [
        manifest_pb2.Permission(capability="fs", scopes=["files:rw"], budget=100),
        manifest_pb2.Permission(capability="model", scopes=["default"], budget=1000),
    ]
    result = DurableRun.start(site.agent, source, allow=allow).result()
    assert result.stdout == "true true\nfalse false\n"
    assert (result.usage.input_tokens, result.usage.output_tokens) == (600, 600)


def test_gradients_and_random_tensors_are_restored(site):
    source = f"""requires ml;
    w := await ml.randn([2])?;
    loss := await ml.sum(await ml.mul(w, w)?)?;
    {SUSPEND}
    grads := await ml.backward(loss)?;
    print(w, grads.w, await ml.randn([2])?);"""
    straight = site.agent.run(source, allow=["ml"], seed=1)
    assert outcome(straight) == "ok", straight
    assert (
        DurableRun.start(site.agent, source, allow=["ml"], seed=1).result().stdout
        == straight.stdout
    )


def transaction(table, pause):
    return f"""requires db;
    await db.execute("CREATE TABLE {table} (n INTEGER)")?;
    await db.execute("BEGIN")?;
    await db.execute("INSERT INTO {table} VALUES (1)")?;
    print("open");
    await sleep({pause});
    print((await db.execute("INSERT INTO {table} VALUES (2)")).is_ok());
    print((await db.execute("COMMIT")).is_ok());"""


def rows(site, table):
    with contextlib.closing(sqlite3.connect(site.files / "app.sqlite")) as db:
        return db.execute(f"SELECT n FROM {table}").fetchall()


def test_a_run_is_not_suspended_inside_a_transaction(site):
    run = DurableRun.start(site.agent, transaction("kept", 100), allow=["db=app:rw"])
    assert run.result().stdout == "open\ntrue\ntrue\n"
    assert (rows(site, "kept"), suspensions(site, run)) == ([(1,), (2,)], 0)


def test_half_a_transaction_is_never_committed(site):
    run = DurableRun.start(site.agent, transaction("lost", 1500), allow=["db=app:rw"])
    wait_until(lambda: run.get().result.stdout)
    site.process.kill()
    site.process.wait()
    site.start()
    run.client = site.agent = site.connect(site.agent.token)
    assert run.result().stdout == "open\nfalse\nfalse\n"
    assert rows(site, "lost") == []
