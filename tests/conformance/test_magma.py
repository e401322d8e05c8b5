"""What Magma's scripts cannot state: the specification's examples, limits, and the command line."""

import re
import textwrap

import pytest
from harness import outcome
from harness.shared import shared_file

from conformance.nesting import MODES
from conformance.test_languages import mog

# For each `main` in the specification, in order: its exit code or diagnostic, and its output.
MAINS = [
    (0, ""),
    (0, "Hello, Magma!\n"),
    (30, ""),
    (0, ""),
    (0, ""),
    (100, ""),
    ("not-assignable", ""),
    (100, ""),
    (10, ""),
    (3, ""),
    (0, "tick\n" * 100),
    (5, ""),
    (0, ""),
]


@pytest.fixture(scope="module")
def specification():
    return shared_file("languages/magma-spec.md").read_text()


@pytest.mark.parametrize("run", MODES, indirect=True)
def test_the_specifications_programs(run, specification):
    found = re.findall(r"^(( +)fn (\w+)\(.*\{\n(?:.*\n)*?\2\})", specification, re.MULTILINE)
    helpers = "".join(text for text, _, name in found if name != "main")
    results = [run(text + helpers, language="magma") for text, _, name in found if name == "main"]
    ends = [(r.diagnostics[0].code if r.diagnostics else r.exit_code, r.stdout) for r in results]
    assert ends == MAINS
    (lone,) = re.findall(r"Source file:\n\n(.*)\n", specification)
    assert run(lone, language="magma").exit_code == 5


def test_the_specifications_statements(verifying, specification):
    runs = re.findall(r"\n\n((?: +(?:let [a-z].*;|x \+=.*|//.*)\n)+)(?=\n)", specification)
    assert len(runs) == 3
    for statements in runs:
        source = f"fn main() {{ let b = true;\n{textwrap.dedent(statements)}}}"
        assert outcome(verifying.run(source, language="magma")) == "ok", statements


NESTS = {
    "parentheses": lambda n: "(" * n + "1" + ")" * n,
    "signs": lambda n: "- " * n + "1",
    "blocks": lambda n: "fn main() " + "{" * n + "}" * n,
    "bare ifs": lambda n: "fn main() {" + "if (true) " * (n - 1) + "return; }",
    "if values": lambda n: "if (true) " * n + "1" + " else 2" * n,
    "calls": lambda n: "math::abs(" * n + "1" + ")" * n,
    "arrays": lambda n: "fn main() {" + "[" * (n - 1) + "1" + "]" * (n - 1) + ";}",
    "types": lambda n: "fn main() {} var p: " + "*" * n + "int;",
    "assignments": lambda n: "fn main() { let a: int;" + "a = " * (n - 1) + "1; }",
    "closures": lambda n: "fn main() {" + "fn() {" * (n - 1) + "};" * (n - 1) + "}",
}


@pytest.mark.parametrize("nest", NESTS)
def test_the_nesting_limit_holds_from_both_sides(verifying, nest):
    def codes(depth, **limits):
        result = verifying.run(NESTS[nest](depth), language="magma", limits=limits)
        return [d.code for d in result.diagnostics] or outcome(result)

    assert codes(256) == codes(8, nesting=8) == "ok"
    assert codes(257) == codes(9, nesting=8) == codes(100_000) == ["nesting-limit"]


def test_long_is_not_deep(verifying):
    branches = " else ".join(f"if (n == {i}) return {i + 1};" for i in range(1000))
    source = f"fn main() -> int {{ let n = 0{' + 1' * 999}; {branches} return 0; }}"
    assert verifying.run(source, language="magma").exit_code == 1000


def test_an_endless_chain_of_suffixes_is_refused(verifying):
    for suffix in ["[0]", " as int", ".x", "()"]:
        result = verifying.run("a" + suffix * 100_000, language="magma")
        assert [d.code for d in result.diagnostics] == ["nesting-limit"]


def test_parameters_are_bounded(verifying):
    def codes(count):
        parameters = ", ".join(f"p{i}: int" for i in range(count))
        source = f"fn f({parameters}) {{}} fn main() {{ let g = f; g({'1,' * count}); }}"
        return [d.code for d in verifying.run(source, language="magma").diagnostics]

    assert (codes(31), codes(32)) == ([], ["too-many"])


@pytest.mark.parametrize(("code", "status"), [(42, 42), (256, 0), (300, 44), (-1, 255)])
def test_the_exit_status_is_the_low_byte(verifying, tmp_path, code, status):
    path = tmp_path / "exit.magma"
    path.write_text(str(code))
    ran = mog("run", path, "--server", verifying.address)
    assert (ran.returncode, ran.stdout, ran.stderr) == (status, "", "")


def test_a_diagnostic_shows_its_place(verifying, tmp_path):
    path = tmp_path / "wrong.mg"
    path.write_text("fn main() {\n  let a: U8 = 256;\n}\n")
    heading, line, marks = mog("run", path, "--server", verifying.address).stderr.splitlines()
    assert heading.startswith(f"{path}:2:15: error[literal-range]: `256` is outside")
    assert marks.index("^^^") == line.index("256")


def test_the_tree():
    parsed = mog("parse", "-", "--lang", "magma", stdin="fn f(p: *U8) { *p += 1 - 2 * -p[0]; }")
    assert parsed.stdout == (
        "(program\n  (fn f (parameters (p (pointer U8))) _ (block\n"
        "    (+= (* p) (chain 1 (- (chain 2 (* (- (index p 0))))))))))\n"
    )
