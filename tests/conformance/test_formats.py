"""Floats print and format exactly as Python's do."""

import math
import random

FORMATS = ["", ".0f", ".1f", ".2f", "f", ".9f", ".12f", "+012,.3f", ".3e", "g", ".10g", ".1%"]


def test_floats(verifying):
    chance = random.Random(1)
    ties = [n / 2**bits for n in range(-40, 40) for bits in (1, 3, 10)]
    edges = [math.nextafter(2.0**power, to) for power in (-60, 33) for to in (0, math.inf)]
    spread = [chance.uniform(-1, 1) * 10 ** chance.randint(-22, 22) for _ in range(1500)]
    numbers = [*ties, *edges, *spread, 0.995, 9.9999999996, 2.675, -0.0, 5e-324, math.inf]
    line = " ".join(f"{{x:{format}}}" if format else "{x}" for format in FORMATS)
    source = f'fn main(xs: [float]) {{ for x in xs {{ print("{line}"); }} }}'
    printed = verifying.run(source, args=[numbers]).stdout.splitlines()
    assert printed == [line.format(x=x) for x in numbers]
