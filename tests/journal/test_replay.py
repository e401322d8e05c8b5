"""`mog run --record` and `mog replay`."""

import json
import subprocess

import pytest
from harness import BIN, DurableRun, WebServer, outcome, refusal
from journal.records import join, pack, record, replay, split, unpack

SCRIPT = """requires http, log, process;
optional env;
async fn main(url: string) -> Result<int> {
  pages := await all([http.get("{url}/a"), http.get("{url}/b")])?;
  log.info("got", pages.len);
  await race([sleep(5), sleep(100000)]);
  print(pages[0].body, pages[1].body, available(env));
  print(process.timestamp(), random());
  return ok(3);
}"""


def mog(*arguments):
    return subprocess.run([BIN / "mog", *map(str, arguments)], capture_output=True, text=True)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """The record's path and what the run gave. Its script and its server are gone."""
    folder = tmp_path_factory.mktemp("record")
    script, path = folder / "script.mog", folder / "run.rec"
    script.write_text(SCRIPT)
    with WebServer({"/a": "ä", "/b": "b"}) as web:
        allow = ["--allow", f"http={web.host}", "--allow", "log", "--allow", "process"]
        done = mog("run", script, *allow, "--args", json.dumps([web.url]), "--record", path)
    script.unlink()
    assert (done.returncode, done.stdout.splitlines()[0]) == (3, "ä b false"), done.stderr
    return path, done


@pytest.mark.parametrize("tier", ["quick", "optimized"])
def test_a_replay_gives_the_same_offline(recorded, tier):
    path, done = recorded
    again = mog("replay", path, "--tier", tier)
    assert (again.returncode, again.stdout, again.stderr) == (3, done.stdout, done.stderr)
    assert path.stat().st_mode & 0o777 == 0o600


def test_the_timeline_has_a_bar_for_each_call(recorded):
    path, done = recorded
    heading, *rows = mog("replay", path, "--timeline").stdout.removeprefix(done.stdout).splitlines()
    assert heading.split()[:3] == ["CALL", "START", "TOOK"]
    assert [(row.split()[0], row.split()[-1]) for row in rows] == [
        ("http.get", "ok"),
        ("http.get", "ok"),
        ("log.info", "ok"),
        ("sleep", "ok"),
        ("sleep", "cancelled"),
        ("process.timestamp", "ok"),
    ]
    assert rows[0].index("█") < rows[-1].index("█")
    assert max(map(len, rows)) <= 100
    spans = json.loads(mog("replay", path, "--timeline", "--json").stdout)["timeline"]
    assert spans[0]["target"].endswith("/a")
    assert spans[3]["end_us"] - spans[3]["start_us"] >= 5000


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:-1], "damaged"),
        (lambda data: data[:20], "damaged"),
        (lambda data: data[:200] + bytes([data[200] ^ 1]) + data[201:], "damaged"),
        (lambda data: data.replace(b"mog-record 2", b"mog-record 3"), "newer mogd"),
        (lambda data: b"", "not a record"),
        (lambda data: b"print(1);\n", "not a record"),
    ],
)
def test_a_damaged_record_is_a_clear_error(recorded, tmp_path, damage, message):
    path = tmp_path / "damaged.rec"
    path.write_bytes(damage(recorded[0].read_bytes()))
    done = mog("replay", path)
    assert (done.returncode, done.stdout) == (64, "")
    assert message in done.stderr
    assert str(path) in done.stderr


