"""Seeded damage inside tokens, for the lexers of indentation and f-strings, and the transpilers."""

import os
import random

import pytest

from conformance.scripts import SCRIPTS

COUNT = int(os.environ.get("MOG_MUTATIONS", "600"))
SCRAPS = ['"', 'f"', '\\"', "\\", "{", "}", "(", "]", "\n", "\n  ", "\t", " ", ":", ".", "-", "é"]


def torn(text, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(text) + 1)
        end = at + chance.choice([0, 0, 1, 2, 9, len(text)])
        text = text[:at] + chance.choice([*SCRAPS, *[""] * 8]) + text[end:]
    return text


@pytest.mark.parametrize(
    ("language", "emits"), [("mol", ["ir", "python", "javascript"]), ("cognos", ["ir"])]
)
def test_a_torn_script_gets_a_program_or_diagnostics(verifying, language, emits):
    seeds = [
        "\n".join(script.language.mark.sub("", line) for line in text.split("\n"))
        for script in SCRIPTS
        if script.language.name == language
        for text in script.files.values()
    ]
    accepted = 0
    for seed in range(COUNT):
        chance = random.Random(seed)
        source = torn(chance.choice(seeds).strip(), chance)
        checked = verifying.check(source, language=language, emit=chance.choice(emits))
        accepted += checked.ok
        assert checked.ok or checked.diagnostics, source
        assert all(d.line > 0 and "^" in d.excerpt for d in checked.diagnostics), source
    assert 0 < accepted < COUNT
