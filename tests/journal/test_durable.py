"""Runs that are started, followed and ended by id, in a daemon that stays up."""

import os
import signal

import grpc
import pytest
from harness import DurableRun, from_value, outcome, refusal, wait_until
from mog.v1 import manifest_pb2, runner_pb2

LONG_SLEEP = 'print("before"); await sleep(100000000); print("after");'


def test_a_run_is_fetched_by_id_with_its_output_and_value(agent):
    source = 'requires log; fn twice(n: int) -> int { print("hi"); log.warn("w"); return n * 2; }'
    run = DurableRun.start(agent, source, allow=agent.allow, entry="twice", args=[21])
    result = run.result()
    assert (outcome(result), from_value(result.value), result.stdout) == ("ok", 42, "hi\n")
    assert [(entry.level, entry.message) for entry in result.logs] == [("warn", "w")]
    assert (result.run_id, result.usage.calls) == (run.id, 1)
    assert run.cancel().result == result
    assert run.resume().result == result


@pytest.mark.parametrize(
    ("source", "options", "expected"),
    [
        ("print(", {}, "compile_error"),
        ("requires fs;", {}, "denied"),
        ('panic("no");', {}, "trap"),
        ("while true {}", {"limits": {"cpu_ms": 50}}, "limit"),
        ("print(1);", {"entry": "missing"}, "error"),
    ],
)
def test_every_failure_is_an_outcome(agent, source, options, expected):
    assert outcome(DurableRun.start(agent, source, **options).result()) == expected


def test_a_bad_request_stores_nothing(mogd, agent, daemon):
    for options in (
        {"key": "k" * 257},
        {"tools": [manifest_pb2.Tool(name="echo")]},
        {"limits": {"memory_bytes": 1 << 60}},
    ):
        assert refusal(lambda o=options: DurableRun.start(agent, "", **o))[0] == "INVALID_ARGUMENT"
    assert mogd.ask("runs", agent.name) == []
    for run_id in ("", "nope", "\0", "0" * 24):
        assert refusal(DurableRun(agent, run_id).get)[0] == "NOT_FOUND"
    assert refusal(lambda: DurableRun.start(daemon.client, ""))[0] == "FAILED_PRECONDITION"


def test_an_idempotency_key_starts_one_run(mogd, agent, web):
    source = f'requires http; fn main(a: int, b: int, c: int) {{ spawn http.post("{web.url}/"); }}'
    options = {"key": "order\0 7", "allow": agent.allow}
    first = DurableRun.start(agent, source, args={"a": 1, "b": 2, "c": 3}, **options)
    first.result()
    for _ in range(5):
        again = DurableRun.start(agent, source, args={"c": 3, "b": 2, "a": 1}, **options)
        assert (first.created, again.created, again.id) == (True, False, first.id)
    assert len(web.requests) == 1
    assert refusal(lambda: DurableRun.start(agent, "print(1);", **options))[0] == "ALREADY_EXISTS"
    assert DurableRun.start(mogd.principal("neighbour"), "print(1);", key=options["key"]).created


def test_another_principal_cannot_reach_it(mogd, agent):
    run = DurableRun.start(agent, LONG_SLEEP)
    run.wait_for("suspended")
    theirs = DurableRun(mogd.principal("stranger"), run.id)
    for action in (theirs.get, theirs.resume, theirs.cancel, theirs.result):
        assert refusal(action)[0] == "NOT_FOUND"
    mogd.mogctl("principal", "delete", agent.name)
    assert refusal(DurableRun(mogd.principal(agent.name), run.id).get)[0] == "NOT_FOUND"
    wait_until(lambda: mogd.ask("runs", agent.name) == [])


@pytest.mark.parametrize("sleep", ["sleep", "process.sleep"])
def test_a_long_sleep_holds_no_process_and_spends_no_wall_budget(mogd, agent, sleep):
    source = f"""requires process;
    start := process.timestamp();
    await {sleep}(1200);
    print((process.timestamp() - start) >= 1200);"""
    run = DurableRun.start(agent, source, allow=agent.allow, limits={"wall_ms": 1000})
    result = run.result()
    assert (outcome(result), result.stdout, result.usage.calls > 1) == ("ok", "true\n", True)
    endings = [record["outcome"] for record in mogd.audit("--run", run.id, "--kind", "run")]
    assert (endings[0], endings[-1]) == ("suspended", "ok")


def test_short_waits_add_up_across_suspensions(agent):
    source = "while true { for i in 0..10 { await sleep(20); } await sleep(60); }"
    assert DurableRun.start(agent, source, limits={"wall_ms": 500}).result().error.limit == "wall"


def test_a_run_is_not_suspended_while_it_computes(agent):
    source = """timeout := sleep(100000000);
    total := 0;
    for i in 0..20000000 { total = total + (i % 3); }
    print(total);"""
    assert DurableRun.start(agent, source, tier="quick").result().stdout == "19999999\n"


