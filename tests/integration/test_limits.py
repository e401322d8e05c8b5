"""Each limit, from just below and from just above."""

import itertools

import pytest
from harness import from_value, outcome, to_value, wait_until
from harness.processes import resident_bytes
from harness.scripts import Gate, costly, refused

MB = 1 << 20
TASKS = """
    async fn nap() { await sleep(1); }
    async fn main(n: int) { for _ in 0..n { spawn nap(); } }"""
CALLS = 'requires log; fn main(n: int) { for _ in 0..n { log.info(""); } }'
RESULT = 'fn main(n: int) -> Result<string> { ok("x".repeat(n)) }'
TENSOR = "fn main(n: int) { print(tensor<u8>.zeros([n]).size); }"
HOLD = 'fn main(n: int) { xs: [string] = []; for i in 0..n { xs.push("x".repeat(65000)); } }'
SLEEP = "async fn main(n: int) { await sleep(n); }"


@pytest.mark.parametrize(
    ("name", "field", "amount", "source", "below", "above"),
    [
        ("calls", "calls", 100, CALLS, 100, 101),
        ("tasks", "tasks", 50, TASKS, 50, 51),
        ("tensor", "tensor_bytes", 4096, TENSOR, 4096, 4097),
        # A string of this size has three bytes of framing.
        ("call_bytes", "call_bytes", 1000, RESULT, 997, 998),
        ("memory", "memory_bytes", 32 * MB, HOLD, 450, 517),
    ],
    ids=["calls", "tasks", "tensor", "call_bytes", "memory"],
)
def test_an_amount(daemon, name, field, amount, source, below, above):
    options = {"allow": ["log"], "limits": {field: amount}}
    within = daemon.run(source, args=[below], **options)
    assert outcome(within) == "ok", within
    beyond = daemon.run(source, args=[above], **options)
    assert (outcome(beyond), beyond.error.limit, beyond.exit_code) == ("limit", name, 75)


def test_source(daemon):
    files = {"main.mog": "print(1);", "other.mog": " " * 91}
    assert daemon.run(files, limits={"source_bytes": 100}).stdout == "1\n"
    assert daemon.run(files, limits={"source_bytes": 99}).error.limit == "source"


def test_the_default_source_limit(daemon):
    assert outcome(daemon.run(" " * (4 * MB))) == "ok"
    assert daemon.run(" " * (4 * MB + 1)).error.limit == "source"


def test_call_bytes_bounds_a_reply(daemon, web):
    web.routes = {"/small": "x" * 9_800, "/large": "x" * 10_001}
    source = (
        "requires http; async fn main(url: string) -> Result<()> { await http.get(url)?; ok(()) }"
    )
    options = {"allow": [f"http={web.host}"], "limits": {"call_bytes": 10_000}}
    assert outcome(daemon.run(source, args=[f"{web.url}/small"], **options)) == "ok"
    assert "call_bytes" in daemon.run(source, args=[f"{web.url}/large"], **options).error.message


def test_output_is_cut_between_characters_and_flagged(daemon):
    text = "é😀é😀"
    for limit in range(14):
        result = daemon.run(f'print_string("{text}");', limits={"output_bytes": limit})
        assert result.stdout == text.encode()[:limit].decode(errors="ignore")
        assert (outcome(result), result.stdout_truncated) == ("ok", limit < 12)


@pytest.mark.parametrize("shift", range(6))
def test_no_character_is_split_between_chunks(daemon, shift):
    source = 'fn main(n: int) { print_string("x".repeat(n) + "é😀".repeat(50000)); }'
    execution = daemon.execute(source, args=[shift])
    assert outcome(execution.result()) == "ok"
    assert execution.stdout == "x" * shift + "é😀" * 50000


def test_cpu_is_charged_for_computing_only(daemon):
    waited = daemon.run(SLEEP, args=[300], limits={"cpu_ms": 100})
    assert outcome(waited) == "ok"
    assert waited.usage.cpu_us < 100_000 < 300_000 <= waited.usage.wall_us
    stopped = daemon.run("while true {}", limits={"cpu_ms": 100}, tier="quick")
    assert stopped.error.limit == "cpu"
    assert stopped.usage.cpu_us >= 100_000


def test_many_small_allocations_fit(daemon):
    source = """
        names: [string] = [];
        numbers: [int] = [];
        for i in 0..200000 { names.push("n{i}"); }
        for i in 0..30000 { numbers.push(i); }
        print(names[0], names[199999], numbers.sum());"""
    result = daemon.run(source, limits={"memory_bytes": 32 * MB})
    assert result.stdout == "n0 n199999 449985000\n"


def test_wall(daemon):
    assert outcome(daemon.run(SLEEP, args=[1], limits={"wall_ms": 60_000})) == "ok"
    stopped = daemon.run(SLEEP, args=[60_000], limits={"wall_ms": 100})
    assert stopped.error.limit == "wall"
    assert stopped.usage.wall_us >= 100_000


