"""Two daemons that share PostgreSQL."""

import os
import signal
import subprocess
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from deploy.stores import (
    finished,
    metrics_port,
    page,
    retrying,
    scrape,
    store_config,
    turned_away,
)
from harness import (
    ROOT,
    Client,
    DurableRun,
    Instance,
    StartError,
    from_value,
    outcome,
    refusal,
    wait_until,
)
from harness.postgres import Postgres
from harness.web import free_port

LOCAL = "http=127.0.0.1"
STEPS = 6
POSTING = f"""requires http;
async fn main(url: string, name: string) {{
  for step in 0..{STEPS} {{
    match await http.post(url, body: "{{name}} {{step}}") {{
      ok(_) => print("done"),
      err(why) => print("failed {{why}}"),
    }}
  }}
}}"""


def known(replica, token):
    """The replica's client, once it has heard of the token."""
    client = replica.connect(token)
    wait_until(lambda: turned_away(client) is None)
    return client


def freeze(replica):
    """Returns once every thread has stopped, which is some time after the signal is sent."""
    replica.process.send_signal(signal.SIGSTOP)
    os.waitid(os.P_PID, replica.process.pid, os.WSTOPPED)


def held(web):
    """Has the server keep every request waiting until the event is set."""
    release = threading.Event()
    web.routes["/"] = lambda _: "done" if release.wait(60) else "late"
    return release


@pytest.fixture
def pair(start_replica):
    # At once, so that both find an empty database.
    with ThreadPoolExecutor() as pool:
        return list(pool.map(start_replica, ['durable.lease = "2s"'] * 2))


@pytest.fixture
def balancer(pair):
    """The address of the shipped HAProxy configuration."""
    settings = {"MOGD_LISTEN": f"127.0.0.1:{free_port()}"}
    for number, replica in enumerate(pair, 1):
        settings[f"MOGD_{number}"] = replica.address
        settings[f"MOGD_{number}_METRICS"] = str(metrics_port(replica))
    command = ["/usr/sbin/haproxy", "-db", "-q", "-f", ROOT / "deploy/haproxy.cfg"]
    with subprocess.Popen(command, env=settings) as process:
        yield settings["MOGD_LISTEN"]
        process.terminate()


def through(balancer, pair, *grants):
    token = pair[0].principal("agent", *grants).token
    known(pair[1], token)
    # A change reaches the replica that is asked about it first.
    pair[1].mogctl("grants")
    client = Client(balancer, token)
    wait_until(lambda: turned_away(client) is None)
    return client


def test_a_revocation_reaches_a_running_script_within_a_second(pair, web):
    one, two = pair
    token = one.principal("agent", LOCAL).token
    two.mogctl("grants")
    release = held(web)
    run = known(two, token).start(POSTING, args=[web.url + "/", "run"], allow=[LOCAL])
    wait_until(lambda: web.requests)

    one.mogctl("revoke", "agent", LOCAL)
    # The promise itself. A replica too starved to have heard by then refuses the calls as well.
    time.sleep(1)
    release.set()
    assert run.result().result.stdout.count("failed") == STEPS - 1
    assert len(web.requests) == 1


def test_a_principal_made_again_inherits_nothing_on_a_replica_that_slept(pair):
    one, two = pair
    old = known(two, one.principal("agent", "log").token)
    freeze(two)
    try:
        one.mogctl("principal", "delete", "agent")
        token = one.principal("agent").token
    finally:
        two.process.send_signal(signal.SIGCONT)
    assert outcome(known(two, token).run("requires log;", allow=["log"])) == "denied"
    assert turned_away(old).code() == grpc.StatusCode.UNAUTHENTICATED


def test_changes_made_on_both_at_once_all_stand(pair):
    pair[0].principal("agent", "env=REVOKED")
    changes = [("grant", "agent", f"env=NAME{n}") for n in range(12)]
    changes.insert(5, ("revoke", "agent", "env=REVOKED"))
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda n: pair[n % 2].mogctl(*changes[n]), range(len(changes))))
    for replica in pair:
        grants = replica.mogctl("grants", "agent").stdout
        assert grants.count("NAME") >= 12 and "REVOKED" not in grants
        assert len(replica.audit("--action", "grant")) == 13


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_losing_a_replica_under_load_loses_no_run_and_repeats_no_effect(
    pair, balancer, web, ending
):
    client = through(balancer, pair, LOCAL)
    release = held(web)
    gate = web.routes["/"]
    waiting = []

    # The runs stop at different steps, and some are still being started, when the replica goes.
    def answer(request):
        name, step = map(int, request.body.split())
        if step < name % (STEPS + 1):
            return "done"
        waiting.append(name)
        return gate(request)

    web.routes["/"] = answer

    def start(name):
        options = {"args": [web.url + "/", name], "allow": [LOCAL]}
        return retrying(lambda: DurableRun.start(client, POSTING, name, **options).id)

    names = [str(number) for number in range(60)]
    with ThreadPoolExecutor(4) as pool:
        run_ids = pool.map(start, names)
        # Each waiting post holds a worker, so those that the second cannot hold are the first's.
        wait_until(lambda: len(waiting) - scrape(pair[1])["mogd_workers busy"] >= 8)
        pair[0].process.send_signal(ending)
        if ending == signal.SIGKILL:
            pair[0].process.wait(60)
        release.set()
        pair[0].process.wait(60)
        results = [finished(client, run_id) for run_id in run_ids]

    posts = Counter(request.body.decode() for request in web.requests)
    assert max(posts.values()) == 1
    unknown = 0
    for name, result in zip(names, results, strict=True):
        lines = result.stdout.splitlines()
        assert outcome(result) == "ok" and len(lines) == STEPS, result
        for step, line in enumerate(lines):
            assert posts[f"{name} {step}"] == 1 if line == "done" else "unknown" in line, line
        unknown += STEPS - lines.count("done")
    assert (unknown > 0) == (ending == signal.SIGKILL)


