"""A module that is loaded once and called many times."""

import pytest
from harness import Instance, from_value, outcome, refusal, to_value, wait_until
from mog.v1 import manifest_pb2

PLUGIN = """
optional log, http, process;
seen: {string: int} = {};
print("loaded");

fn count(word: string, by: int = 1) -> int {
  seen[word] = seen.get(word, 0) + by;
  return seen[word];
}
fn say(text: string, times: int) { for i in 0..times { print(text); log.info(text); } }
fn refuse() -> Result<int> { count("refused"); return err("no"); }
fn divide(n: int) -> int { 1 / n }
fn spin() { while true {} }
fn leave() { process.exit(3); }
async fn nap(ms: int) { await sleep(ms); }
async fn fetch(url: string) -> Result<string> { return ok((await http.get(url)?).body); }
async fn hurry() -> int { await race([sleep(0), sleep(0), sleep(100000)]); return 7; }
fn churn() -> int { xs := [0; 500000]; return xs.len; }
fn main() { print("main"); }
"""


@pytest.fixture
def plugin(agent):
    return Instance(agent, PLUGIN, allow=agent.allow, tier="quick")


def test_globals_are_kept_and_the_top_level_runs_once(agent):
    plugin, other = Instance(agent, PLUGIN), Instance(agent, PLUGIN)
    assert plugin.opened.result.stdout == "loaded\n"
    assert {"count", "main"} <= set(plugin.opened.functions)
    assert [from_value(plugin.call("count", "a").value) for _ in range(3)] == [1, 2, 3]
    result = plugin.call("count", "a", 10)
    assert (from_value(result.value), result.stdout, result.instance_closed) == (13, "", False)
    assert from_value(other.call("count", "a").value) == 1
    plugin.close()
    assert refusal(lambda: plugin.call("count", "a"))[0] == "NOT_FOUND"
    assert refusal(plugin.close)[0] == "NOT_FOUND"


def test_an_err_or_a_bad_request_leaves_it_open(plugin):
    result = plugin.call("refuse")
    assert (outcome(result), result.error.message, result.instance_closed) == ("error", "no", False)
    code, message = refusal(lambda: plugin.call("missing"))
    assert code == "INVALID_ARGUMENT"
    assert "count" in message
    assert refusal(lambda: plugin.call("count", 5))[0] == "INVALID_ARGUMENT"
    assert from_value(plugin.call("count", "refused").value) == 2


def test_replies_that_cross_with_the_end_of_a_call_are_dropped(plugin):
    assert [from_value(plugin.call("hurry").value) for _ in range(20)] == [7] * 20


@pytest.mark.parametrize(
    ("call", "expected"), [(("divide", 0), "trap"), (("spin",), "limit"), (("leave",), "ok")]
)
def test_a_call_that_does_not_return_closes_it(agent, call, expected):
    plugin = Instance(agent, PLUGIN, allow=agent.allow, tier="quick", limits={"cpu_ms": 100})
    result = plugin.call(*call)
    assert (outcome(result), result.instance_closed) == (expected, True)
    assert refusal(lambda: plugin.call("count", "a"))[0] == "NOT_FOUND"


@pytest.mark.parametrize(
    ("source", "expected"),
    [("print(", "compile_error"), ("requires fs;", "denied"), ('panic("no");', "trap")],
)
def test_a_module_that_cannot_load_gives_no_instance(mogd, agent, source, expected):
    failed = Instance(agent, source)
    assert (outcome(failed.opened.result), failed.id) == (expected, "")
    assert mogd.ask("runs", agent.name) == []


def test_limits_apply_to_each_call(agent):
    limits = {"calls": 2, "output_bytes": 64, "memory_bytes": 32 << 20}
    plugin = Instance(agent, PLUGIN, allow=agent.allow, tier="quick", limits=limits)
    for _ in range(30):
        result = plugin.call("say", "hello", 2)
        assert (result.stdout, len(result.logs), result.usage.calls) == ("hello\n" * 2, 2, 2)
        assert outcome(plugin.call("churn")) == "ok"
    assert plugin.call("say", "x" * 100, 1).stdout_truncated
    assert not plugin.call("say", "x", 1).stdout_truncated
    assert plugin.call("say", "x", 3).error.limit == "calls"


