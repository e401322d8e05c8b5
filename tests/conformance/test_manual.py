"""Runs the examples in the language card and the reference. `// =>` marks a line of output."""

import json
import re

import pytest
from harness import ROOT, outcome

CARD = "compiler/mog/card.md"
PAGES = [CARD, "docs/language.md", "docs/library.md"]


def examples():
    for page in PAGES:
        text = (ROOT / page).read_text(encoding="utf-8")
        for found in re.finditer(r"^```mog\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            line = text.count("\n", 0, found.start()) + 1
            yield pytest.param(found[1], id=f"{page}:{line}")


@pytest.mark.parametrize("run", ["quick", "optimized"], indirect=True)
@pytest.mark.parametrize("example", list(examples()))
def test_example(example, run, web):
    web.routes["/users/1"] = json.dumps({"id": 1, "name": "Ada"})
    web.routes["/users/2"] = json.dumps({"id": 2, "name": "Bo", "email": "bo@example.com"})
    source = example.replace("https://api.example.com", web.url)
    # A comment that is a path starts a file.
    _, *parts = re.split(r"^// (\S+\.mog)\n", source, flags=re.MULTILINE)
    files = dict(zip(parts[::2], parts[1::2], strict=True))
    result = run(files or source, allow=[f"http={web.host}"])
    assert (outcome(result), list(result.diagnostics)) == ("ok", []), result.error
    assert result.stdout.splitlines() == re.findall(r"// => (.*)", example) != []


def test_describe_gives_the_card_and_it_fits_in_4000_tokens(verifying):
    card = verifying.describe().language_card
    assert card == (ROOT / CARD).read_text(encoding="utf-8")
    # GPT-2's tokenizer, the least thrifty of those tried, takes a token for each 2.7 bytes of it.
    assert len(card.encode()) <= 4000 * 2.5
