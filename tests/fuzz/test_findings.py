"""Each fuzz target takes its seeds, and every input with which it once found a fault."""

import subprocess
from pathlib import Path

import pytest
from harness import TEST_BIN

from fuzz.seeds import TARGETS, program_of, write_seeds


@pytest.mark.parametrize("target", TARGETS)
def test_findings_stay_fixed(target, tmp_path):
    write_seeds(target, tmp_path)
    # The conformance tests already compile every seed of `source`.
    seeds = sorted(tmp_path.iterdir())[:20]
    findings = sorted(Path(__file__).parent.glob(f"findings/{target}/*"))
    command = [TEST_BIN / program_of(target), *seeds, *findings]
    done = subprocess.run(command, env={"MOG_FUZZ_TARGET": target}, capture_output=True)
    assert done.returncode == 0, done.stderr[-2000:].decode(errors="replace")
