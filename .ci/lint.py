"""Runs every linter, or with --format every formatter, on the given files or on the whole tree.

clang-tidy is slow, so it runs in parallel and skips a file that has already passed with the same
command, configuration, content and headers.
"""

import argparse
import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TIDY = "clang-tidy-19"


def project_files(paths: list[str]) -> list[str]:
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", "--", *paths]
    listed = subprocess.check_output(command, cwd=ROOT, text=True).split("\0")
    return sorted({name for name in listed if (ROOT / name).is_file()})


def is_shell(name: str) -> bool:
    with open(ROOT / name, "rb") as file:
        return file.readline(64).strip() in (b"#!/usr/bin/env bash", b"#!/bin/sh")


def run(command: list[str], files: list[str]) -> bool:
    return not files or subprocess.run([*command, *files], cwd=ROOT).returncode == 0


@functools.cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def compile_words(entry: dict[str, str]) -> list[str]:
    """The file's compile command, without its output and its precompiled headers."""
    return shlex.split(re.sub(r" (-o|-Xclang -include-pch -Xclang) \S+", "", entry["command"]))


def tidy_key(entry: dict[str, str]) -> str:
    """Hashes all that clang-tidy's verdict depends on, but not where the checkout is."""
    words = compile_words(entry)
    rule = subprocess.check_output([*words, "-w", "-M"], cwd=entry["directory"], text=True)
    key = hashlib.sha256(" ".join(words).replace(str(ROOT), "").encode())
    key.update(subprocess.check_output([TIDY, "--version"]).splitlines()[0])
    key.update(digest(ROOT / ".clang-tidy"))
    for name in shlex.split(rule.replace("\\\n", " "))[1:]:
        key.update(digest(Path(entry["directory"], name)))
    return key.hexdigest()


def tidy_one(entry: dict[str, str], cache: Path) -> bool:
    stamp = cache / tidy_key(entry)
    if stamp.exists():
        return True
    command = [TIDY, "--quiet", entry["file"], "--", *compile_words(entry)[1:-2]]
    result = subprocess.run(command, cwd=entry["directory"], capture_output=True, text=True)
    if result.returncode != 0:
        print(result.stdout or result.stderr, flush=True)
        return False
    stamp.touch()
    return True


def tidy(files: list[str], cache: Path) -> bool:
    cache.mkdir(parents=True, exist_ok=True)
    wanted = {ROOT / name for name in files}
    commands = json.loads((ROOT / "build/compile_commands.json").read_text())
    entries = [entry for entry in commands if Path(entry["file"]).resolve() in wanted]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return all(list(pool.map(lambda entry: tidy_one(entry, cache), entries)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, required=True)
    parser.add_argument("--format", action="store_true")
    parser.add_argument("paths", nargs="*")
    options = parser.parse_args()

    files = project_files(options.paths)
    cpp = [name for name in files if name.endswith((".c", ".cc", ".h"))]
    python = [name for name in files if name.endswith(".py")]
    if options.format:
        results = [
            run(["clang-format-19", "-i"], cpp),
            run(["ruff", "check", "-q", "--select", "I", "--fix"], python),
            run(["ruff", "format", "-q"], python),
        ]
    else:
        source = [name for name in python if not name.startswith("tests/")]
        results = [
            run(["clang-format-19", "--dry-run", "-Werror"], cpp),
            run(["ruff", "format", "-q", "--check"], python),
            run(["ruff", "check", "-q"], python),
            run(["mypy", "--strict", "--no-error-summary", "--ignore-missing-imports"], source),
            run(["shellcheck"], [name for name in files if is_shell(name)]),
            tidy(cpp, options.cache),
        ]
    print(f"{'format' if options.format else 'lint'}: {'clean' if all(results) else 'FAILED'}")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