def test_time_between_calls_is_not_charged(agent):
    plugin = Instance(agent, PLUGIN, tier="quick", limits={"wall_ms": 1000})
    agent.run("await sleep(1100);")
    assert outcome(plugin.call("nap", 1)) == "ok"
    assert plugin.call("nap", 100_000).error.limit == "wall"


def test_calls_take_turns(plugin, web, gate):
    first = plugin.start("fetch", f"{web.url}/gate")
    gate.await_call()
    rest = [plugin.start("count", "a") for _ in range(20)]
    assert not any(call.done() for call in rest)
    gate.opened.set()
    assert from_value(first.result().result.value) == "through"
    assert sorted(from_value(call.result().result.value) for call in rest) == list(range(1, 21))


def test_closing_cancels_the_call_in_progress(plugin, web, gate):
    call = plugin.start("fetch", f"{web.url}/gate")
    gate.await_call()
    plugin.close()
    assert outcome(call.result().result) == "cancelled"


def test_a_revocation_reaches_the_next_call(mogd, agent, plugin, web):
    web.routes["/"] = "hello"
    assert from_value(plugin.call("fetch", web.url).value) == "hello"
    mogd.mogctl("revoke", agent.name, "http")
    assert "denied" in plugin.call("fetch", web.url).error.message
    assert len(web.requests) == 1


def test_execute_streams_a_call_and_answers_its_tools(mogd, agent):
    mogd.mogctl("grant", agent.name, "tools=echo")
    source = """requires tools;
    async fn ask(n: int) -> Result<json> { print("asking"); return await tools.echo(n: n); }"""
    tools = [
        manifest_pb2.Tool(name="echo", input_schema='{"properties": {"n": {"type": "integer"}}}')
    ]
    plugin = Instance(agent, source, allow=["tools=echo"], tools=tools, tier="quick")
    for answer in ("one", "two"):
        stream = agent.open_stream()
        stream.send(call=plugin.request("ask", 1))
        call = next(event.tool_call for event in stream if event.HasField("tool_call"))
        stream.send(tool_result={"id": call.id, "value": to_value(answer)})
        assert (from_value(stream.result().value), stream.stdout) == (answer, "asking\n")
    assert "Execute" in plugin.call("ask", 1).error.message


def test_an_idle_instance_expires(mogd, agent):
    plugin = Instance(agent, PLUGIN, tier="quick", idle_ms=50)
    wait_until(lambda: mogd.ask("runs", agent.name) == [])
    assert refusal(lambda: plugin.call("count", "a"))[0] == "NOT_FOUND"
    assert "idle for 50ms" in mogd.audit("--run", plugin.id)[-1]["reason"]
    assert refusal(lambda: Instance(agent, PLUGIN, idle_ms=1 << 63))[0] == "INVALID_ARGUMENT"


def test_instances_count_against_their_principal(mogd, agent):
    mogd.mogctl("principal", "update", agent.name, "--max-runs", 2)
    first, _ = (Instance(agent, PLUGIN, tier="quick") for _ in range(2))
    assert refusal(lambda: Instance(agent, PLUGIN))[0] == "RESOURCE_EXHAUSTED"
    run = agent.start("print(1);")
    wait_until(lambda: len(mogd.ask("runs", agent.name)) == 3)
    shown = [(each["kind"], each["state"]) for each in mogd.ask("runs", agent.name)]
    assert shown == [("instance", "idle"), ("instance", "idle"), ("run", "queued")]
    mogd.mogctl("kill", first.id)
    assert run.result().result.stdout == "1\n"


def test_another_principal_cannot_reach_it(mogd, plugin):
    owner, plugin.client = plugin.client, mogd.principal("stranger")
    assert refusal(lambda: plugin.call("count", "a"))[0] == "NOT_FOUND"
    assert refusal(plugin.close)[0] == "NOT_FOUND"
    plugin.client = owner
    assert from_value(plugin.call("count", "a").value) == 1