def test_a_frozen_replica_is_fenced_off(pair, web):
    client = pair[0].principal("agent", LOCAL)
    release = held(web)
    run_id = DurableRun.start(client, POSTING, args=[web.url + "/", "run"], allow=[LOCAL]).id
    wait_until(lambda: web.requests)
    # Either may have taken the run.
    two, one = sorted(pair, key=lambda replica: scrape(replica)["mogd_workers busy"])
    freeze(one)
    try:
        release.set()
        result = finished(known(two, client.token), run_id)
    finally:
        one.process.send_signal(signal.SIGCONT)

    wait_until(lambda: scrape(one)["mogd_workers busy"] == 0)
    assert [request.body.decode() for request in web.requests] == [f"run {n}" for n in range(STEPS)]
    assert result.stdout.count("done") == STEPS - 1
    assert finished(known(one, client.token), run_id) == result


def test_an_instance_is_found_through_the_balancer_and_only_on_its_replica(pair, balancer):
    client = through(balancer, pair)
    instance = Instance(client, "total := 0; fn add(n: int) -> int { total = total + n; total }")
    assert [from_value(instance.call("add", 1).value) for _ in range(6)] == [1, 2, 3, 4, 5, 6]

    (other,) = [replica for replica in pair if scrape(replica)["mogd_instances"] == 0]
    instance.client = other.connect(client.token)
    assert refusal(lambda: instance.call("add", 1))[0] == "NOT_FOUND"


def signal_server(postgres, number):
    """The server and its processes, each of which leads a group of its own."""
    pid = postgres.process.pid
    os.kill(pid, number)
    with open(f"/proc/{pid}/task/{pid}/children") as children:
        for child in children.read().split():
            os.kill(int(child), number)


@pytest.fixture(scope="module")
def fragile():
    with Postgres() as server:
        yield server


@pytest.mark.parametrize("fault", ["stopped", "silent"])
def test_calls_fail_closed_without_postgres_and_resume_with_it(fragile, start_daemon, web, fault):
    daemon = start_daemon(
        shared=True,
        flags=["--metrics", "127.0.0.1:0"],
        **store_config(fragile, fragile.create_database(), 'durable.lease = "2s"'),
    )
    client = daemon.principal("agent", LOCAL)
    release = held(web)
    plain = client.start(POSTING, args=[web.url + "/", "plain"], allow=[LOCAL])
    run_id = DurableRun.start(client, POSTING, args=[web.url + "/", "durable"], allow=[LOCAL]).id
    wait_until(lambda: len(web.requests) == 2)

    fragile.stop() if fault == "stopped" else signal_server(fragile, signal.SIGSTOP)
    try:
        error = wait_until(lambda: turned_away(client))
        assert error.code() == grpc.StatusCode.UNAVAILABLE
        assert "the store (PostgreSQL) is unavailable" in error.details()
        release.set()
        assert plain.result().result.stdout.count("(PostgreSQL) is unavailable") == STEPS - 1
        assert len(web.requests) == 2
        assert scrape(daemon)["mogd_store_up"] == 0
        assert page(daemon, "/livez")[0] == 200
        if fault == "stopped":
            assert "PostgreSQL" in daemon.mogctl("grant", "agent", "log", check=False).stderr
            assert daemon.mogctl("health", check=False).returncode == 1
    finally:
        fragile.start() if fault == "stopped" else signal_server(fragile, signal.SIGCONT)

    wait_until(lambda: turned_away(client) is None)
    wait_until(lambda: daemon.mogctl("health", check=False).stdout == "ready\n")
    # Its first reply may not have been stored; but no later call is refused for the outage.
    assert finished(client, run_id).stdout.splitlines()[1:] == ["done"] * (STEPS - 1)
    assert len(web.requests) == 1 + STEPS
    denials = daemon.audit("--run", plain.result().result.run_id, "--decision", "deny")
    assert len(denials) >= STEPS - 1
    assert fragile.password not in daemon.log()


def test_a_wrong_password_stops_the_start(postgres, start_daemon):
    options = store_config(postgres, "postgres") | {"env": {"PASSWORD": "not-the-password"}}
    with pytest.raises(StartError, match="password authentication failed") as error:
        start_daemon(shared=True, **options)
    assert "not-the-password" not in error.value.log
