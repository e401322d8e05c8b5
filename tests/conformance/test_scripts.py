"""Runs every script, and holds the result against the script's marks."""

import json
import re

import pytest
from harness import ROOT, from_value, outcome
from mog.v1 import diagnostic_pb2, result_pb2

from conformance.nesting import MODES
from conformance.scripts import SCRIPTS

OUTCOMES = {"trap": "trap", "fails": "error", "denied": "denied", "limit": "limit"}


def modes(script):
    if not script.runs:
        return MODES[:1]
    return [mode for mode in MODES if not ("collecting" in mode and script.marks("heavy"))]


def options(script):
    limits = [pair.split("=") for pair in " ".join(script.texts("limits")).split()]
    return {
        "language": script.language.name,
        "entry": "".join(script.texts("entry")),
        "args": json.loads("".join(script.texts("args")) or "[]"),
        "events": [
            (stream, json.loads(data))
            for stream, _, data in (text.partition(" ") for text in script.texts("event"))
        ],
        "options": script.options,
        "input_lines": script.texts("input"),
        "allow": " ".join(script.texts("allow")).split(),
        "limits": {name: int(amount) for name, amount in limits},
    }


def describe(result):
    lines = [f"{d.file}:{d.line}: {d.code}: {d.message}" for d in result.diagnostics]
    return "\n".join([f"{outcome(result)}: {result.error}", *lines])


def check_diagnostics(script, result):
    def on_line(mark):
        return [d for d in result.diagnostics if (d.file, d.line) == (mark.file, mark.line)]

    def severity(diagnostic):
        return "error" if diagnostic.severity == diagnostic_pb2.SEVERITY_ERROR else "warning"

    marks = script.marks("error", "warning")
    found = sorted((d.file, d.line, severity(d), d.code) for d in result.diagnostics)
    wanted = sorted((m.file, m.line, m.kind, m.text.partition(": ")[0]) for m in marks)
    assert found == wanted, describe(result)
    for mark in marks:
        code, _, text = mark.text.partition(": ")
        assert any(d.code == code and text in d.message for d in on_line(mark)), describe(result)
    for mark in script.marks("help"):
        offers = [fix for d in on_line(mark) for fix in d.fixes if not fix.safe]
        texts = [fix.description + "".join(edit.text for edit in fix.edits) for fix in offers]
        assert any(mark.text.strip() in text for text in texts), (mark, texts)
    assert all(d.column > 0 and "^" in d.excerpt for d in result.diagnostics)
    if not script.marks("fix"):
        assert [d for d in result.diagnostics if any(fix.safe for fix in d.fixes)] == []


def check_repair(script, result):
    without_marks = script.language.without_marks
    fixes = {(mark.file, mark.line): mark.text for mark in script.marks("fix")}
    assert set(result.repair.files) == {file for file, _ in fixes}, describe(result)
    for file, text in result.repair.files.items():
        before = enumerate(script.files[file].split("\n"), 1)
        wanted = [fixes.get((file, number), without_marks(line)) for number, line in before]
        assert [without_marks(line) for line in text.split("\n")] == wanted


def check_end(script, result):
    (end,) = script.marks(*OUTCOMES) or [None]
    assert outcome(result) == (OUTCOMES[end.kind] if end else "ok"), describe(result)
    trace = [(frame.function, frame.file, frame.line) for frame in result.error.trace]
    if end is None:
        assert result.exit_code == int("".join(script.texts("exit")) or 0)
    elif end.kind == "limit":
        assert result.error.limit == end.text
    else:
        assert end.text in result.error.message
    if end and end.kind == "trap":
        assert [frame[1:] for frame in trace[:1]] == [(end.file, end.line)], describe(result)
    if frames := sorted(script.marks("frame"), key=lambda mark: int(mark.text.split()[0])):
        assert trace == [(mark.text.split(" ", 1)[1], mark.file, mark.line) for mark in frames]


def check_tests(script, result):
    marks = script.marks("passes", "flunks")
    tests = sorted(result.tests, key=lambda test: (test.line, not test.passed))
    wanted = [(m.line, m.kind == "passes", m.text.partition(": ")[0]) for m in marks]
    assert [(test.line, test.passed, test.name) for test in tests] == wanted, result.tests
    for test, mark in zip(tests, marks, strict=True):
        assert mark.text.partition(": ")[2] in test.message
        assert test.file == mark.file


@pytest.mark.parametrize(
    ("script", "run"),
    [pytest.param(s, mode, id=f"{s.name}-{mode}") for s in SCRIPTS for mode in modes(s)],
    indirect=["run"],
)
def test_script(script, run):
    result = run(script.saved, **options(script))
    check_diagnostics(script, result)
    if script.marks("error"):
        assert (outcome(result), result.stdout) == ("compile_error", "")
    if not script.runs:
        return
    if script.marks("fix"):
        result = run(script.saved, auto_fix=True, **options(script))
        check_repair(script, result)
    check_end(script, result)
    check_tests(script, result)
    if outcome(result) != "denied":
        assert result_pb2.Tier.Name(result.tier) == f"TIER_{run.keywords['tier'].upper()}"
    assert result.stdout.removesuffix("\n") == "\n".join(script.texts("expect"))
    logs = [f"{entry.level} {entry.message}" for entry in result.logs]
    if not any(text.startswith("trace ") for text in script.texts("log")):
        logs = [line for line in logs if not line.startswith("trace ")]
    assert logs == script.texts("log")
    for value in script.texts("value"):
        assert json.dumps(from_value(result.value)) == json.dumps(json.loads(value))


def test_every_diagnostic_code_has_a_script_and_a_line_in_the_manual():
    listed = (ROOT / "compiler/diagnostics/codes.h").read_text()
    codes = set(re.findall(r'X\(\w+, "([a-z-]+)"', listed))
    marks = [mark for script in SCRIPTS for mark in script.marks("error", "warning")]
    assert {mark.text.partition(": ")[0] for mark in marks} == codes
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/diagnostics.md").read_text(), re.MULTILINE)
    assert set(re.findall(r"`([a-z-]+)`", " ".join(rows))) == codes
