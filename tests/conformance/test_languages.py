"""What every language besides Mog must do, whatever its syntax."""

import codecs
import json
import re
import subprocess

import pytest
from harness import BIN, ROOT, outcome

from conformance.scripts import MOG, SCRIPTS

LANGUAGES = sorted({script.language for script in SCRIPTS} - {MOG}, key=lambda one: one.name)
each_language = pytest.mark.parametrize("language", LANGUAGES, ids=lambda one: one.name)


def examples(language, page):
    """Each example on the page, with the output that its `=>` comments give."""
    blocks = re.findall(rf"^```{language.name}\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    shown = re.compile(rf"{language.comment} => (.*)")
    return [(block, "".join(line + "\n" for line in shown.findall(block))) for block in blocks]


def sample(language):
    """A script that prints, and needs nothing but its source."""
    plain = (
        script
        for script in SCRIPTS
        if script.language is language and script.marks("expect")
        if script.marks("expect") == script.marks(*re.findall(r"\w+", language.mark.pattern))
    )
    script = next(plain)
    (text,) = script.files.values()
    return text.lstrip("\n"), "".join(line + "\n" for line in script.texts("expect"))


def mog(*arguments, stdin=""):
    command = [BIN / "mog", *arguments]
    return subprocess.run(command, input=stdin, capture_output=True, text=True, check=False)


@each_language
def test_the_request_or_the_ending_chooses_it(verifying, language):
    source, output = sample(language)
    assert verifying.run(source, language=language.name).stdout == output
    assert verifying.run({f"a{language.suffix}": source}).stdout == output
    assert verifying.run({f"A{language.suffix.upper()}": source}).stdout == output
    assert verifying.run({"a.mog": source}, language=language.name).stdout == output


@each_language
def test_every_command_reads_it(verifying, language, tmp_path):
    source, output = sample(language)
    path = tmp_path / f"script{language.suffix}"
    path.write_text(source)
    server = ["--server", verifying.address]
    assert mog("run", path, *server).stdout == output
    assert mog("run", "-", "--lang", language.name, *server, stdin=source).stdout == output
    assert json.loads(mog("check", path, "--json", *server).stdout)["ok"]
    assert "Return" in mog("check", path, "--emit", "ir", *server).stdout
    assert mog("parse", path).stdout.startswith("(")
    tokens = mog("tokens", "-", "--lang", language.name, stdin=source).stdout.splitlines()
    assert all(re.fullmatch(r'\d+:\d+ [a-z-]+ ".*"', line) for line in tokens)
    assert any(" comment " in line for line in tokens)
    card = (ROOT / "compiler" / language.name / "card.md").read_text()
    assert mog("describe", "--lang", language.name, *server).stdout.startswith(card)
    assert "not Mog" in mog("fmt", path).stderr


@each_language
def test_it_is_read_as_people_save_it(verifying, language):
    source, output = sample(language)
    windows = source.replace("\n", "\r\n")
    for saved in [
        codecs.BOM_UTF8 + windows.encode(),
        windows.encode("utf-16"),
        codecs.BOM_UTF16_BE + source.encode("utf-16-be"),
        source.replace("\n", "\r").encode(),
        source.rstrip().encode(),
        f"```{language.name}\n{source}```\n".encode(),
        f"#!/usr/bin/env -S mog run\n{source}".encode(),
    ]:
        assert verifying.run({f"a{language.suffix}": saved}).stdout == output, saved
    legacy = verifying.run({f"a{language.suffix}": f"{language.comment} café\n".encode("cp1252")})
    assert [(d.code, d.line) for d in legacy.diagnostics] == [("bad-encoding", 1)]


@each_language
def test_the_source_limit_holds_from_both_sides(verifying, language):
    source, output = sample(language)
    size = len(source.encode())
    fits = verifying.run(source, language=language.name, limits={"source_bytes": size})
    over = verifying.run(source, language=language.name, limits={"source_bytes": size - 1})
    assert (fits.stdout, outcome(over), over.error.limit) == (output, "limit", "source")


@each_language
def test_a_program_is_one_file(verifying, language):
    source, _ = sample(language)
    result = verifying.run({"a": source, "b": source}, language=language.name)
    assert [(d.code, d.file) for d in result.diagnostics] == [("too-many", "b")]


@each_language
@pytest.mark.parametrize("page", ["compiler/{}/card.md", "docs/{}.md"])
def test_the_examples_in_the_manual_are_true(verifying, language, page):
    found = examples(language, (ROOT / page.format(language.name)).read_text())
    assert found
    for source, output in found:
        checked = verifying.check(source, language=language.name)
        assert checked.ok, checked.diagnostics
        if output and not checked.required_capabilities:
            result = verifying.run(source, language=language.name)
            assert (outcome(result), result.exit_code, result.stdout) == ("ok", 0, output)


def test_an_unknown_language_is_named(verifying):
    refused = mog("parse", "-", "--lang", "cobol")
    assert refused.returncode != 0
    assert 'no language "cobol"; the languages are mog, ' in refused.stderr
    (diagnostic,) = verifying.run("", language="cobol").diagnostics
    assert diagnostic.message.startswith('there is no language "cobol"; the languages are mog, ')
