"""Runs every linter, or with --format every formatter, on the given files or the whole tree."""

import argparse
import subprocess
import sys
from pathlib import Path

from tidy import ROOT, tidy


def project_files(paths: list[str]) -> list[str]:
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", "--", *paths]
    listed = subprocess.check_output(command, cwd=ROOT, text=True).split("\0")
    return sorted({name for name in listed if (ROOT / name).is_file()})


def is_shell(name: str) -> bool:
    with open(ROOT / name, "rb") as file:
        return file.readline(64).strip() in (b"#!/usr/bin/env bash", b"#!/bin/sh")


def run(command: list[str], files: list[str]) -> bool:
    return not files or subprocess.run([*command, *files], cwd=ROOT).returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, required=True)
    parser.add_argument("--format", action="store_true")
    parser.add_argument("paths", nargs="*")
    options = parser.parse_args()

    files = project_files(options.paths)
    cpp = [name for name in files if name.endswith((".c", ".cc", ".h"))]
    python = [name for name in files if name.endswith(".py")]
    scripts = [name for name in files if name.endswith((".ts", ".mjs", ".js"))]
    prettier = ["prettier", "--print-width", "100", "--log-level", "warn"]
    if options.format:
        results = [
            run(["clang-format-19", "-i"], cpp),
            run(["ruff", "check", "-q", "--select", "I", "--fix"], python),
            run(["ruff", "format", "-q"], python),
            run([*prettier, "--write"], scripts),
        ]
    else:
        source = [name for name in python if not name.startswith("tests/")]
        results = [
            run(["clang-format-19", "--dry-run", "-Werror"], cpp),
            run(["ruff", "format", "-q", "--check"], python),
            run(["ruff", "check", "-q"], python),
            run(["mypy", "--strict", "--no-error-summary", "--ignore-missing-imports"], source),
            run(["shellcheck"], [name for name in files if is_shell(name)]),
            run([*prettier, "--check"], scripts),
            run(["eslint", "--config", ".ci/eslint.config.mjs", "--max-warnings", "0"], scripts),
            run(["buf", "lint"], ["proto"] if any(n.startswith("proto/") for n in files) else []),
            tidy(cpp, options.cache),
        ]
    print(f"{'format' if options.format else 'lint'}: {'clean' if all(results) else 'FAILED'}")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
