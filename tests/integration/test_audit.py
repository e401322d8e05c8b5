"""The audit log: what is in it, what is not, and what a crash leaves of it."""

import contextlib
import hashlib
import itertools
import json
import random
import sqlite3
import subprocess
import threading

import grpc
from harness import BIN, wait_until
from harness.scripts import FETCH
from mog.v1 import admin_pb2


def test_everything_is_recorded_and_no_content(office, name, web):
    web.routes["/in"] = "REPLY"
    agent = office.principal(name, f"http={web.host}/in")
    source = """
        requires http;
        async fn main(base: string) -> Result<()> {
          print("PRINTED");
          await http.post("{base}/in?key=QUERY", "BODY", headers: {"x-key": "HEADER"})?;
          await http.get("{base}/out")?;
          ok(())
        }"""
    result = agent.run(source, args=[web.url], allow=[f"http={web.host}"])
    records = office.audit("--principal", name)
    assert [
        (r["kind"], r["action"], r["target"], r["decision"], r["outcome"]) for r in records
    ] == [
        ("admin", "principal.create", "", "allow", ""),
        ("admin", "grant", f"allow http={web.host}/in", "allow", ""),
        ("call", "http.post", f"POST {web.host}/in", "allow", ""),
        ("result", "http.post", f"POST {web.host}/in", "allow", "ok"),
        ("call", "http.get", f"GET {web.host}/out", "deny", "error"),
        ("run", "run", "", "allow", "error"),
    ]
    assert office.audit("--run", result.run_id) == records[2:]
    assert {r["source_hash"] for r in records[2:]} == {hashlib.sha256(source.encode()).hexdigest()}
    assert records[5]["duration_us"] > records[3]["duration_us"] > 0
    for content in ("REPLY", "PRINTED", "QUERY", "BODY", "HEADER", agent.token):
        assert content not in json.dumps(records) + office.log()

    def ids(*filters):
        return [record["id"] for record in office.audit("--principal", name, *filters)]

    every = ids()
    assert ids("--decision", "deny") == [every[4]]
    assert ids("--action", "http") == every[2:5]
    assert ids("--action", "http.post", "--kind", "result") == [every[3]]
    assert ids("--tail", 2, "--since", "1h") == every[4:]
    assert ids("--since", "2999-01-01") == []


def test_a_call_is_on_record_before_it_is_made(office, name, web):
    def count(_):
        with contextlib.closing(sqlite3.connect(office.state_dir / "store.sqlite")) as store:
            query = "SELECT count(*) FROM audit WHERE kind = 'call' AND principal = ?"
            return str(store.execute(query, [name]).fetchone()[0])

    web.routes["/"] = count
    agent = office.principal(name, f"http={web.host}")
    assert agent.run(FETCH, args=[[web.url] * 3], allow=[f"http={web.host}"]).stdout == "1\n2\n3\n"


def test_follow_prints_new_records(office, name):
    agent = office.principal(name)
    command = [BIN / "mogctl", "--state-dir", office.state_dir, "audit", "--json", "--follow"]
    with subprocess.Popen([*command, "--principal", name], stdout=subprocess.PIPE) as follower:
        try:
            assert json.loads(follower.stdout.readline())["action"] == "principal.create"
            run_id = agent.run("").run_id
            assert json.loads(follower.stdout.readline())["run_id"] == run_id
        finally:
            follower.terminate()


def test_an_export_is_whole_across_pages(office, name):
    agent = office.principal(name, "log")
    run_id = agent.run('requires log; for _ in 0..2500 { log.info(""); }', allow=["log"]).run_id
    calls = [record["call"] for record in office.audit("--run", run_id, "--kind", "call")]
    assert calls == list(range(1, 2501))


def test_retention_is_bounded(start_daemon):
    by_count = start_daemon(shared=True, config="audit.max_records = 5")
    by_age = start_daemon(shared=True, config='audit.max_age = "1ms"')
    by_age.principal("agent")
    agent = by_count.principal("agent")
    runs = [agent.run("", tier="quick").run_id for _ in range(9)]
    wait_until(lambda: [record["run_id"] for record in by_count.audit()] == runs[-5:])
    wait_until(lambda: by_age.audit() == [])


def test_a_script_cannot_forge_a_line_or_drive_a_terminal(start_daemon):
    daemon = start_daemon(shared=True, flags=["--log-level", "debug"])
    agent = daemon.principal("agent", "log", "env=HOME")
    source = "requires log, env; fn main(text: string) { log.info(text); print(env.get(text)); }"
    hostile = "x\nFORGED\r\x1b]0;title\x07\x9b2J\u2028\u202e\x7f"
    agent.run(source, args=[hostile], allow=["log", "env=*"])
    tables, lines = (daemon.mogctl("audit", *flags).stdout for flags in ([], ["--json"]))
    for text in (daemon.log(), tables, lines):
        assert "FORGED" in text
        assert "\nFORGED" not in text
        assert text.replace("\n", "").isprintable()
    assert daemon.audit("--action", "env")[0]["target"] == hostile


class Operator:
    """Grants and revokes without end, and remembers what was acknowledged."""

    def __init__(self, daemon, seed):
        self.daemon = daemon
        self.random = random.Random(seed)
        self.granted = set()
        # The one change that was under way at the kill may or may not have been made.
        self.uncertain = set()

    def work(self):
        with grpc.insecure_channel(f"unix:{self.daemon.state_dir}/admin.sock") as channel:
            while True:
                scope = f"V{self.random.randrange(8)}"
                rule = {"capability": "env", "scope": scope}
                request = (
                    admin_pb2.RevokeGrantRequest(principal="agent", **rule)
                    if scope in self.granted
                    else admin_pb2.AddGrantRequest(principal="agent", grant=rule)
                )
                self.uncertain = {scope}
                method = request.DESCRIPTOR.name.removesuffix("Request")
                channel.unary_unary(f"/mog.v1.Admin/{method}")(request.SerializeToString())
                self.granted ^= {scope}

    def verify(self):
        stored = {g["scope"] for g in self.daemon.ask("grants") if g["capability"] == "env"}
        assert stored - self.uncertain == self.granted - self.uncertain
        self.granted = stored


def until_the_daemon_dies(work):
    def guarded():
        with contextlib.suppress(grpc.RpcError):
            work()

    thread = threading.Thread(target=guarded)
    thread.start()
    return thread


def test_kill_9_at_50_moments_loses_nothing_acknowledged(start_daemon, web):
    daemon = start_daemon(shared=True, config="workers.spare = 1")
    token = daemon.principal("agent", f"http={web.host}").token
    operator = Operator(daemon, seed=1)
    moments = random.Random(2)
    numbers = itertools.count()

    def fetch():
        urls = [f"{web.url}/{next(numbers)}" for _ in range(200)]
        daemon.connect(token).run(FETCH, args=[urls], allow=[f"http={web.host}"], tier="quick")

    for _ in range(50):
        goal = len(web.requests) + moments.randrange(1, 12)
        threads = [until_the_daemon_dies(work) for work in (operator.work, fetch, fetch)]
        wait_until(lambda goal=goal: len(web.requests) >= goal)
        daemon.process.kill()
        daemon.process.wait()
        for thread in threads:
            thread.join()
        daemon.stop()
        daemon.start()
        operator.verify()

    recorded = {record["target"] for record in daemon.audit("--kind", "call")}
    assert {f"GET {web.host}{request.path}" for request in web.requests} <= recorded
    assert len(daemon.audit("--action", "revoke")) >= 10
