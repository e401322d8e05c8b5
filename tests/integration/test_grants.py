"""What an operator grants is what a principal gets."""

import shlex

from harness import outcome, wait_until
from harness.scripts import FETCH, Gate, refused


def fetch(agent, web, *paths, allow=None):
    urls = [web.url + path for path in paths]
    result = agent.run(FETCH, args=[urls], allow=allow or [f"http={web.host}"])
    return (result.stdout or result.error.message).splitlines()


def follow_advice(daemon, denial):
    daemon.mogctl(*shlex.split(denial.rpartition(": mogctl ")[2]))


def test_a_manifest_only_narrows(office, name, web):
    web.routes = {"/a/x": "x", "/a/y": "y", "/b": "b"}
    agent = office.principal(name, f"http={web.host}/a")
    x, b = fetch(agent, web, "/a/x", "/b", allow=["http=127.0.0.0/8"])
    assert x == "x"
    assert f"{name} has no rule" in b
    assert (
        "the manifest has no rule" in fetch(agent, web, "/a/y", allow=[f"http={web.host}/a/x"])[0]
    )
    assert [request.path for request in web.requests] == ["/a/x"]


def test_the_command_in_a_denial_lifts_it(office, name, web):
    web.routes["/b"] = "b"
    agent = office.principal(name, f"http={web.host}/a")
    follow_advice(office, *fetch(agent, web, "/b"))
    assert fetch(agent, web, "/b") == ["b"]

    office.mogctl("grant", name, f"http=GET {web.host}/b", "--deny")
    [denial] = fetch(agent, web, "/b")
    assert f'rule "deny http=GET {web.host}/b"' in denial
    follow_advice(office, denial)
    assert fetch(agent, web, "/b") == ["b"]

    source = 'requires log; print("ran");'
    denied = agent.run(source, allow=["log"])
    assert (outcome(denied), denied.stdout) == ("denied", "")
    follow_advice(office, denied.error.message)
    assert agent.run(source, allow=["log"]).stdout == "ran\n"


def test_revoking_reaches_the_next_call_of_a_run_in_progress(office, name, web):
    web.routes = {"/first": (gate := Gate()), "/second": "second"}
    agent = office.principal(name, f"http={web.host}")
    urls = [f"{web.url}/first", f"{web.url}/second"]
    call = agent.start(FETCH, args=[urls], allow=[f"http={web.host}"])
    gate.reached.wait()
    office.mogctl("revoke", name, "http")
    gate.opened.set()
    first, second = call.result().result.stdout.splitlines()
    assert first == "opened"
    assert "is denied" in second
    assert len(web.requests) == 1


def test_a_grant_expires(office, name):
    agent = office.principal(name)
    office.mogctl("grant", name, "log", "--expires", "1h")
    assert outcome(agent.run("requires log;", allow=["log"])) == "ok"
    office.mogctl("grant", name, "log", "--expires", "100ms", check=False)
    message = wait_until(lambda: agent.run("requires log;", allow=["log"]).error.message)
    assert '"allow log" has expired' in message


def test_a_rate_holds_across_runs(office, name, web):
    web.routes["/"] = "ok"
    agent = office.principal(name)
    office.mogctl("grant", name, f"http={web.host}", "--rate", "3/d")
    assert fetch(agent, web, "/", "/") == ["ok", "ok"]
    third, fourth = fetch(agent, web, "/", "/")
    assert third == "ok"
    assert "has a rate of 3/1d" in fourth


def test_a_budget_bounds_each_run(start_daemon, tmp_path):
    daemon = start_daemon(shared=True, config=f'[fs.out]\npath = "{tmp_path}"\nwritable = true')
    agent = daemon.principal("agent")
    daemon.mogctl("grant", "agent", "fs=out:rw", "--budget", "10B")
    source = """
        requires fs;
        async fn main(path: string, text: string) -> Result<()> { await fs.write(path, text) }"""
    path = tmp_path / "out"
    results = [
        agent.run(source, args=[path.name, "x" * size], allow=["fs=out:rw"]) for size in (10, 11)
    ]
    assert outcome(results[0]) == "ok", results[0]
    assert "budget" in results[1].error.message
    assert path.read_text() == "x" * 10


def test_ceilings_lower_the_defaults_and_bound_the_manifest(office, name):
    agent = office.principal(name)
    office.mogctl("principal", "update", name, "--limit", "output=4B")
    office.mogctl("grant", name, "log", "--limit", "output=2B")
    assert agent.run("print(123456);").stdout == "1234"
    assert agent.run("print(123456);", allow=["log"]).stdout == "12"
    with refused("INVALID_ARGUMENT", "ceiling of 4B"):
        agent.run("", limits={"output_bytes": 5})


def test_describe_shows_only_what_is_granted(office, name):
    text = office.principal(name, "log").describe().capabilities
    assert "capability log" in text
    assert "capability http" not in text