def test_edited_source_may_print_more_but_not_call_otherwise(recorded, tmp_path):
    path, done = recorded
    edited = tmp_path / "edited.mog"
    edited.write_text(SCRIPT.replace("  log.info", "  print(pages.len);\n  log.info"))
    assert mog("replay", path, "--source", edited).stdout == "2\n" + done.stdout
    edited.write_text(SCRIPT.replace("/b", "/c"))
    diverged = mog("replay", path, "--source", edited)
    assert diverged.returncode == 69
    assert "call 2, http.get, has other arguments" in diverged.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("log.info", "log.warn", "call 3 is log.warn, and was log.info"),
        ("process.timestamp()", "0", "did not make call 6, process.timestamp"),
        ("return ok(3)", "process.cwd(); return ok(3)", "call 7, process.cwd, is one too many"),
        ("race(", "all(", "did not make call 6"),
        ("random()", "random() + 1.0", "line 2 of its output is different"),
        ("return ok(3)", "return ok(4)", "returns another value"),
        ("return ok(3)", 'return err("no")', "ends with error (no), and ended with ok"),
    ],
)
def test_a_divergence_says_where(daemon, recorded, old, new, message):
    stored = unpack(recorded[0].read_bytes())
    [(name, source)] = stored.request.program.files.items()
    stored.request.program.files[name] = source.replace(old.encode(), new.encode())
    assert message in replay(daemon.client, pack(stored)).divergence


def test_a_record_with_a_true_hash_and_a_false_journal_is_refused(daemon, recorded):
    stored = unpack(recorded[0].read_bytes())
    entries = split(stored.journal)
    for journal in (
        stored.journal[:-1],
        join(entry for entry in entries if entry.HasField("reply")),
    ):
        stored.journal = journal
        code, message = refusal(lambda: replay(daemon.client, pack(stored)))
        assert (code, "damaged" in message) == ("INVALID_ARGUMENT", True)


@pytest.mark.parametrize(
    ("ending", "limits", "expected"),
    [
        ("print([1][2]);", {}, "trap"),
        ("process.exit(4);", {}, "ok"),
        ("await sleep(100000);", {"wall_ms": 500}, "limit"),
        ("while true {}", {"cpu_ms": 50}, "limit"),
        ("while true { process.timestamp(); }", {"calls": 5}, "limit"),
        ('while true { print("more"); }', {"cpu_ms": 50, "output_bytes": 100}, "limit"),
    ],
)
def test_a_run_that_ended_badly_replays_to_the_same_end(daemon, ending, limits, expected):
    source = f"requires process; print(process.timestamp()); {ending}"
    original = record(daemon.client, source, allow=["process"], limits=limits)
    again = replay(daemon.client, original.record)
    assert (again.divergence, outcome(again.result)) == ("", expected)
    for field in ("stdout", "error", "exit_code", "stdout_truncated"):
        assert getattr(again.result, field) == getattr(original, field)


def test_a_slower_replay_is_no_divergence(daemon):
    stored = unpack(
        record(daemon.client, "n := 0; for i in 0..9000000 { n = i % 7; } print(n);").record
    )
    stored.request.manifest.limits.cpu_ms = stored.request.manifest.limits.wall_ms = 1
    again = replay(daemon.client, pack(stored), "quick")
    assert (again.divergence, again.result.stdout) == ("", "1\n")


def test_a_durable_run_can_be_recorded(daemon, agent):
    source = "print(random()); await sleep(100); print(random());"
    result = DurableRun.start(agent, source, record=True).result()
    again = replay(daemon.client, result.record)
    assert (again.divergence, again.result.stdout) == ("", result.stdout)


def test_a_record_gives_no_authority(mogd, agent, web):
    web.routes["/"] = "hello"
    source = f'optional http; print((await http.get("{web.url}/")).is_ok());'
    data = record(agent, source, allow=agent.allow).record
    stranger = mogd.principal("stranger")
    assert replay(stranger, data).result.stdout == "true\n"
    twice = source + source.removeprefix("optional http;")
    assert "one too many" in replay(stranger, data, source=twice).divergence
    assert outcome(record(stranger, twice, after=data, allow=agent.allow)) == "internal"
    assert len(web.requests) == 1


def test_a_record_that_cannot_be_written_is_refused_before_the_run(tmp_path):
    script = tmp_path / "script.mog"
    script.write_text("print(1);")
    done = mog("run", script, "--record", tmp_path / "missing" / "run.rec")
    assert (done.returncode, done.stdout, "cannot write" in done.stderr) == (73, "", True)
