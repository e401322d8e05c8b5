"""Reads conformance scripts and the marks in their comments. README.md lists the marks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent
KINDS = (
    "expect|error|warning|fix|help|trap|frame|fails|denied|limit|exit|value|log|entry|args|allow"
    "|limits|heavy"
)
MARK = re.compile(rf"// ({KINDS}):(?: |$)(.*?)(?= +// (?:{KINDS}):|$)")
SEPARATOR = re.compile(r"^// --- (.+)\n", re.MULTILINE)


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

    @property
    def saved(self) -> dict[str, bytes]:
        """The files as bytes, which need not be UTF-8."""
        return {name: text.encode(errors="surrogateescape") for name, text in self.files.items()}

    def marks(self, *kinds: str) -> list[Mark]:
        return [
            Mark(found[1], found[2], file, number)
            for file, text in self.files.items()
            for number, line in enumerate(text.split("\n"), 1)
            for found in MARK.finditer(line)
            if found[1] in kinds
        ]

    def texts(self, kind: str) -> list[str]:
        return [mark.text for mark in self.marks(kind)]

    @property
    def runs(self) -> bool:
        """Whether it gets past the compiler, by itself or once it is repaired."""
        return not self.marks("error") or bool(self.marks("fix"))


def without_marks(line: str) -> str:
    found = MARK.search(line)
    return line[: found.start() if found else None].strip()


def _read(path: Path) -> str:
    return path.read_bytes().decode(errors="surrogateescape")


def _sections(path: Path) -> Iterator[Script]:
    name = str(path.relative_to(ROOT))
    first, *rest = SEPARATOR.split(_read(path))
    if first.strip():
        yield Script(name, {"main.mog": first})
    # Blank lines stand in for the earlier sections, so that line numbers are those of the file.
    skipped = first.count("\n")
    for title, text in zip(rest[::2], rest[1::2], strict=True):
        yield Script(f"{name}:{title}", {"main.mog": "\n" * (skipped + 1) + text})
        skipped += text.count("\n") + 1


def _scripts(folder: Path) -> Iterator[Script]:
    if (folder / "mog.mod").exists():
        paths = [folder / "mog.mod", *sorted(folder.rglob("*.mog"))]
        files = {str(path.relative_to(folder)): _read(path) for path in paths}
        yield Script(str(folder.relative_to(ROOT)), files)
        return
    for path in sorted(folder.iterdir()):
        if path.is_dir():
            yield from _scripts(path)
        elif path.suffix == ".mog":
            yield from _sections(path)


SCRIPTS = list(_scripts(ROOT))
