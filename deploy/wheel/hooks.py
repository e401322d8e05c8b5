"""Builds the programs, and puts them in the wheel. MOG_ARCH may name another architecture."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from bundle import debian, tree
from bundle.build import ROOT, Build, native

CLIENT = ROOT / "clients/python"
INSTEAD = """\
Install a wheel that is already built. Or run the daemon in a container; in a checkout:
  docker build -f deploy/Dockerfile -t mogd .
  docker run -d --name mogd -p 127.0.0.1:7700:7700 mogd
and install only the client, with #subdirectory=clients/python."""


def require_packages() -> None:
    if sys.platform != "linux":
        raise SystemExit(f"mogd's sandbox needs Linux, and this is {sys.platform}. {INSTEAD}")
    if not shutil.which("dpkg"):
        raise SystemExit(f"Building mogd takes Debian's packages. {INSTEAD}")
    lists = [ROOT / f".ci/packages.{name}.txt" for name in ("tools", "libraries", native())]
    if missing := debian.missing(debian.listed(*lists)):
        raise SystemExit(
            "Building mogd needs packages that are missing. On Debian 12, run:\n"
            f"  sudo apt-get install --no-install-recommends {' '.join(missing)}"
        )


class AsTheClient(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        client = tomllib.loads((CLIENT / "pyproject.toml").read_text())["project"]
        metadata.update({key: client[key] for key in metadata["dynamic"]})


# The number of type parameters differs between releases of hatchling.
class WithPrograms(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        require_packages()
        build = Build(os.environ.get("MOG_ARCH") or native())
        subprocess.run([ROOT / "dev", "build"], check=True)
        files = tree.assemble(build)
        platform = "manylinux_2_34"
        if versions := tree.too_new(files):
            print(f"This wheel is for this system only: it needs {', '.join(versions)}")
            platform = "linux"
        build_data["tag"] = f"py3-none-{platform}_{build.processor}"
        build_data["pure_python"] = False
        build_data["force_include"] = {str(CLIENT / "src/mogd"): "mogd", str(files): "mogd/_native"}
        for name in ("mog", "mogd", "mogctl"):
            script = shutil.copy(build.folder / "deploy/launcher", build.folder / "deploy" / name)
            build_data["shared_scripts"][str(script)] = name
