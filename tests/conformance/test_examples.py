"""The specification's own programs that need no provider, run unchanged."""

import json

import pytest
from harness.shared import shared_file


@pytest.mark.parametrize("tier", ["quick", "optimized"])
def test_the_plugin_gives_its_struct(tier, verifying):
    args = json.dumps([{"text": "one two three four", "max_length": 2}])
    path = shared_file("examples/plugin.mog")
    done = verifying.mog(
        "run", path, "--entry", "process", "--args", args, "--tier", tier, "--json"
    )
    value = {"summary": "one two...", "word_count": 4, "truncated": True}
    assert (done.returncode, json.loads(done.stdout)["value"]) == (0, value)


def test_fibonacci(verifying):
    done = verifying.mog("run", shared_file("examples/fibonacci.mog"))
    assert done.stdout.split() == ["0", "1", "1", "2", "3", "5", "8", "13", "21", "34"]
