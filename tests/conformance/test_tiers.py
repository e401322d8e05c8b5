"""Generated programs must behave the same on both tiers. MOG_PROGRAMS asks for more of them."""

import os

import pytest
from harness import outcome

from conformance.generator import generate


def observed(result):
    return outcome(result), result.stdout, result.error.message, list(result.error.trace)


@pytest.mark.parametrize("seed", range(int(os.environ.get("MOG_PROGRAMS", 25))))
def test_the_tiers_agree(seed, verifying, collecting):
    source = generate(seed)
    quick = verifying.run(source, tier="quick")
    assert outcome(quick) in ("ok", "trap"), (quick.diagnostics, quick.error)
    optimized = (collecting if seed % 2 else verifying).run(source, tier="optimized")
    assert observed(optimized) == observed(quick)
