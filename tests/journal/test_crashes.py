"""Durable runs across the death of their daemon."""

import collections
import random
import threading
import time

import pytest
from harness import DurableRun, outcome, wait_until

POSTS = 8
POSTER = f"""requires http, log;
async fn post(url: string, label: string) {{
  match await http.post(url, label) {{
    ok(_) => print(label, "sent"),
    err(why) => print(label, if why.contains("is unknown") {{ "unknown" }} else {{ why }}),
  }}
  log.info(label);
}}
async fn main(url: string, name: string) {{
  for i in 0..{POSTS // 2} {{
    await all([post(url, "{{name}}-{{i}}a"), post(url, "{{name}}-{{i}}b")]);
    await sleep(i);
  }}
}}"""


@pytest.fixture
def client(shared, web):
    return shared.principal("agent", "log", f"http={web.host}")


def restart(daemon, run):
    daemon.process.wait()
    daemon.start()
    run.client = daemon.connect(run.client.token)
    return run.client


def test_fifty_kills_repeat_no_post_and_lose_no_run(shared, client, web):
    moments = random.Random(6)
    fatal = {}
    known = threading.Event()

    def count(request):
        if victim := fatal.pop(request.body.decode(), None):
            # Not before the client has the run's id.
            known.wait(60)
            victim.kill()
        return "counted"

    web.routes["/count"] = count
    verdicts = collections.Counter()
    for number in range(50):
        labels = [f"r{number}-{i}{side}" for i in range(POSTS // 2) for side in "ab"]
        # Some kills come as the server takes a post, and the rest at any time after one.
        in_flight = moments.random() < 0.3
        if in_flight:
            fatal[moments.choice(labels)] = shared.process
        earlier = len(web.requests)
        options = {"allow": ["log", f"http={web.host}"], "args": [f"{web.url}/count", f"r{number}"]}
        known.clear()
        run = DurableRun.start(client, POSTER, **options)
        known.set()
        if not in_flight:
            posts = earlier + moments.randrange(POSTS)
            wait_until(lambda posts=posts: len(web.requests) >= posts)
            time.sleep(moments.random() / 200)
            shared.process.kill()
        client = restart(shared, run)

        result = run.result()
        assert outcome(result) == "ok", result
        lines = [line.split(" ", 1) for line in result.stdout.splitlines()]
        assert sorted(label for label, _ in lines) == labels
        assert sorted(entry.message for entry in result.logs) == labels
        received = {request.body.decode() for request in web.requests}
        assert {label for label, verdict in lines if verdict == "sent"} <= received
        verdicts.update(verdict for _, verdict in lines)

    assert set(collections.Counter(request.body for request in web.requests).values()) == {1}
    assert set(verdicts) == {"sent", "unknown"}
    assert verdicts["unknown"] <= 2 * 50


@pytest.mark.parametrize(
    ("function", "sent", "printed"),
    [("get", 2, "through"), ("put", 2, "through"), ("post", 1, "outcome of http.post is unknown")],
)
def test_only_an_idempotent_call_is_sent_again(shared, client, web, gate, function, sent, printed):
    source = f"""requires http;
    reply := await http.{function}("{web.url}/gate");
    match reply {{ ok(r) => print(r.body), err(e) => print(e) }}"""
    run = DurableRun.start(client, source, allow=[f"http={web.host}"])
    gate.await_call()
    shared.process.kill()
    restart(shared, run)
    gate.opened.set()
    assert printed in run.result().stdout
    assert len(web.requests) == sent


def test_a_stopping_daemon_sees_calls_through_and_starts_no_more(shared, client, web, gate):
    web.routes["/next"] = "next"
    source = f"""requires http;
    print((await http.post("{web.url}/gate")?).body);
    print((await http.post("{web.url}/next")?).body);"""
    run = DurableRun.start(client, source, allow=[f"http={web.host}"])
    spinning = DurableRun.start(client, 'print("spinning"); while true {}')
    gate.await_call()
    shared.process.terminate()
    wait_until(lambda: "stopping" in shared.log())
    gate.opened.set()
    assert shared.process.wait() == 0
    assert [request.path for request in web.requests] == ["/gate"]

    spinning.client = restart(shared, run)
    assert run.result().stdout == "through\nnext\n"
    assert [request.path for request in web.requests] == ["/gate", "/next"]
    wait_until(lambda: spinning.get().result.stdout)
    assert spinning.cancel().result.stdout == "spinning\n"


def test_sleeps_that_fell_due_meanwhile_end_in_their_order(shared, client, web, gate):
    source = f"""requires http;
    async fn after(ms: int) -> int {{ await sleep(ms); return ms; }}
    timers := race([after(900), after(600)]);
    spawn http.post("{web.url}/gate");
    print(await timers);"""
    run = DurableRun.start(client, source, allow=[f"http={web.host}"])
    gate.await_call()
    shared.process.kill()
    time.sleep(0.9)
    restart(shared, run)
    gate.opened.set()
    assert run.result().stdout == "600\n"
