"""The one tree of files that the wheel, the npm package and the tarball hold. It can be moved.

bin/ has the programs, lib/mogd/ their shared libraries, and share/ the manual and the notices.
"""

import re
import shutil
import subprocess
from pathlib import Path

from bundle.build import Build, needed, output
from bundle.debian import owners
from bundle.notices import write_notices

# Every system with glibc has these, and they must be its own.
OF_THE_SYSTEM = re.compile(r"(ld-linux.*|lib(c|m|resolv|gcc_s|stdc\+\+))\.so\.\d")
# The newest version of their symbols that manylinux_2_34 allows.
NEWEST = {"GLIBC": (2, 34), "GLIBCXX": (3, 4, 29), "CXXABI": (1, 3, 13), "GCC": (7, 0, 0)}
NOTICES = "share/doc/mogd/notices"


def shared_libraries(build: Build) -> dict[str, Path]:
    found: dict[str, Path] = {}
    waiting = build.libraries()
    while waiting:
        name = waiting.pop()
        if name not in found and not OF_THE_SYSTEM.fullmatch(name):
            found[name] = build.library(name)
            waiting += needed(found[name])
    return found


def too_new(tree: Path) -> list[str]:
    """The versions that it needs of the system and that manylinux_2_34 lacks."""
    files = [*tree.glob("bin/*"), *tree.glob("lib/mogd/*")]
    table = output("llvm-readelf-19", "--version-info", *files)
    wanted = re.findall(rf"Name: ({'|'.join(NEWEST)})_(\S+) +Flags", table)
    return [
        f"{library}_{version}"
        for library, version in sorted(set(wanted))
        if not version[0].isdigit() or tuple(map(int, version.split("."))) > NEWEST[library]
    ]


def assemble(build: Build) -> Path:
    tree = build.folder / "tree"
    shutil.rmtree(tree, ignore_errors=True)
    output("cmake", "--install", build.folder, "--strip", "--prefix", tree)
    folder = tree / "lib/mogd"
    folder.mkdir(parents=True)
    libraries = shared_libraries(build)
    for name, original in libraries.items():
        shutil.copyfile(original, folder / name)
        if libraries.keys() & needed(original):
            command = ["patchelf", "--force-rpath", "--set-rpath", "$ORIGIN", str(folder / name)]
            subprocess.run(command, check=True)
    shared = set(owners(build.system, libraries.values()).values())
    write_notices(build.system, shared, build.compiled_in(), tree / NOTICES)
    return tree
