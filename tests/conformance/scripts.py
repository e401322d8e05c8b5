"""Reads conformance scripts and the marks in their comments. README.md lists the marks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

ROOT = Path(__file__).parent
KINDS = (
    "expect|error|warning|fix|help|trap|frame|fails|denied|limit|exit|value|log|entry|args|allow"
    "|limits|heavy|event|passes|flunks|option|input"
)


@dataclass(frozen=True)
class Language:
    name: str
    suffix: str
    comment: str

    @cached_property
    def mark(self) -> re.Pattern[str]:
        return re.compile(
            rf"{self.comment} ({KINDS}):(?: |$)(.*?)(?= +{self.comment} (?:{KINDS}):|$)"
        )

    def without_marks(self, line: str) -> str:
        found = self.mark.search(line)
        return line[: found.start() if found else None].strip()


MOG = Language("mog", ".mog", "//")
LANGUAGES = [
    MOG,
    Language("magma", ".mg", "//"),
    Language("mochi", ".mochi", "//"),
    Language("mol", ".mol", "--"),
    Language("cognos", ".cog", "#"),
]


@dataclass(frozen=True)
class Mark:
    kind: str
    text: str
    file: str
    line: int


@dataclass(frozen=True)
class Script:
    name: str
    files: dict[str, str]
    language: Language = MOG

    @property
    def saved(self) -> dict[str, bytes]:
        """The files as bytes, which need not be UTF-8."""
        return {name: text.encode(errors="surrogateescape") for name, text in self.files.items()}

    @cached_property
    def _marks(self) -> list[Mark]:
        return [
            Mark(found[1], found[2], file, number)
            for file, text in self.files.items()
            for number, line in enumerate(text.split("\n"), 1)
            for found in self.language.mark.finditer(line)
        ]

    def marks(self, *kinds: str) -> list[Mark]:
        return [mark for mark in self._marks if mark.kind in kinds]

    def texts(self, kind: str) -> list[str]:
        return [mark.text for mark in self.marks(kind)]

    @property
    def options(self) -> dict[str, str]:
        return dict(text.split("=", 1) for text in self.texts("option"))

    @property
    def runs(self) -> bool:
        """Whether it gets past the compiler, by itself or once it is repaired."""
        return not self.marks("error") or bool(self.marks("fix"))


def _read(path: Path) -> str:
    return path.read_bytes().decode(errors="surrogateescape")


def _sections(path: Path, language: Language) -> Iterator[Script]:
    name = str(path.relative_to(ROOT))
    file = f"main{language.suffix}"
    first, *rest = re.split(rf"^{language.comment} --- (.+)\n", _read(path), flags=re.MULTILINE)
    if first.strip():
        yield Script(name, {file: first}, language)
    # Blank lines stand in for the earlier sections, so that line numbers are those of the file.
    skipped = first.count("\n")
    for title, text in zip(rest[::2], rest[1::2], strict=True):
        yield Script(f"{name}:{title}", {file: "\n" * (skipped + 1) + text}, language)
        skipped += text.count("\n") + 1


def _scripts(folder: Path) -> Iterator[Script]:
    if (folder / "mog.mod").exists():
        paths = sorted(path for path in folder.rglob("*") if path.is_file())
        language = next(one for one in LANGUAGES if any(p.suffix == one.suffix for p in paths))
        files = {str(path.relative_to(folder)): _read(path) for path in paths}
        yield Script(str(folder.relative_to(ROOT)), files, language)
        return
    for path in sorted(folder.iterdir()):
        if path.is_dir():
            yield from _scripts(path)
        for language in LANGUAGES:
            if path.suffix == language.suffix:
                yield from _sections(path, language)


SCRIPTS = list(_scripts(ROOT))
MOG_SCRIPTS = [script for script in SCRIPTS if script.language is MOG]
