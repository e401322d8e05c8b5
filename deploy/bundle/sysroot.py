"""Unpacks Debian's packages for any architecture into a folder. No package's script is run.

They cannot be installed beside the machine's own, because LLVM's development files would collide.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bundle.debian import INDEX, PACKAGE_FORMAT, listed


def download(architecture: str, names: list[str], folder: Path) -> list[Path]:
    """With the machine's sources, but lists of its own and as if nothing were installed."""
    for part in ("lists/partial", "archives/partial"):
        (folder / part).mkdir(parents=True)
    (folder / "status").touch()
    settings = {
        "Dir::State": folder,
        "Dir::State::status": folder / "status",
        "Dir::Cache": folder,
        "APT::Architecture": architecture,
        "APT::Architectures": architecture,
    }
    folder.chmod(0o755)
    apt = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in settings.items())]
    subprocess.run([*apt, "update"], check=True)
    subprocess.run([*apt, "install", "-d", "--no-install-recommends", *names], check=True)
    return sorted(folder.glob("archives/*.deb"))


def extract(deb: Path, root: Path) -> tuple[str, list[str]]:
    about = ["dpkg-deb", "--show", f"--showformat={PACKAGE_FORMAT}", str(deb)]
    files = subprocess.check_output(["dpkg-deb", "--vextract", deb, root], text=True).splitlines()
    return subprocess.check_output(about, text=True), [name.removeprefix(".") for name in files]


def mend_links(root: Path) -> None:
    # What update-alternatives would do.
    for chosen in root.glob("usr/lib/*/openblas-pthread/libopenblas.so.0"):
        (chosen.parent.parent / chosen.name).symlink_to(f"{chosen.parent.name}/{chosen.name}")
    for folder, folders, files in os.walk(root):
        for link in (Path(folder, name) for name in folders + files):
            if link.is_symlink() and (target := link.readlink()).is_absolute():
                link.unlink()
                link.symlink_to(os.path.relpath(f"{root}{target}", folder))


def unpack(architecture: str, names: list[str], root: Path) -> None:
    """Does nothing if `root` has these packages already."""
    index = root / INDEX
    if index.exists() and json.loads(index.read_text())["wanted"] == names:
        return
    print(f"unpacking Debian's packages for {architecture} into {root}", file=sys.stderr)
    shutil.rmtree(root, ignore_errors=True)
    root.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        debs = download(architecture, names, Path(folder))
        files = dict(pool.map(lambda deb: extract(deb, root), debs))
    mend_links(root)
    index.write_text(json.dumps({"wanted": names, "files": files}))


if __name__ == "__main__":
    unpack(sys.argv[1], listed(*map(Path, sys.argv[3:])), Path(sys.argv[2]))
