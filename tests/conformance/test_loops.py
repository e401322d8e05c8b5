"""Generated loops over integers near overflow, whose checks the optimiser moves or merges.

MOG_PROGRAMS asks for more of them.
"""

import os
import platform
import random
import subprocess

import pytest
from harness import BIN, outcome

from conformance.test_tiers import observed

MOST = 2**63 - 1
VECTORISED = [
    "s = s + x;",
    "s = (s - x) - b[i];",
    "if x > k { s = s + 1; }",
    "if x > k { s = s + x; } else { t = t - x; }",
    "s = s + ((x * b[i]) & 255);",
    "s = s + ((x * -1000) & 255);",
    "s = s + ((x - b[i]) & 255);",
    "b[i] = b[i] + x;",
    "b[i] = b[i] - x;",
]
ON_TWO_LINES = "b[i] = b[i] + x;\na[i] = x + k;"


def amount(pick, depth=1):
    simple = ["a[i]", "b[i]", "a[i]", "i", "k", "1", "(a[i] & 255)", "((b[i] as i32) as int)"]
    if depth == 0 or pick([True, False]):
        return pick(simple)
    right = pick([amount(pick, depth - 1), "3", "-1", "4294967296", str(MOST)])
    return f"({amount(pick, depth - 1)} {pick('+-*')} {right})"


def statement(pick, writes, depth=1):
    total = pick("st")
    choices = [
        lambda: f"{total} = {total} {pick('++-')} {amount(pick)};",
        lambda: f"{total} = {amount(pick)} + {total};",
    ]
    if writes:
        choices += [
            lambda: f"{pick('ab')}[i] = {pick('ab')}[i] {pick('+-')} {amount(pick, 0)};",
            lambda: f"a[i] = {pick([amount(pick), total])};",
        ]
    if depth > 0:
        test = pick(["x > 0", "(x & 1) == 0", "x < k", "s > t"])
        first, second = (statement(pick, writes, 0) for _ in range(2))
        choices += [
            lambda: f"if {test} {{ {first} }}",
            lambda: f"if {test} {{ {first} }}\nelse {{ {second} }}",
            lambda: f"if {test} {{ s = s {pick('+-*')} x; }}\nelse {{ t = t {pick('+-*')} 3; }}",
        ]
    return pick(choices)()


def generate(chance):
    writes = chance.random() < 0.4
    statements = [statement(chance.choice, writes) for _ in range(chance.choice([1, 1, 2, 3]))]
    return chance.choice(" \n").join(statements)


def program(body, element="int"):
    return f"""fn main(a: [{element}], b: [{element}], n: int, k: int, start: int) {{
      s := start;
      t := -k;
      for i in 0..n {{
        x := a[i];
        {body}
      }}
      print(s, t, a, b);
    }}"""


def arguments(chance):
    def number(bits):
        return chance.choice([2**bits - 1, -(2**bits), chance.randrange(-(2**bits), 2**bits)])

    def array(size):
        bits = chance.choice([3, 3, 20, 31, 32, 33, *range(52, 63, 2)])
        sign = chance.choice([abs, int, lambda n: -abs(n)])
        # The first round may be peeled off, with its checks.
        items = [1] + [sign(number(bits)) for _ in range(size - 1)]
        if chance.random() < 0.3:
            items[chance.randrange(size)] = number(chance.choice([31, 62, 63]))
        return items

    size = chance.choice([5, 16, 33, 70, 129])
    start = chance.choice([0, 0, 0, number(61), number(62), MOST - size // 2, size - MOST])
    rounds = size + chance.choice([0] * 9 + [1])
    return [array(size), array(size), rounds, number(chance.choice([2, 2, 31, 61, 63])), start]


def assert_tiers_agree(verifying, body, chance, trials):
    source = program(body)
    for _ in range(trials):
        args = arguments(chance)
        quick = verifying.run(source, args=args, tier="quick")
        assert outcome(quick) in ("ok", "trap"), (quick.diagnostics, quick.error)
        optimized = verifying.run(source, args=args, tier="optimized")
        assert observed(optimized) == observed(quick), (source, args)


@pytest.mark.parametrize("seed", range(int(os.environ.get("MOG_PROGRAMS", 40))))
def test_the_tiers_agree(seed, verifying):
    chance = random.Random(seed)
    assert_tiers_agree(verifying, generate(chance), chance, 30)


@pytest.mark.parametrize("body", [*VECTORISED, ON_TWO_LINES])
def test_a_plain_loop_traps_where_it_must(body, verifying):
    assert_tiers_agree(verifying, body, random.Random(0), 250)


@pytest.mark.parametrize("bits", [8, 16, 32])
@pytest.mark.parametrize(
    "body",
    ["b[i] = b[i] + x;", "b[i] = b[i] - x;", "s = s + (x * b[i]);", "s = s + (x * -3);"],
)
def test_narrow_integers_overflow_at_their_own_width(body, bits, verifying):
    source = program(body, f"i{bits}")
    chance = random.Random(0)
    outcomes = set()
    for _ in range(80):
        size = 2 ** chance.choice([2, bits // 2 - 1, bits // 2, bits - 2, bits - 1])
        a, b = ([1] + [chance.randrange(-size, size) for _ in range(70)] for _ in range(2))
        quick, optimized = (
            verifying.run(source, args=[a, b, len(a), 0, 0], tier=tier)
            for tier in ("quick", "optimized")
        )
        assert observed(optimized) == observed(quick), (a, b)
        outcomes.add(outcome(quick))
    assert outcomes == {"ok", "trap"}


@pytest.mark.parametrize("body", VECTORISED)
def test_checks_do_not_keep_a_plain_loop_from_being_vectorised(body):
    if platform.machine() == "aarch64" and ("* -1000" in body or "else" in body):
        pytest.skip("with NEON's two lanes, LLVM leaves this loop scalar")
    command = [BIN / "mog", "check", "-", "--emit", "llvm", "--tier", "optimized"]
    assert "load <" in subprocess.check_output(command, input=program(body), text=True)
