"""Calls that wait for an operator."""

import json
import os
import signal

import pytest
from harness import DurableRun, Response, outcome, wait_until
from mog.v1 import runner_pb2

PAY = """requires http;
async fn main(url: string, body: json) {
  match await http.post(url, body) {
    ok(response) => print("sent:", response.body),
    err(why) => print("failed:", why),
  }
}"""


@pytest.fixture
def ask(mogd, agent, web):
    """Makes the agent's posts need approval, and gives the options that run PAY."""
    web.routes["/pay"] = "paid"

    def grant(*flags, body=None):
        mogd.mogctl("grant", agent.name, f"http=POST {web.host}", "--ask", *flags)
        return {"allow": agent.allow, "args": [f"{web.url}/pay", body]}

    return grant


def waiting(daemon, name, count=1):
    return wait_until(lambda: len(found := daemon.ask("approvals", name)) == count and found)


def test_a_call_waits_and_shows_its_exact_arguments(mogd, agent, web, ask):
    body = {"to": "ada\n\x1b[2J", "cents": 2**62 + 1, "note": "x" * 5000}
    run = agent.execute(PAY, **ask(body=body))
    told = next(run).approval
    [approval] = waiting(mogd, agent.name)
    assert (approval["id"], approval["function"]) == (told.id, "http.post")
    assert approval["arguments"]["url"] == f"{web.url}/pay"
    assert approval["arguments"]["body"] == body
    shown = mogd.mogctl("approvals", agent.name).stdout
    assert json.dumps(body, separators=(",", ":")) in shown
    assert web.requests == []

    mogd.mogctl("approve", told.id)
    result = run.result()
    assert run.stdout == "sent: paid\n"
    assert [json.loads(request.body) for request in web.requests] == [body]
    assert mogd.ask("approvals", agent.name) == []
    assert "no call" in mogd.mogctl("approve", told.id, check=False).stderr
    records = mogd.audit("--run", result.run_id)
    assert [(record["action"], record["decision"]) for record in records[:3]] == [
        ("http.post", "ask"),
        ("approve", "allow"),
        ("http.post", "allow"),
    ]


def test_a_denial_is_an_err(mogd, agent, web, ask):
    run = agent.start(PAY, **ask())
    mogd.mogctl("deny", waiting(mogd, agent.name)[0]["id"], "--reason", "too much")
    assert run.result().result.stdout == "failed: an operator denied http.post: too much\n"
    assert web.requests == []


@pytest.mark.parametrize("durable", [False, True])
def test_an_expiry_is_an_err(mogd, agent, web, ask, durable):
    options = ask("--ask-timeout", "200ms")
    result = (
        DurableRun.start(agent, PAY, **options).result() if durable else agent.run(PAY, **options)
    )
    assert result.stdout == "failed: the request to approve http.post expired with no answer\n"
    assert (web.requests, mogd.ask("approvals", agent.name)) == ([], [])


def test_only_calls_that_the_rule_covers_wait(agent, web, ask):
    source = f'requires http; print((await http.get("{web.url}/pay")?).body);'
    assert agent.run(source, allow=ask()["allow"]).stdout == "paid\n"


def test_a_redirect_into_the_rule_is_asked_about(mogd, agent, web):
    web.routes = {"/open": Response(status=307, headers={"Location": "/pay"}), "/pay": "paid"}
    mogd.mogctl("grant", agent.name, f"http={web.host}/pay", "--ask")
    run = agent.start(PAY, allow=agent.allow, args=[f"{web.url}/open", None])
    [approval] = waiting(mogd, agent.name)
    assert approval["target"].endswith("/pay")
    assert [request.path for request in web.requests] == ["/open"]
    mogd.mogctl("approve", approval["id"])
    assert run.result().result.stdout == "sent: paid\n"


def test_a_revocation_beats_a_later_approval(mogd, agent, web, ask):
    run = agent.start(PAY, **ask())
    [approval] = waiting(mogd, agent.name)
    mogd.mogctl("revoke", agent.name, "http")
    mogd.mogctl("approve", approval["id"])
    assert "is denied" in run.result().result.stdout
    assert web.requests == []


