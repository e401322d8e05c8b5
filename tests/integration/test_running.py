"""The main job: source and a manifest in, a result out."""

import hashlib
import math
import subprocess

import pytest
from harness import BIN, from_value, outcome, run_request
from harness.scripts import FETCH, SPIN, WAIT, refused, started
from harness.shared import shared_file


def test_the_specification_s_fibonacci_on_a_private_daemon():
    command = [BIN / "mog", "run", shared_file("examples/fibonacci.mog")]
    assert subprocess.check_output(command, text=True) == "0\n1\n1\n2\n3\n5\n8\n13\n21\n34\n"


@pytest.mark.parametrize(
    ("source", "expected", "exit_code"),
    [
        ("fn main() -> int { 3 }", "ok", 3),
        ('fn main() -> Result<()> { err("no") }', "error", 1),
        ("fn main( {", "compile_error", 65),
        ("xs := [1]; print(xs[1]);", "trap", 70),
        ('requires log; print("ran");', "denied", 77),
    ],
)
def test_each_outcome_has_its_exit_code(daemon, source, expected, exit_code):
    result = daemon.run(source)
    assert (outcome(result), result.exit_code, result.stdout) == (expected, exit_code, "")


def test_a_syntax_error_says_where_and_what(daemon):
    [diagnostic] = daemon.run({"job.mog": "x := 1;\ny := (x + ;\n"}).diagnostics
    assert (diagnostic.file, diagnostic.line, diagnostic.column) == ("job.mog", 2, 11)
    assert diagnostic.excerpt.splitlines() == ["y := (x + ;", "          ^"]
    assert diagnostic.code == "unexpected-token"


def test_an_undeclared_capability_does_not_compile(daemon):
    result = daemon.run('log.info("x");', allow=["log"])
    assert outcome(result) == "compile_error"
    assert "log" in result.diagnostics[0].message


def test_check_reports_the_capabilities_and_runs_nothing(daemon):
    report = daemon.check("requires http; optional log; while true {}")
    assert report.ok
    assert (report.required_capabilities, report.optional_capabilities) == (["http"], ["log"])


def test_get_post_and_log(daemon, web):
    web.routes |= {"/n": "21", "/echo": lambda request: request.body}
    source = """
        requires http, log;
        async fn main(base: string) -> Result<string> {
          n := int((await http.get("{base}/n")?).body)?;
          log.warn("got", n);
          ok((await http.post("{base}/echo", "{n * 2}")?).body)
        }"""
    result = daemon.run(source, args=[web.url], allow=[f"http={web.host}", "log"])
    assert from_value(result.value) == "42"
    assert [(entry.level, entry.message) for entry in result.logs] == [("warn", "got 21")]
    assert result.usage.calls == 3


def test_a_call_outside_the_scope_is_an_err_that_names_the_rule(daemon, web):
    web.routes |= {"/in": "inside", "/out": "outside"}
    urls = [f"{web.url}/in", f"{web.url}/out"]
    inside, outside = daemon.run(
        FETCH, args=[urls], allow=[f"http={web.host}/in"]
    ).stdout.splitlines()
    assert inside == "inside"
    assert f'the manifest has no rule "allow http=GET {web.host}/out"' in outside
    assert [request.path for request in web.requests] == ["/in"]


def test_values_cross_exactly(daemon):
    source = """
        struct Row { id: int, ratio: float, tags: {string: ?int}, raw: [u8] }
        fn echo(rows: [Row], times: int = 1) -> [Row] { rows }"""
    row = {"id": 9007199254740993, "ratio": math.inf, "tags": {"z": None, "a": 1}, "raw": b"\0\xff"}
    assert from_value(daemon.run(source, entry="echo", args={"rows": [row]}).value) == [row]


@pytest.mark.parametrize("size", [300_000, 10 << 20])
def test_a_large_result_is_whole(daemon, size):
    result = daemon.run('fn main(n: int) -> Result<string> { ok("é".repeat(n / 2)) }', args=[size])
    digest = hashlib.sha256(result.value.string_value.encode()).digest()
    assert digest == hashlib.sha256(("é" * (size // 2)).encode()).digest()


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"entry": "missing"}, "its entries are twice"),
        ({"entry": "twice", "args": ["x"]}, "expected int"),
        ({"allow": ["http=a b c"]}, "http=a b c"),
        ({"limits": {"nesting": 257}}, "ceiling of 256"),
    ],
)
def test_a_bad_request_is_refused_with_its_reason(daemon, options, reason):
    with refused("INVALID_ARGUMENT", reason):
        daemon.run("fn twice(n: int) -> int { n * 2 }", **options)


def test_bytes_that_are_no_request_are_refused(daemon):
    with refused("INVALID_ARGUMENT", "not a valid"):
        daemon.client.channel.unary_unary("/mog.v1.Runner/Run")(b"\xff\xff")


@pytest.mark.parametrize("source", [SPIN, WAIT])
def test_output_streams_before_the_end_and_cancel_ends_the_run(daemon, source):
    execution = started(daemon, source)
    execution.send(cancel={})
    assert outcome(execution.result()) == "cancelled"


def test_execute_starts_exactly_once(daemon):
    early = daemon.client.open_stream()
    early.send(cancel={})
    twice = started(daemon)
    twice.send(start=run_request(""))
    for execution in (early, twice):
        with refused("INVALID_ARGUMENT", "first request"):
            execution.result()


def test_a_float_field_keeps_its_type_into_a_capability(start_daemon):
    daemon = start_daemon(flags=["--verify-ir"])
    source = """
        requires log;
        struct Point { n: int, x: float }
        p := Point { n: 1, x: 1.0 };
        p.x = 2.5;
        log.info(p.x);"""
    for tier in ("quick", "optimized"):
        assert daemon.run(source, allow=["log"], tier=tier).logs[0].message == "2.5"
