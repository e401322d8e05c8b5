"""Gathers every package for the given architectures in build/release, with their checksums."""

import hashlib
import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from bundle import deb
from bundle.build import ROOT, Build, output
from bundle.notices import LIST
from bundle.tree import NOTICES

FOLDER = ROOT / "build/release"
MAX_WHEEL_BYTES = 60_000_000
NODE_PROCESSORS = {"amd64": "x64", "arm64": "arm64"}


def add_wheel(build: Build, auditwheel: Path) -> None:
    [wheel] = ROOT.glob(f"build/wheel/*_{build.processor}.whl")
    tag = f"manylinux_2_34_{build.processor}"
    report = " ".join(output(auditwheel, "show", wheel).split())
    if tag not in wheel.name or f'following platform tag: "{tag}"' not in report:
        raise SystemExit(f"{wheel.name} is not for {tag}: {report}")
    if wheel.stat().st_size > MAX_WHEEL_BYTES:
        raise SystemExit(f"{wheel.name} has more than {MAX_WHEEL_BYTES} bytes")
    shutil.copy(wheel, FOLDER)


def ownerless(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid = entry.gid = 0
    entry.uname = entry.gname = ""
    return entry


def add_tarball(tree: Path, name: str) -> None:
    with tarfile.open(FOLDER / f"{name}.tar.gz", "w:gz", compresslevel=6) as archive:
        archive.add(tree, name, filter=ownerless)


def pack(package: Path) -> None:
    command = ["npm", "pack", "--silent", "--ignore-scripts", f"--pack-destination={FOLDER}"]
    subprocess.run(command, cwd=package, check=True)


def add_npm_package(tree: Path, processor: str, version: str) -> None:
    """The TypeScript client looks for it by this name, but does not depend on it."""
    about = {
        "name": f"mogd-linux-{processor}",
        "version": version,
        "description": "The programs of mogd, for its TypeScript client",
        "private": True,
        "os": ["linux"],
        "cpu": [processor],
        "libc": ["glibc"],
        "bin": {name: f"bin/{name}" for name in ("mog", "mogd", "mogctl")},
        "preferUnplugged": True,
    }
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(tree, folder, dirs_exist_ok=True)
        Path(folder, "package.json").write_text(json.dumps(about, indent=2) + "\n")
        pack(Path(folder))


def write_checksums() -> None:
    files = sorted(FOLDER.iterdir())
    lines = [f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in files]
    (FOLDER / "SHA256SUMS").write_text("".join(lines))


def release(tools: Path, architectures: list[str]) -> None:
    """Each architecture's wheel must have been built, which leaves its tree."""
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir()
    for build in map(Build, architectures):
        tree, version = build.folder / "tree", build.setting("CMAKE_PROJECT_VERSION")
        name = f"mogd-{version}-linux-{build.processor}"
        add_wheel(build, tools / "auditwheel")
        add_tarball(tree, name)
        add_npm_package(tree, NODE_PROCESSORS[build.architecture], version)
        shutil.copy(deb.make(build), FOLDER)
        shutil.copy(tree / NOTICES / LIST, FOLDER / f"{name}.{LIST}")
    pack(ROOT / "clients/typescript")
    write_checksums()


if __name__ == "__main__":
    release(Path(sys.argv[1]), sys.argv[2:])
