"""MOL's scripts, transpiled, must print what their marks say that the native run prints."""

import json
import re
import subprocess
import sys

import pytest
from harness.node import NODE
from harness.shared import shared_file

from conformance.scripts import SCRIPTS

INTERPRETERS = {"python": [sys.executable, "-I", "-S", "-"], "javascript": [NODE, "-"]}

# Each runs many programs in one process, and ends what each writes with a NUL.
BATCHES = {
    "python": """
import json, os
for program in json.loads(r'''%s'''):
    try:
        exec(program, {})
    except SystemExit as end:
        os.write(2, f"{end.code or ''}\\0".encode())
    os.write(1, b"\\0")
""",
    "javascript": """
const { Worker } = require("node:worker_threads");
const each = (programs) => {
  for (const program of programs) {
    new Function("require", program.split("\\nimport(")[0] + "_program()")(require);
    for (const descriptor of [1, 2]) require("node:fs").writeSync(descriptor, "\\0");
  }
};
const source = `(${each})(${JSON.stringify(%s)})`;
new Worker(source, { eval: true, resourceLimits: { stackSizeMb: 16 } });
""",
}

# Limits, grants and entries belong to the daemon.
PORTABLE = [
    script
    for script in SCRIPTS
    if script.language.name == "mol" and not script.marks("error", "limit", "denied", "entry")
    if "model=true" not in script.texts("option")
]


def transpiled(daemon, source, target, **options):
    checked = daemon.check(source, language="mol", emit=target, **options)
    assert checked.ok, checked.diagnostics
    return checked.emitted


def execute(target, program, **options):
    return subprocess.run(
        INTERPRETERS[target], input=program, capture_output=True, encoding="utf-8", **options
    )


@pytest.mark.parametrize("target", INTERPRETERS)
def test_every_script_prints_the_same(verifying, target):
    programs = [transpiled(verifying, s.saved, target, options=s.options) for s in PORTABLE]
    done = execute(target, BATCHES[target] % json.dumps(programs))
    outputs, errors = done.stdout.split("\0"), done.stderr.split("\0")
    assert (outputs.pop(), errors.pop()) == ("", "")
    for script, output, error in zip(PORTABLE, outputs, errors, strict=True):
        assert output.removesuffix("\n") == "\n".join(script.texts("expect")), (script.name, error)
        ends = script.texts("trap") + script.texts("fails")
        names = [re.match(r"MOL\w+|", end)[0] or "MOLRuntimeError" for end in ends]
        assert error.partition(":")[0] == "".join(names), (script.name, error)


def test_pipes_and_guards_are_written_as_the_specification_has_them(verifying):
    text = shared_file("languages/mol-spec.md").read_text().partition("## 7. ")[2]
    blocks = re.findall(r"^```\w+\n(.*?)\n```", text, re.MULTILINE | re.DOTALL)
    chain, nested_calls, guard, assertion, throw = blocks
    python, javascript = (transpiled(verifying, f"{chain}\n{guard}", to) for to in INTERPRETERS)
    assert nested_calls in python and nested_calls in javascript
    assert assertion in python
    # An empty list is false in MOL, but not in JavaScript.
    assert throw.replace("expr", "_truth(expr)") in javascript


@pytest.mark.parametrize("target", INTERPRETERS)
def test_the_command_gives_a_program_that_reads_files(verifying, target, tmp_path):
    (tmp_path / "a.txt").write_text("one two", "utf-8-sig")
    source = 'show load_text("a.txt").content\nload_text("absent")'
    program = verifying.mog("check", "-", "--lang", "mol", "--emit", target, input=source).stdout
    done = execute(target, program, cwd=tmp_path)
    assert (done.stdout, done.returncode) == ("one two\n", 1)
    assert done.stderr.startswith("MOLTypeError")


def test_what_cannot_be_transpiled_is_refused(verifying):
    for refused in [
        verifying.check("print(1);", emit="python"),
        verifying.check("think(1)", language="mol", emit="python", options={"model": "true"}),
    ]:
        assert not refused.ok and not refused.emitted
        assert [d.code for d in refused.diagnostics] == ["unsupported-feature"]
