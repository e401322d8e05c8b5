"""Seeded damage to the scripts of the other languages. Whatever comes of it is a sound answer."""

import os
import random
import re

import pytest
from harness import outcome

from conformance.scripts import MOG, SCRIPTS

COUNT = int(os.environ.get("MOG_MUTATIONS", "600"))
LANGUAGES = sorted({script.language for script in SCRIPTS} - {MOG}, key=lambda one: one.name)
LIMITS = {"cpu_ms": 100, "wall_ms": 2000, "memory_bytes": 16_000_000, "output_bytes": 10_000}
TOKEN = re.compile(r'"[^"\n]*"|\d[\w.]*\d|\w+|[-+*/%=!<>]=|->|=>|::|\.\.|&&|\|\||\s+|.')


def sort_of(token):
    """Swapping a token for another of its sort often leaves a script that parses."""
    if token[0] == '"' or token[0].isdigit():
        return "literal"
    if token[0].isalpha():
        return "word"
    return "operator" if token[0] in "+-*/%=!<>&|" else "space" if token.isspace() else "other"


def mutated(lines, chance):
    lines = list(lines)
    if chance.random() < 0.4:
        lines.insert(chance.randrange(len(lines)), lines.pop(chance.randrange(len(lines))))
    tokens = TOKEN.findall("\n".join(lines))
    places = [at for at, token in enumerate(tokens) if not token.isspace()]
    for at in chance.choices(places, k=chance.randint(1, 2)):
        sort = sort_of(tokens[at] or " ")
        alike = [token for token in tokens if token and sort_of(token) == sort] or [""]
        tokens[at] = chance.choices(
            [chance.choice(alike), chance.choice(tokens), tokens[at] * 2, ""], [8, 2, 1, 1]
        )[0]
    return "".join(tokens)


def ending(result):
    """What must not depend on the tier, or None for a run that ran out of something."""
    if outcome(result) == "limit" or "stack overflow" in result.error.message:
        return None
    return outcome(result), result.stdout, result.exit_code, result.error.message


@pytest.mark.parametrize("language", LANGUAGES, ids=lambda one: one.name)
def test_damaged_scripts_get_sound_answers(verifying, language):
    seeds = [
        [language.mark.sub("", line) for line in text.strip().split("\n")]
        for script in SCRIPTS
        if script.language is language and not script.marks("limit", "heavy")
        for text in script.files.values()
    ]
    seeds = [lines for lines in seeds if "".join(lines).strip()]
    outcomes = set()
    for seed in range(COUNT):
        source = mutated(seeds[seed % len(seeds)], random.Random(seed))
        files = {f"main{language.suffix}": source.encode(errors="surrogateescape")}
        quick = verifying.run(files, tier="quick", limits=LIMITS, seed=1)
        outcomes.add(outcome(quick))
        assert outcome(quick) not in ("internal", "violation"), (source, quick.error)
        if outcome(quick) == "compile_error":
            assert quick.diagnostics, source
            assert all(d.line > 0 and "^" in d.excerpt for d in quick.diagnostics), source
        elif seed % 4 == 0 and ending(quick) and "clock" not in source:
            optimized = verifying.run(files, tier="optimized", limits=LIMITS, seed=1)
            assert ending(optimized) in (ending(quick), None), source
    assert {"ok", "compile_error", "trap"} <= outcomes
