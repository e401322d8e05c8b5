"""Each NAME.mog must print what NAME.py prints, given the text that NAME.py's `sample` makes."""

import importlib
import random
from pathlib import Path

import pytest
from harness import outcome

FOLDER = Path(__file__).parent
PROGRAMS = sorted(FOLDER.glob("*/*.mog"))


@pytest.mark.parametrize("tier", ["quick", "optimized"])
@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)
def test_a_program_prints_what_its_python_version_does(path, tier, daemon, capsys):
    python = importlib.import_module(f"programs.{path.parent.name}.{path.stem}")
    for seed in range(3):
        text = python.sample(random.Random(seed))
        python.main(text)
        expected = capsys.readouterr().out
        result = daemon.run(path.read_text(encoding="utf-8"), args=[text], tier=tier)
        assert (outcome(result), list(result.diagnostics)) == ("ok", []), result.error
        assert result.stdout == expected != ""


def test_there_are_thirty_of_a_realistic_size():
    sizes = {path.stem: path.read_bytes().count(b"\n") for path in PROGRAMS}
    assert {name: size for name, size in sizes.items() if not 40 <= size <= 200} == {}
    assert len(sizes) >= 30
