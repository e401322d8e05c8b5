"""No source text may crash the compiler. MOG_MUTATIONS asks for more trials.

The parser's own test damages bytes. This one swaps whole tokens, so that much of what it makes
still parses, and reaches the checker and the back end.
"""

import os
import random
import re

import pytest

from conformance.scripts import MOG, MOG_SCRIPTS

TOKEN = re.compile(r'"(?:[^"\\\n]|\\.)*"|\d[\w.]*|\w+|\s+|[-+*/%<>=!&|^:]+|.')
SOURCES = [
    TOKEN.findall("\n".join(map(MOG.without_marks, script.files["main.mog"].split("\n"))))
    for script in MOG_SCRIPTS
    if len(script.files) == 1 and script.runs
]
TRIALS = int(os.environ.get("MOG_MUTATIONS", 2000))
BATCH = 500


def is_operand(token):
    return token[0].isalnum() or token[0] == '"'


def mutated(seed):
    chance = random.Random(seed)
    tokens = list(chance.choice(SOURCES))
    for _ in range(chance.randint(1, 3)):
        at = chance.choice([i for i, token in enumerate(tokens) if token.strip()] or [0])
        donors = tokens if chance.random() < 0.6 else chance.choice(SOURCES)
        alike = [t for t in donors if t.strip() and is_operand(t) == is_operand(tokens[at])]
        odd = ["none", "[]", "{}", "()", "(return)", 'panic("")', "fn() {}", f"{tokens[at]}?"]
        tokens[at] = chance.choice(alike if alike and chance.random() < 0.8 else odd)
    return "".join(tokens)


@pytest.mark.parametrize("first", range(0, TRIALS, BATCH))
def test_a_damaged_script_compiles_or_gets_diagnostics(first, verifying):
    for seed in range(first, first + BATCH):
        source = mutated(seed)
        try:
            answer = verifying.check(source, emit="llvm", tier="quick", auto_fix=seed % 4 == 0)
        except Exception as failure:
            pytest.fail(f"seed {seed}: {failure}\n{source.strip()}")
        assert answer.emitted if answer.ok else answer.diagnostics, source


@pytest.mark.parametrize(
    "source",
    [
        pytest.param("x := " + "(" * 100_000, id="parentheses"),
        pytest.param("x := " + "[" * 100_000 + "]" * 100_000 + ";", id="arrays"),
        pytest.param("if true { " * 100_000 + "}" * 100_000, id="blocks"),
        pytest.param('x := ""' + ".trim()" * 100_000 + ";", id="methods"),
        pytest.param("x := " + '"{str(' * 100_000 + "1" + ')}"' * 100_000 + ";", id="strings"),
    ],
)
def test_excess_nesting_names_the_limit(source, verifying):
    (diagnostic,) = verifying.run(source).diagnostics
    assert diagnostic.code == "nesting-limit"
    assert "256" in diagnostic.message


@pytest.mark.parametrize("run", ["quick", "optimized"], indirect=True)
def test_nesting_up_to_the_limit_runs(run):
    assert run("if true { " * 255 + "print(1);" + "}" * 255).stdout == "1\n"
    assert run("print(" + "1 + (" * 255 + "1" + ")" * 255 + ");").stdout == "256\n"


def test_thousands_of_mistakes_are_all_repaired(verifying):
    result = verifying.run("let n = 0\n" + "n += 1\n" * 2000 + "print(n)\n", auto_fix=True)
    assert result.stdout == "2000\n"
