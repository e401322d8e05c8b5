"""Runs clang-tidy in parallel, on the files that have not yet passed as they are now.

Nearly all of its time goes on library headers, so the files of one folder are read together, as
one. Those whose private names then clash are read again apart.
"""

import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
TIDY = "clang-tidy-19"


class Unit(NamedTuple):
    path: str
    # The compiler and its options, without the files and the precompiled headers.
    command: tuple[str, ...]
    # Exists once the unit has passed.
    stamp: Path


@functools.cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def identify(entry: dict[str, str], cache: Path) -> Unit:
    """The stamp hashes all that the verdict depends on, but not where the checkout is."""
    command = shlex.split(
        re.sub(r" (-o|-c|-Xclang -include-pch -Xclang) \S+", "", entry["command"])
    )
    rule = subprocess.check_output([*command, "-w", "-M", entry["file"]], cwd=BUILD, text=True)
    key = hashlib.sha256(" ".join(command).replace(str(ROOT), "").encode())
    for name in [str(ROOT / ".clang-tidy"), *shlex.split(rule.replace("\\\n", " "))[1:]]:
        key.update(digest(BUILD / name))
    return Unit(entry["file"], tuple(command), cache / key.hexdigest())


def examine(units: list[Unit]) -> subprocess.CompletedProcess[str]:
    with tempfile.NamedTemporaryFile("w", dir=BUILD, suffix=".cc") as whole:
        whole.writelines(f'#include "{unit.path}"\n' for unit in units)
        whole.flush()
        command = [
            TIDY,
            "--quiet",
            whole.name,
            "--",
            *units[0].command[1:],
            "-w",
            "-ferror-limit=0",
        ]
        return subprocess.run(command, cwd=BUILD, capture_output=True, text=True)


def check(units: list[Unit]) -> bool:
    result = examine(units)
    blamed = set(re.findall(r"^(\S+?):\d+:\d+: error: ", result.stdout, re.MULTILINE))
    failed = [unit for unit in units if unit.path in blamed]
    if result.returncode != 0 and (not blamed or len(failed) < len(blamed)):
        failed = units
    for unit in set(units) - set(failed):
        unit.stamp.touch()
    if not failed:
        return True
    if len(units) == 1 or "[clang-diagnostic-error]" not in result.stdout:
        print(result.stdout or result.stderr, flush=True)
        return False
    half = len(units) // 2
    parts = [failed] if len(failed) < len(units) else [units[:half], units[half:]]
    return all([check(part) for part in parts])


def tidy(files: list[str], cache: Path) -> bool:
    cache.mkdir(parents=True, exist_ok=True)
    wanted = {ROOT / name for name in files}
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    entries = [entry for entry in commands if Path(entry["file"]).resolve() in wanted]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        folders = defaultdict(list)
        for unit in pool.map(lambda entry: identify(entry, cache), entries):
            if not unit.stamp.exists():
                folders[Path(unit.path).parent, unit.command].append(unit)
        return all(list(pool.map(check, folders.values())))