def test_nesting_of_json(daemon):
    source = 'fn main(n: int) -> Result<json> { parse_json("[".repeat(n) + "]".repeat(n)) }'
    assert outcome(daemon.run(source, args=[20], limits={"nesting": 20})) == "ok"
    for depth, limits in [(21, {"nesting": 20}), (257, {}), (100_000, {})]:
        assert "nesting" in daemon.run(source, args=[depth], limits=limits).error.message


def test_nesting_of_arguments(daemon):
    def nested(depth):
        return to_value([nested(depth - 1)] if depth else 0)

    source = "fn main(value: json) {}"
    assert outcome(daemon.run(source, args=[nested(20)], limits={"nesting": 20})) == "ok"
    with refused("INVALID_ARGUMENT", "nest"):
        daemon.run(source, args=[nested(21)], limits={"nesting": 20})


def test_nesting_of_source(daemon):
    def run(depth):
        return daemon.run(f"x := {'(' * depth}1{')' * depth};")

    assert outcome(run(254)) == "ok"
    for depth in (257, 100_000):
        assert outcome(result := run(depth)) == "compile_error"
        assert "nest" in result.diagnostics[0].message


@pytest.mark.parametrize("use", ["print(a);", "print(a == b);", "return ok(a);"])
def test_a_cyclic_value_is_a_trap(daemon, use):
    source = f"""
        struct Node {{ next: ?Node }}
        fn knot() -> Node {{ node := Node {{ next: none }}; node.next = node; node }}
        fn main() -> Result<Node> {{ a := knot(); b := knot(); {use} err("went on") }}"""
    assert outcome(daemon.run(source)) == "trap"


@pytest.mark.parametrize(
    "expression",
    [
        "[0; n].len",
        '"abcd".repeat(n).len',
        '"a".pad_left(n, "😀").len',
        "tensor<f32>.zeros([n, n, 16]).size",
        "tensor<f64>.zeros([n]).size",
        "(soa Point[n]).len",
    ],
)
def test_size_arithmetic_cannot_wrap(daemon, expression):
    source = f"struct Point {{ x: float, y: float }} fn main(n: int) {{ print({expression}); }}"
    for tier, n in itertools.product(
        ["quick", "optimized"], [1 << 32, 1 << 61, 1 << 62, 2**63 - 1]
    ):
        result = daemon.run(source, args=[n], tier=tier)
        assert result.error.limit in ("memory", "tensor"), (n, result)


def test_a_denied_call_retried_for_ever_ends_at_the_calls_limit(daemon, web):
    source = "requires http; async fn main(url: string) { while (await http.get(url)).is_err() {} }"
    result = daemon.run(source, args=[web.url], allow=[f"http={web.host}/x"], limits={"calls": 500})
    assert (result.error.limit, result.usage.calls, web.requests) == ("calls", 500, [])


def test_costly_source_meets_the_compile_budget(start_daemon):
    daemon = start_daemon(config='compilers.time = "200ms"')
    assert daemon.run(costly(2000), tier="optimized").error.limit == "compile"
    assert daemon.run("print(1);").stdout == "1\n"


def test_the_worker_takes_none_of_a_small_memory_limit_for_itself(daemon):
    result = daemon.run("print(1);", limits={"memory_bytes": 64 << 10})
    assert (outcome(result), result.stdout) == ("ok", "1\n")
    assert 0 < result.usage.peak_memory_bytes <= 64 << 10


def test_a_client_that_never_reads_holds_bounded_memory(start_daemon):
    daemon = start_daemon()
    source = 'line := "x".repeat(60000); while true { print(line); }'
    daemon.run(source, limits={"cpu_ms": 1}, tier="quick")
    before = resident_bytes(daemon.process.pid)
    execution = daemon.execute(
        source, limits={"output_bytes": 512 * MB, "wall_ms": 1000}, tier="quick"
    )
    next(execution)
    workers = set(daemon.children("mog-worker"))
    wait_until(lambda: workers - set(daemon.children("mog-worker")))
    assert resident_bytes(daemon.process.pid) - before < 32 * MB
    assert execution.result().error.limit == "wall"
    assert len(execution.stdout) < 64 * MB


def test_concurrent_calls_each_settle_at_their_own_await(daemon, web):
    source = """
        requires http;
        async fn get(url: string) -> Result<int> {
          response := await http.get(url)?;
          print(url[url.len - 1]);
          if response.body == "good" { ok(1) } else { err(response.body) }
        }
        async fn main(base: string) -> Result<string> {
          a := get("{base}/a"); b := get("{base}/b"); c := get("{base}/c");
          ok("{await a} {await b} {await c}")
        }"""
    for order in itertools.permutations("abc"):
        gates = {"a": Gate("first"), "b": Gate("good"), "c": Gate("third")}
        web.routes = {f"/{name}": gate for name, gate in gates.items()}
        execution = daemon.execute(source, args=[web.url], allow=[f"http={web.host}"])
        for name in order:
            gates[name].opened.set()
            execution.wait_for(name)
        assert from_value(execution.result().value) == 'err("first") ok(1) err("third")'
        assert tuple(execution.stdout.split()) == order
