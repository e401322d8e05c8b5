"""What Debian's packages know of a machine's files."""

import json
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

# In an unpacked root: the packages that were asked for, and each package's files.
INDEX = "packages.json"
PACKAGE_FORMAT = "${Package} ${Version} ${source:Package} ${source:Version}"


@dataclass(frozen=True, order=True)
class Package:
    name: str
    version: str
    source: str
    source_version: str


def listed(*lists: Path) -> list[str]:
    """The packages that those of these lists name that exist."""
    lines = [line for path in lists if path.exists() for line in path.read_text().splitlines()]
    return sorted(line for line in lines if not line.startswith("#"))


def query(*arguments: str) -> list[str]:
    """It fails if any argument is unknown, and still answers for the others."""
    done = subprocess.run(["dpkg-query", *arguments], capture_output=True, text=True)
    return done.stdout.splitlines()


def missing(names: list[str]) -> list[str]:
    present = query("--show", "--showformat=${db:Status-Status} ${Package}\n")
    return [name for name in names if f"installed {name}" not in present]


def installed_owners(paths: Iterable[str]) -> dict[str, Package]:
    found = [line.split(": ", 1) for line in query("--search", *paths) if "diversion" not in line]
    names = {path: owners.split(", ")[0] for owners, path in found}
    about = {
        name: Package(*query("--show", f"--showformat={PACKAGE_FORMAT}", name)[0].split())
        for name in set(names.values())
    }
    return {path: about[name] for path, name in names.items()}


def unpacked_owners(root: Path) -> dict[str, Package]:
    files = json.loads((root / INDEX).read_text())["files"]
    packages = {about: Package(*about.split()) for about in files}
    return {path: packages[about] for about, paths in files.items() for path in paths}


def owners(root: Path, files: Iterable[Path]) -> dict[Path, Package]:
    """The package of each file. `root` is the machine's, or an unpacked one."""
    # A package may have put into /lib what is now found in /usr/lib.
    names = {file: f"/{file.resolve().relative_to(root.resolve())}" for file in files}
    spellings = {file: (name, name.removeprefix("/usr")) for file, name in names.items()}
    wanted = [name for both in spellings.values() for name in both]
    known = installed_owners(wanted) if root == Path("/") else unpacked_owners(root)
    found = {}
    for file, (name, older) in spellings.items():
        if not (package := known.get(name) or known.get(older)):
            raise SystemExit(f"{file} is in no Debian package, so its licence is unknown")
        found[file] = package
    return found