def test_resuming_neither_shortens_a_sleep_nor_repeats_output(mogd, agent):
    run = DurableRun.start(agent, LONG_SLEEP)
    wake_ms = run.wait_for("suspended").wake_ms
    run.resume()
    wait_until(lambda: len(mogd.audit("--run", run.id)) == 2)
    again = run.wait_for("suspended")
    assert again.result.stdout == "before\n"
    assert abs(again.wake_ms - wake_ms) < 60_000


def test_cancel_and_kill_end_it_in_any_state(mogd, agent, web, gate):
    at_work = f'requires http; await http.get("{web.url}/gate")?; await http.post("{web.url}/no")?;'
    for end in (DurableRun.cancel, lambda run: mogd.mogctl("kill", run.id)):
        asleep = DurableRun.start(agent, LONG_SLEEP)
        asleep.wait_for("suspended")
        gate.reached.clear()
        busy = DurableRun.start(agent, at_work, allow=agent.allow)
        gate.await_call()
        end(asleep)
        end(busy)
        assert (outcome(asleep.result()), asleep.result().stdout) == ("cancelled", "before\n")
        assert outcome(busy.result()) == "cancelled"
    assert mogd.ask("runs", agent.name) == []
    assert {request.path for request in web.requests} == {"/gate"}


def test_a_watch_goes_on_from_its_cursor(agent, web, gate):
    source = f"""requires http, log;
    print("one"); log.info("two"); print("three");
    await http.get("{web.url}/gate")?;
    print("four");"""
    run = DurableRun.start(agent, source, allow=agent.allow)
    stream = run.watch()
    first = next(event for event in stream if event.stdout)
    stream.cancel()
    gate.opened.set()
    rest = list(run.watch(first.cursor))
    lines = [event.stdout or event.log.message for event in [first, *rest]]
    assert [line for line in lines if line] == ["one\n", "two", "three\n", "four\n"]
    assert rest[-1].run.state == runner_pb2.RUN_STATE_FINISHED
    assert [event.HasField("run") for event in run.watch(rest[-1].cursor)] == [True]


@pytest.mark.parametrize("kind", ["requires", "optional"])
def test_grants_are_checked_again_on_resume(mogd, agent, web, kind):
    mogd.mogctl("grant", agent.name, "process", "--ask")
    source = f"""requires process; {kind} http;
    print(available(http));
    process.timestamp();
    print(available(http), (await http.post("{web.url}/")).is_ok());"""
    run = DurableRun.start(agent, source, allow=agent.allow)
    [approval] = run.wait_for("suspended").approvals
    mogd.mogctl("revoke", agent.name, "http")
    mogd.mogctl("approve", approval.id)
    result = run.result()
    expected = ("denied", "true\n") if kind == "requires" else ("ok", "true\ntrue false\n")
    assert (outcome(result), result.stdout) == expected
    assert web.requests == []


def test_a_run_whose_workers_keep_dying_stalls_until_it_is_resumed(mogd, agent):
    run = DurableRun.start(agent, "while true {}", tier="quick")
    killed = set()

    def kill_its_worker():
        [shown] = mogd.ask("runs", agent.name)
        if shown["pid"] and shown["pid"] not in killed:
            killed.add(shown["pid"])
            os.kill(shown["pid"], signal.SIGKILL)
        return shown["state"] == "stalled"

    wait_until(kill_its_worker)
    assert len(killed) == 3
    assert "SIGKILL" in run.get().result.error.message
    run.resume()
    wait_until(lambda: mogd.ask("runs", agent.name)[0]["pid"])
    assert outcome(run.cancel().result) == "cancelled"


def test_runs_beyond_a_principals_share_wait_in_the_store(mogd, agent):
    mogd.mogctl("principal", "update", agent.name, "--max-runs", 1)
    runs = [DurableRun.start(agent, "fn main(n: int) { print(n); }", args=[n]) for n in range(40)]
    assert [run.result().stdout for run in runs] == [f"{n}\n" for n in range(40)]


def test_what_is_stored_has_bounds(start_daemon, web):
    config = 'journal.max_size = "64KB"\n[durable]\nretention = "1500ms"\nmax_per_principal = 1'
    daemon = start_daemon(shared=True, config=config)
    client = daemon.principal("agent", f"http={web.host}")
    web.routes["/"] = "x" * 40_000
    source = f'requires http; while true {{ await http.get("{web.url}/")?; }}'
    run = DurableRun.start(client, source, key="a", allow=[f"http={web.host}"])
    assert [event.run.result.error.limit for event in run.watch()][-1] == "journal"
    assert len(web.requests) == 2

    def start_another():
        try:
            return DurableRun.start(client, "print(1);", key="a")
        except grpc.RpcError as error:
            if error.code() != grpc.StatusCode.ALREADY_EXISTS:
                raise

    another = wait_until(start_another)
    assert another.created
    assert refusal(run.get)[0] == "NOT_FOUND"
    assert refusal(lambda: DurableRun.start(client, ""))[0] == "RESOURCE_EXHAUSTED"
