"""`mog fmt`, `mog tokens` and `mog parse`, and the forms in which a script may be saved."""

import codecs
import subprocess

import pytest
from harness import BIN

from conformance.generator import generate
from conformance.scripts import MOG_SCRIPTS

MESSY = 'fn main( ){print( "é😀" ) ;// note\nprint(1+2);}\n'
TIDY = 'fn main() {\n  print("é😀"); // note\n  print(1 + 2);\n}\n'
FORMS = {
    "plain": lambda text: text.encode(),
    "mark-crlf": lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf16le": lambda text: codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le"),
    "utf16be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "fence": lambda text: f"```mog\n{text}```\n".encode(),
}


def mog(*arguments, stdin=None):
    done = subprocess.run([BIN / "mog", *arguments], input=stdin, capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize("form", FORMS)
def test_each_saved_form_runs_alike(form, verifying):
    assert verifying.run({"main.mog": FORMS[form](TIDY)}).stdout == "é😀\n3\n"


@pytest.mark.parametrize("form", FORMS)
def test_fmt_keeps_the_saved_form(form, tmp_path):
    path = tmp_path / "script.mog"
    path.write_bytes(FORMS[form](MESSY))
    assert mog("fmt", "--check", path) == (1, f"{path}\n", "")
    assert path.read_bytes() == FORMS[form](MESSY)
    assert mog("fmt", path) == (0, "", "")
    assert path.read_bytes() == FORMS[form](TIDY)
    assert mog("fmt", "--check", path) == (0, "", "")


def test_fmt_reads_standard_input():
    assert mog("fmt", "-", stdin=MESSY) == (0, TIDY, "")


def test_fmt_leaves_a_broken_file_and_goes_on(tmp_path):
    (tmp_path / "a.mog").write_text("x:=1+2*3;")
    (tmp_path / "b.mog").write_text("x:=1;")
    status, _, errors = mog("fmt", tmp_path)
    assert status == 65
    assert f"{tmp_path}/a.mog:1:7: error[mixed-operators]" in errors
    assert (tmp_path / "a.mog").read_text() == "x:=1+2*3;"
    assert (tmp_path / "b.mog").read_text() == "x := 1;\n"


def test_fmt_names_a_missing_file(tmp_path):
    status, _, errors = mog("fmt", tmp_path / "absent.mog")
    assert status == 66
    assert "absent.mog" in errors


def test_fmt_is_idempotent_and_changes_nothing_that_a_script_does(tmp_path, verifying):
    valid = [s for s in MOG_SCRIPTS if not s.marks("error", "limits", "heavy", "args")]
    programs = [script.files for script in valid] + [{"main.mog": generate(n)} for n in range(10)]
    for number, files in enumerate(programs):
        for name, text in files.items():
            (tmp_path / str(number) / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / str(number) / name).write_text(text)
    assert mog("fmt", tmp_path) == (0, "", "")
    assert mog("fmt", "--check", tmp_path) == (0, "", "")
    for number, files in enumerate(programs):
        formatted = {name: (tmp_path / str(number) / name).read_text() for name in files}
        for name, text in files.items():
            assert "".join(formatted[name].split()) == "".join(text.split())
        if formatted != files and not any("line" in text for text in files.values()):
            before, after = (verifying.run(f, tier="quick", seed=1) for f in (files, formatted))
            assert (after.outcome, after.stdout) == (before.outcome, before.stdout)


def test_tokens():
    listing = [
        '1:1 name "é"',
        '1:3 symbol ":="',
        '1:6 string-start "\\"{"',
        '1:8 name "a"',
        '1:9 string-end "}\\""',
        '1:11 symbol ";"',
        '2:1 comment "// c"',
    ]
    assert mog("tokens", "-", stdin='é := "{a}";\n// c\n') == (0, "\n".join([*listing, ""]), "")


def test_parse_prints_what_it_understood_of_a_broken_script():
    status, tree, errors = mog("parse", "-", stdin="x := a + b * c;\ny := ;\n")
    assert (status, tree) == (65, "(:= x (+ a (* b c)))\n(:= y invalid)\n")
    assert "<stdin>:2:6: error[unexpected-token]" in errors
