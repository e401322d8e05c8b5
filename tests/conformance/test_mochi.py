"""What Mochi's scripts cannot state: the specification's examples, limits, and the command line."""

import json
import re

import pytest
from harness import outcome
from harness.shared import shared_file

from conformance.nesting import MODES
from conformance.test_languages import mog

# What the examples that are only fragments take for granted.
SURROUNDINGS = """
let a = 1 let b = 2 let x = 3 let y = 4 let score = 5 let result = null
fun add(a: int, b: int): int { return a + b }
fun square(n: int): int { return n * n }
"""

# By section, and place within it: what goes around each example that is not a whole program.
IN_SURROUNDINGS = SURROUNDINGS + "{\n%s}"
CONTEXTS = {
    **dict.fromkeys([("4.5", 0), ("4.8", 0), ("5.3", 0), ("5.6", 0)], IN_SURROUNDINGS),
    **dict.fromkeys([("7.1", 0), ("7.1", 1), ("10.4", 0), ("A.6", 0)], IN_SURROUNDINGS),
    **dict.fromkeys([("4.9", 0), ("A.7", 0)], "on s as event {\n%s}"),
    ("5.5", 0): "fun f(x: int) {\n%s}",
    ("5.11", 0): 'test "t" { let x = 1\n%s}',
}
# Each needs this earlier one of its section.
SEQUELS = {("4.10", 1): 0, ("4.10", 2): 0, ("6.6", 2): 1, ("8.3", 1): 0}
LISTS_OF_TYPES = {("3.3", 0), ("6.7", 0)}
SIGNATURE = ("9.1", 0)

# A comment that gives the value of its line.
CLAIM = re.compile(r"^( *)(\S.*?) +// (?:evaluates to |prints )?(\d.*|\[.*\]|Hello)$", re.MULTILINE)


def examples():
    text = shared_file("languages/mochi-spec.md").read_text()
    parts = re.split(r"^## (\w+\.\d+) ", text, flags=re.MULTILINE)
    for section, body in zip(parts[1::2], parts[2::2], strict=True):
        blocks = re.findall(r"^```mochi\n(.*?)^```", body, re.MULTILINE | re.DOTALL)
        for place, block in enumerate(blocks):
            key = (section, place)
            if key in LISTS_OF_TYPES:
                yield key, "".join(f"let f: {line}\n" for line in block.splitlines())
            elif key in SEQUELS:
                yield key, blocks[SEQUELS[key]] + "{\n" + block + "}"
            elif key != SIGNATURE:
                yield key, CONTEXTS.get(key, "%s") % block


def printing_claims(source):
    def show(found):
        return found[0] if found[2].startswith("print(") else f"{found[1]}print({found[2]})"

    return CLAIM.sub(show, source)


@pytest.mark.parametrize("run", MODES, indirect=True)
def test_the_specifications_examples(run):
    claims = 0
    for key, source in examples():
        result = run(printing_claims(source), language="mochi")
        wrong = [number for number, line in enumerate(source.split("\n"), 1) if "❌" in line]
        assert [d.line for d in result.diagnostics] == wrong, (key, result.diagnostics)
        if wrong:
            continue
        assert outcome(result) == "ok", (key, result.error)
        assert len(result.tests) == source.count('test "')
        if claimed := [value for _, _, value in CLAIM.findall(source)]:
            assert result.stdout.splitlines() == claimed, key
            claims += len(claimed)
    assert claims == 17


NESTS = {
    "parentheses": lambda n: "(" * n + "1" + ")" * n,
    "signs": lambda n: "!" * n + "true",
    "blocks": lambda n: "{" * n + "}" * n,
    "ifs": lambda n: "if true {" * n + "}" * n,
    "lists": lambda n: "[" * n + "]" * n,
    "calls": lambda n: "print(" * n + ")" * n,
    "closures": lambda n: "fun() => " * n + "1",
    "functions": lambda n: "fun f() {" * n + "}" * n,
    "types": lambda n: "let f: " + "fun(): " * n + "int",
    "fields": lambda n: "stream s " + "{ f " * (n - 1) + "{" + "}" * n,
}


@pytest.mark.parametrize("nest", NESTS)
def test_the_nesting_limit_holds_from_both_sides(verifying, nest):
    def codes(depth, **limits):
        result = verifying.run(NESTS[nest](depth), language="mochi", limits=limits)
        return [d.code for d in result.diagnostics] or outcome(result)

    assert codes(256) == codes(8, nesting=8) == "ok"
    assert codes(257) == codes(9, nesting=8) == codes(100_000) == ["nesting-limit"]


def test_long_is_not_deep(verifying):
    branches = " else ".join(f"if n == {i} {{ print(items[{i}]) }}" for i in range(500))
    source = f"let items = {list(range(1, 501))} let n = 0{' + 1' * 499} {branches}"
    assert verifying.run(source, language="mochi").stdout == "500\n"


def test_known_types_need_no_dynamic_value(verifying):
    source = """
    let fib = fun(n: int): int { if n < 2 { return n } return fib(n - 1) + fib(n - 2) }
    fun scale(by: float, x: float) { return by * x }
    let total = 0.0
    for i in 0..fib(5) { total = total + scale(2.0)(1.5) }
    """
    emitted = verifying.check(source, language="mochi", emit="ir").emitted
    assert "Multiply" in emitted
    assert "any" not in emitted


def test_events_count_against_a_limit(verifying):
    def end(size):
        events = [("s", "x" * size)]
        result = verifying.run(
            "on s as e { print(len(e)) }",
            language="mochi",
            events=events,
            limits={"call_bytes": 1000},
        )
        return result.stdout, result.error.limit

    assert (end(900), end(1000)) == (("900\n", ""), ("", "call_bytes"))


def test_events_and_tests_on_the_command_line(verifying, tmp_path):
    path = tmp_path / "guard.mochi"
    path.write_text('on s as e {\n  test "small\\u001b" {\n    expect e.n < 5\n  }\n}\n')
    events = tmp_path / "events.json"
    events.write_text(json.dumps([{"stream": "s", "data": {"n": n}} for n in (1, 9)]), "utf-16")
    command = ["run", path, "--server", verifying.address, "--events"]

    ran = mog(*command, f"@{events}")
    assert (ran.returncode, ran.stdout) == (1, "")
    passed, failed, why, end = ran.stderr.splitlines()
    assert (passed[:13], failed[:13]) == ("passed: small", "failed: small")
    assert "\x1b" not in ran.stderr
    assert why == f"  {path}:3: `expect e.n < 5` failed: the left is 9 and the right is 5"
    assert end == "error: 1 of 2 tests failed"

    tests = json.loads(mog(*command, f"@{events}", "--json").stdout)["tests"]
    assert [(t["passed"], t["file"], t["line"]) for t in tests] == [
        (True, str(path), 2),
        (False, str(path), 3),
    ]
    assert "event 1 is not of the form" in mog(*command, '[{"stream": "s", "n": 1}]').stderr
