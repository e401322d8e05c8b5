"""Every operator and conversion, at the edges of every number type, against Python's own."""

import itertools
import math
import operator

import numpy as np
import pytest
from harness import from_value, outcome

pytestmark = pytest.mark.parametrize("run", ["quick", "optimized", "quick-portable"], indirect=True)

INTEGERS = {f"{sign}{bits}": bits for sign in "iu" for bits in (8, 16, 32, 64)}
FLOATS = {"f32": np.float32, "f64": np.float64}


def bounds(kind):
    bits = INTEGERS[kind]
    return (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if kind[0] == "i" else (0, 2**bits - 1)


def wrap(number, kind):
    least, _ = bounds(kind)
    return (number - least) % 2 ** INTEGERS[kind] + least


def edges(kind):
    if kind in FLOATS:
        powers = [2.0**bits for bits in (7, 8, 15, 16, 31, 32, 63, 64)]
        near = [np.nextafter(FLOATS[kind](x), FLOATS[kind](0)) for x in powers]
        sizes = [0.0, 0.5, 1.5, 1e-40, 1e30, math.inf, *powers, *near]
        return [math.nan] + [float(FLOATS[kind](x)) * sign for x in sizes for sign in (1, -1)]
    least, most = bounds(kind)
    # The last but one lies just above a tie between two floats.
    some = [0, 1, -1, 2, -7, INTEGERS[kind], math.isqrt(most) + 1, most // 2 + 1026, least + 1]
    return sorted({least, most, *(wrap(number, kind) for number in some)})


def quotient(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


COMPARISONS = {
    "a == b": operator.eq,
    "a != b": operator.ne,
    "a < b": operator.lt,
    "a <= b": operator.le,
    "a > b": operator.gt,
    "a >= b": operator.ge,
}
SHARED = {
    "a + b": operator.add,
    "a - b": operator.sub,
    "a * b": operator.mul,
    "a ** 2": lambda a, _: a * a,
    "abs(a)": lambda a, _: abs(a),
}


def integer_operations(kind):
    """Each gives the exact result, which may not fit."""
    bits = INTEGERS[kind]
    return SHARED | {
        "a / b": quotient,
        "a % b": lambda a, b: a - quotient(a, b) * b,
        "a ** ((b & 0) | 2)": lambda a, _: a * a,
        "a & b": operator.and_,
        "a | b": operator.or_,
        "a ^ b": operator.xor,
        "~a": lambda a, _: wrap(~a, kind),
        "a << b": lambda a, b: wrap(a << b % bits, kind),
        "a >> b": lambda a, b: a >> b % bits,
        "min(a, b)": min,
        "max(a, b)": max,
        **({"-a": lambda a, _: -a} if kind[0] == "i" else {}),
    }


def program(kind, results):
    """Function `fN` maps pairs to expression N, whose type is given with it."""
    return "".join(
        f"""fn f{n}(left: [{kind}], right: [{kind}]) -> [{result}] {{
          out: [{result}] = [];
          for i, a in left {{ b := right[i]; out.push({text}); }}
          return out;
        }}
        """
        for n, (text, result) in enumerate(results.items())
    )


def check(run, source, n, cases):
    """`cases` has the expected result of each pair. Its repr tells NaN and the two zeros apart."""
    result = run(source, entry=f"f{n}", args=[[pair[i] for pair, _ in cases] for i in (0, 1)])
    assert outcome(result) == "ok", (result.diagnostics, result.error)
    found = from_value(result.value)
    assert [(pair, repr(x)) for (pair, _), x in zip(cases, found, strict=True)] == [
        (pair, repr(x)) for pair, x in cases
    ], source.splitlines()[5 * n + 2]


@pytest.mark.parametrize("kind", INTEGERS)
def test_integer_operators(run, kind):
    operations = integer_operations(kind)
    source = program(kind, dict.fromkeys(operations, kind))
    for n, (text, compute) in enumerate(operations.items()):
        cases, traps = [], []
        for a, b in itertools.product(edges(kind), repeat=2):
            if b == 0 and text[2:3] in ("/", "%"):
                traps.append((a, b, "zero"))
            elif kind[0] == "i" and wrap(compute(a, b), kind) != compute(a, b):
                traps.append((a, b, "overflow"))
            else:
                cases.append(((a, b), wrap(compute(a, b), kind)))
        check(run, source, n, cases)
        for a, b, cause in traps:
            result = run(source, entry=f"f{n}", args=[[a], [b]])
            assert (outcome(result), cause in result.error.message) == ("trap", True), (text, a, b)


@pytest.mark.parametrize("kind", FLOATS)
def test_float_operators(run, kind):
    operations = SHARED | {"a / b": operator.truediv, "-a": lambda a, _: -a}
    source = program(kind, dict.fromkeys(operations, kind))
    pairs = list(itertools.product(edges(kind), repeat=2))
    for n, compute in enumerate(operations.values()):
        with np.errstate(all="ignore"):
            cases = [(pair, float(compute(*map(FLOATS[kind], pair)))) for pair in pairs]
        check(run, source, n, cases)


@pytest.mark.parametrize("kind", [*INTEGERS, *FLOATS])
def test_comparisons_as_values_and_as_branches(run, kind):
    branches = {f"if {text} {{ true }} else {{ false }}": f for text, f in COMPARISONS.items()}
    operations = COMPARISONS | branches
    source = program(kind, dict.fromkeys(operations, "bool"))
    pairs = list(itertools.product(edges(kind), repeat=2))
    for n, compute in enumerate(operations.values()):
        check(run, source, n, [(pair, compute(*pair)) for pair in pairs])


def convert(number, kind):
    if kind in FLOATS:
        if isinstance(number, int):
            # Not by way of a double, which would round twice.
            number = np.int64(number) if number < 0 else np.uint64(number)
        return float(FLOATS[kind](number))
    if isinstance(number, int):
        return wrap(number, kind)
    least, most = bounds(kind)
    return 0 if math.isnan(number) else int(max(least, min(most, number)))


@pytest.mark.parametrize("kind", [*INTEGERS, *FLOATS])
def test_conversions(run, kind):
    targets = [*INTEGERS, *FLOATS]
    source = program(kind, {f"a as {target}": target for target in targets})
    for n, target in enumerate(targets):
        check(run, source, n, [((x, x), convert(x, target)) for x in edges(kind)])
