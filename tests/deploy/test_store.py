"""The store, through a real daemon. Every test runs on SQLite and on PostgreSQL."""

import contextlib
import sqlite3

import grpc
import pytest
from deploy.stores import finished, store_config, turned_away
from harness import DurableRun, StartError, outcome, wait_until

LOGGING = "requires log; fn main(n: int) { for i in 0..n { log.info(i); } }"


@pytest.fixture(params=["sqlite", "postgresql"])
def start(request, start_daemon):
    def started(config=""):
        if request.param == "sqlite":
            daemon = start_daemon(shared=True, config=config)
        else:
            postgres = request.getfixturevalue("postgres")
            started.database = postgres.create_database()
            daemon = start_daemon(shared=True, **store_config(postgres, started.database, config))
        assert daemon.ask("status")["store"] == request.param
        return daemon

    started.kind = request.param
    return started


def crash(daemon):
    daemon.process.kill()
    daemon.stop()
    daemon.start()


def test_principals_and_grants_outlive_a_crash(start):
    daemon = start()
    kept = daemon.principal("kept", "log", "http=a.example", "http=b.example").token
    deleted = daemon.principal("deleted").token
    old = daemon.principal("rotated").token
    new = daemon.mogctl("principal", "rotate", "rotated").stdout.strip()
    daemon.mogctl("principal", "delete", "deleted")
    daemon.mogctl("revoke", "kept", "http=a.example")
    before = daemon.mogctl("grants", "--json").stdout
    crash(daemon)

    assert daemon.mogctl("grants", "--json").stdout == before
    assert "b.example" in before and "a.example" not in before
    assert outcome(daemon.connect(kept).run(LOGGING, args=[1], allow=["log"])) == "ok"
    assert turned_away(daemon.connect(new)) is None
    for token in (deleted, old):
        assert turned_away(daemon.connect(token)).code() == grpc.StatusCode.UNAUTHENTICATED
    changes = [(r["action"], r["principal"]) for r in daemon.audit("--kind", "admin")]
    assert changes[-2:] == [("principal.delete", "deleted"), ("revoke", "kept")]


def test_audit_is_ordered_paged_and_filtered(start):
    daemon = start()
    busy = daemon.principal("busy", "log")
    # More than a page, and not a multiple of any batch.
    run_id = busy.run(LOGGING, args=[1317], allow=["log"]).run_id
    assert outcome(daemon.principal("other").run(LOGGING, args=[1], allow=["log"])) == "denied"

    calls = daemon.audit("--run", run_id, "--action", "log")
    assert [record["call"] for record in calls] == list(range(1, 1318))
    assert [r["call"] for r in daemon.audit("--kind", "call", "-n", 2)] == [1316, 1317]
    assert [r["principal"] for r in daemon.audit("--decision", "deny")] == ["other"]
    assert daemon.audit("--action", "lo") == []
    assert daemon.audit("--principal", "' OR ''='") == []


def test_a_scripts_text_stays_text(start):
    daemon = start()
    client = daemon.principal("agent", "env=HOME")
    source = "requires env; fn main(name: string) { print(env.get(name).is_ok()); }"
    for name in ["'); DROP TABLE audit; -- ?1 $1 {now_us} \\ é", "before\0after"]:
        assert client.run(source, args=[name], allow=["env=HOME"]).stdout == "false\n"
    first, second = daemon.audit("--kind", "call")
    assert "DROP TABLE audit; -- ?1 $1 {now_us}" in first["target"]
    assert second["decision"] == "deny"
    assert not daemon.ask("status").get("audit_error")


def test_old_audit_records_are_pruned(start):
    daemon = start("[audit]\nmax_records = 10")
    daemon.principal("agent", "log").run(LOGGING, args=[50], allow=["log"])
    wait_until(lambda: len(daemon.audit()) == 10)
    assert [record["call"] for record in daemon.audit("--kind", "call")] == list(range(42, 51))


def test_a_durable_run_and_its_approval_outlive_a_crash(start, web):
    daemon = start()
    token = daemon.principal("agent").token
    daemon.mogctl("grant", "agent", "http=127.0.0.1", "--ask")
    web.routes["/"] = "a\0b"
    source = f'requires http; print("asking"); print(len(await http.post("{web.url}/")?.body));'
    run_id = DurableRun.start(daemon.connect(token), source, "key", allow=["http=127.0.0.1"]).id
    DurableRun(daemon.connect(token), run_id).wait_for("suspended")
    crash(daemon)

    client = daemon.connect(token)
    assert DurableRun.start(client, source, "key", allow=["http=127.0.0.1"]).id == run_id
    daemon.mogctl("approve", DurableRun(client, run_id).get().approvals[0].id)
    assert finished(client, run_id).stdout == "asking\n3\n"
    assert len(web.requests) == 1


def test_a_newer_store_is_refused_and_left_alone(start, request):
    daemon = start()
    token = daemon.principal("agent").token
    daemon.stop()

    def shift_version(step):
        if start.kind == "postgresql":
            sql = f"UPDATE mogd SET version = version + {step}"
            return request.getfixturevalue("postgres").sql(sql, start.database)
        with contextlib.closing(sqlite3.connect(daemon.state_dir / "store.sqlite")) as file:
            version = file.execute("PRAGMA user_version").fetchone()[0]
            return file.execute(f"PRAGMA user_version = {version + step}")

    shift_version(1)
    with pytest.raises(StartError, match="use a newer mogd"):
        daemon.start()
    shift_version(-1)
    daemon.start()
    assert turned_away(daemon.connect(token)) is None
