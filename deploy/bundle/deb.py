"""Makes the Debian package for an architecture. It uses the system's shared libraries."""

import shutil
import subprocess
import sys
from pathlib import Path

from bundle.build import ROOT, Build
from bundle.debian import owners

FOLDER = ROOT / "build/package"


def dependencies(build: Build) -> list[str]:
    """Each library's package, in at least the upstream version that was built against."""
    packages = set(owners(build.system, map(build.library, build.libraries())).values())
    versions = {package.name: package.version.rsplit("-", 1)[0] for package in sorted(packages)}
    # Any of OpenBLAS's threading models will do.
    names = {name: "libopenblas0" if "openblas" in name else name for name in versions}
    return ["ca-certificates", "passwd", *(f"{names[n]} (>= {v})" for n, v in versions.items())]


def make(build: Build) -> Path:
    shutil.rmtree(FOLDER, ignore_errors=True)
    command = ["cpack", "--config", f"{build.folder}/CPackConfig.cmake", "-B", str(FOLDER)]
    command += ["-D", f"CPACK_DEBIAN_PACKAGE_ARCHITECTURE={build.architecture}"]
    command += ["-D", f"CPACK_DEBIAN_PACKAGE_DEPENDS={', '.join(dependencies(build))}"]
    subprocess.run(command, check=True)
    shutil.rmtree(FOLDER / "_CPack_Packages")
    [package] = FOLDER.glob("*.deb")
    return package


if __name__ == "__main__":
    make(Build(sys.argv[1]))
