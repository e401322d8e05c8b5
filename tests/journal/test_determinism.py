"""Seeded scripts with concurrent calls, failures, races, time and randomness, cut anywhere."""

import collections
import contextlib
import random
import sqlite3
import threading

import pytest
from harness import DurableRun, Response, outcome
from journal.records import join, record, replay, split, unpack
from mog.v1 import result_pb2, runner_pb2

TIERS = ("quick", "optimized")
PRELUDE = """requires http, log, process;
async fn fetch(url: string) -> string {
  return match await http.get(url) { ok(r) => "{r.status} {r.body}", err(_) => "failed" };
}
async fn store(url: string, n: int) -> string { return str((await http.put(url, n)).is_ok()); }
async fn post(url: string, n: int) -> string { return str((await http.post(url, n)).is_ok()); }
async fn wait(ms: int) -> string { await sleep(ms); return "waited {ms}"; }
async fn noisy(url: string) -> string {
  text := await fetch(url);
  print(text, random());
  return await store("{url}/{random_int(0, 1000000)}", process.timestamp());
}
t0 := process.timestamp();
"""


def generate(seed, url, racy):
    """Unless it is `racy`, what it prints and sends does not depend on which reply comes first."""
    dice = random.Random(seed)
    paths = (f"{url}/{number}" for number in range(1000))

    def task():
        return dice.choice(
            [
                f'fetch("{next(paths)}/{{t0}}")',
                f'fetch("{next(paths)}/missing")',
                f'fetch("{next(paths)}/broken")',
                'fetch("not a url")',
                f'store("{next(paths)}", random_int(0, 1000000))',
                f'post("{next(paths)}", t0)',
                f"wait({dice.randrange(3)})",
                *[f'noisy("{next(paths)}")'] * (3 if racy else 0),
            ]
        )

    def tasks():
        return ", ".join(task() for _ in range(dice.randrange(2, 5)))

    def statement(kind):
        loser = dice.choice(["wait(100000)", f'fetch("{url}/never")'])
        return [
            f"print(await all([{tasks()}]));",
            f"print(await race([{tasks() if racy else f'{loser}, {task()}'}]));",
            f"log.info(await {task()}, random());",
            f"print(random(), {'process.timestamp()' if racy else 'process.timestamp() >= t0'});",
        ][kind]

    kinds = [0, 0, 1, 1, 2, 3]
    dice.shuffle(kinds)
    return PRELUDE + "\n".join(map(statement, kinds))


@pytest.fixture
def server(web):
    over = threading.Event()

    class Routes:
        def get(self, path, _default):
            if path == "/never":
                return lambda _: str(over.wait(120))
            if path.endswith("/broken"):
                return Response(status=302, headers={"Location": "nowhere://"})
            return Response(path, 404 if path.endswith("/missing") else 200)

    web.routes = Routes()
    yield web
    over.set()


def traffic(web):
    """Takes what the server has been sent. The loser of a race may or may not get that far."""
    requests, web.requests = web.requests, []
    return collections.Counter((r.method, r.path, r.body) for r in requests if r.path != "/never")


def shown(result):
    return outcome(result), result.stdout, list(result.logs)


@pytest.mark.parametrize("seed", range(8))
def test_a_record_replays_exactly_on_either_tier(daemon, agent, server, seed):
    original = record(agent, generate(seed, server.url, racy=True), allow=agent.allow)
    assert outcome(original) == "ok", original
    for tier in TIERS:
        again = replay(daemon.client, original.record, tier)
        assert (again.divergence, shown(again.result)) == ("", shown(original))
        assert result_pb2.Tier.Name(again.result.tier) == f"TIER_{tier.upper()}"


def plant(mogd, agent, run_id, request, entries):
    """Stores a durable run as a daemon that died after these entries would have left it."""
    output = [entry for entry in entries if entry.WhichOneof("kind") in ("stdout", "log")]
    never = 2**62
    with contextlib.closing(sqlite3.connect(mogd.state_dir / "store.sqlite", timeout=60)) as db, db:
        db.execute("PRAGMA synchronous = OFF")
        db.execute(
            "INSERT INTO durable_runs SELECT ?, id, name, ?, '', '', 1, ?, 0, 0, 0, ?, ?, x'', x'' "
            "FROM principals WHERE name = ?",
            (run_id, run_id.encode(), runner_pb2.RUN_STATE_SUSPENDED, never, never, agent.name),
        )
        db.execute("INSERT INTO durable_requests VALUES (?, ?)", (run_id, request))
        db.execute("INSERT INTO durable_journals VALUES (?, 0, ?)", (run_id, join(entries)))
        db.execute("INSERT INTO durable_output VALUES (?, 0, ?)", (run_id, join(output)))
    return DurableRun(agent, run_id)


def cuts(entries):
    """Each prefix that holds `t0`, with the paths whose requests it has had answered.

    A log line is stored together with its call's end. A cut while a post is in flight is
    test_crashes.py's, since the script must then be told that the outcome is unknown."""
    started, answered, logging = {}, set(), False
    for count, entry in enumerate(entries, 1):
        logging = entry.HasField("log")
        if entry.HasField("start"):
            started[entry.start.request] = entry.start
        if entry.HasField("reply"):
            answered.add(entry.reply.request)
        in_doubt = any(not start.repeatable for n, start in started.items() if n not in answered)
        if 0 in answered and not logging and not in_doubt:
            targets = (start.target for n, start in started.items() if n in answered)
            yield entries[:count], {"/" + target.partition("/")[2] for target in targets}


@pytest.mark.parametrize("seed", range(3))
def test_a_run_cut_anywhere_goes_on_as_if_it_had_not_been(mogd, agent, server, seed):
    whole = record(agent, generate(seed, server.url, racy=False), allow=agent.allow)
    assert outcome(whole) == "ok", whole
    sent = traffic(server)
    assert set(sent.values()) == {1}
    stored = unpack(whole.record)
    for permission in agent.allow:
        capability, _, scope = permission.partition("=")
        stored.request.manifest.allow.add(capability=capability, scopes=[scope] if scope else [])

    points = list(cuts(split(stored.journal)))
    assert len(points) > 25
    for number, (entries, done) in enumerate(points):
        for tier in (result_pb2.TIER_QUICK, result_pb2.TIER_OPTIMIZED):
            stored.request.tier = tier
            run_id = f"{seed:08x}{number:08x}{tier:08x}"
            run = plant(mogd, agent, run_id, stored.request.SerializeToString(), entries)
            run.resume()
            result = run.result()
            assert (shown(result), result.usage.calls) == (shown(whole), whole.usage.calls)
            assert traffic(server) == {key: 1 for key in sent if key[1] not in done}