def test_a_question_goes_with_its_call(mogd, agent, ask):
    run = agent.start(PAY, **ask())
    waiting(mogd, agent.name)
    run.cancel()
    wait_until(lambda: mogd.ask("approvals", agent.name) == [])


def test_arguments_that_cannot_be_shown_are_refused(agent, web, ask):
    deep = None
    for _ in range(29):
        deep = {"a": deep}
    for body in ("x" * (1 << 20), deep):
        assert "needs approval, and its arguments" in agent.run(PAY, **ask(body=body)).stdout
    assert web.requests == []


def test_the_deepest_arguments_that_are_taken_reach_every_client(mogd, agent, ask):
    deep = None
    for _ in range(28):
        deep = {"a": deep}
    run = DurableRun.start(agent, PAY, **ask(body=deep))
    assert next(event for event in run.watch() if event.run.approvals)
    assert waiting(mogd, agent.name)[0]["arguments"]["body"] == deep
    run.cancel()
    assert mogd.ask("approvals", agent.name) == []


def test_each_call_of_a_durable_run_is_approved_alone_and_counted_once(mogd, agent, web, ask):
    source = """requires http;
    async fn main(url: string, unused: json) {
      first := http.post(url, 1);
      second := http.post(url, 1);
      print((await first).is_ok(), (await second).is_ok());
    }"""
    run = DurableRun.start(agent, source, **ask("--rate", "1/1h"))
    assert len(run.wait_for("suspended").approvals) == 2
    one, other = waiting(mogd, agent.name, 2)
    mogd.mogctl("approve", one["id"])
    wait_until(lambda: web.requests)
    assert [approval.id for approval in run.wait_for("suspended").approvals] == [other["id"]]
    mogd.mogctl("deny", other["id"])
    assert sorted(run.result().stdout.split()) == ["false", "true"]
    assert len(web.requests) == 1


def test_a_lost_race_withdraws_the_question(mogd, agent, web, ask):
    source = """requires http;
    async fn pay(url: string) -> string { await http.post(url); return "paid"; }
    async fn give_up() -> string { await sleep(300); return "gave up"; }
    async fn main(url: string, unused: json) {
      print(await race([pay(url), give_up()]));
      await sleep(1000000);
    }"""
    run = DurableRun.start(agent, source, **ask())
    wait_until(lambda: run.get().result.stdout == "gave up\n")
    wait_until(lambda: mogd.ask("approvals", agent.name) == [])
    assert web.requests == []


def test_a_deny_cannot_ask(mogd, agent):
    assert (
        "cannot ask"
        in mogd.mogctl("grant", agent.name, "log", "--deny", "--ask", check=False).stderr
    )


def test_a_thousand_waiting_runs_hold_no_worker_and_outlive_the_daemon(start_daemon, web):
    daemon = start_daemon(shared=True, config="workers.spare = 2")
    web.routes["/pay"] = "paid"
    client = daemon.principal("agent")
    daemon.mogctl("grant", "agent", f"http={web.host}", "--ask")
    options = {"allow": [f"http={web.host}"], "limits": {"wall_ms": 60_000}}
    runs = [
        DurableRun.start(client, PAY, args=[f"{web.url}/pay", number], **options)
        for number in range(1000)
    ]
    wait_until(lambda: [run["state"] for run in daemon.ask("runs")] == ["suspended"] * 1000)
    status = daemon.ask("status")
    assert (status["workers"]["busy"], status["runs"]["running"]) == (0, 0)
    # The spare ones, and the process that forks them.
    wait_until(lambda: len(daemon.children("mog-worker")) <= 3)

    os.kill(daemon.process.pid, signal.SIGKILL)
    daemon.process.wait()
    daemon.start()
    approvals = {each["run_id"]: each for each in daemon.ask("approvals")}
    assert len(approvals) == 1000
    chosen = DurableRun(daemon.connect(client.token), runs[617].id)
    assert chosen.get().state == runner_pb2.RUN_STATE_SUSPENDED
    assert outcome(chosen.get().result) == "suspended"
    daemon.mogctl("approve", approvals[chosen.id]["id"])
    assert chosen.result().stdout == "sent: paid\n"
    assert [request.body for request in web.requests] == [b"617"]
