"""A finished build, and the system whose libraries it was built against."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from bundle.debian import Package, owners

ROOT = Path(__file__).resolve().parents[2]
# Debian's name for each architecture, and the kernel's.
PROCESSORS = {"amd64": "x86_64", "arm64": "aarch64"}
# mogd opens these itself.
LOADED_LATER = ["libcurl.so.4", "libpq.so.5"]


def output(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def native() -> str:
    return output("dpkg", "--print-architecture").strip()


def needed(file: Path) -> list[str]:
    return re.findall(r"\(NEEDED\).*\[(.*)\]", output("llvm-readelf-19", "--dynamic", file))


@dataclass(frozen=True)
class Build:
    architecture: str

    @property
    def processor(self) -> str:
        return PROCESSORS[self.architecture]

    @property
    def folder(self) -> Path:
        return ROOT / "build" / ("" if self.architecture == native() else self.architecture)

    @property
    def programs(self) -> list[Path]:
        return sorted((self.folder / "bin").iterdir())

    @property
    def system(self) -> Path:
        return Path(self.setting("CMAKE_SYSROOT") or "/")

    def setting(self, name: str) -> str:
        found = re.search(rf"^{name}:\w+=(.*)", (self.folder / "CMakeCache.txt").read_text(), re.M)
        return found[1] if found else ""

    def library(self, name: str) -> Path:
        for folder in ("usr/lib", "lib"):
            if (path := self.system / folder / f"{self.processor}-linux-gnu" / name).exists():
                return path
        raise SystemExit(f"cannot find the library {name} in {self.system}")

    def libraries(self) -> list[str]:
        """The shared ones that the programs themselves name."""
        return sorted({name for file in self.programs for name in needed(file)} | {*LOADED_LATER})

    def compiled_in(self) -> set[Package]:
        """The packages whose headers or archives went into the programs."""
        ninja = ["ninja", "-C", str(self.folder), "-t"]
        commands = output(*ninja, "commands", "programs")
        objects = sorted(set(re.findall(r" -o (\S+\.(?:o|pch))\b", commands)))
        names = set(re.findall(r"^ +(\S.*)", output(*ninja, "deps", *objects), re.M))
        names |= set(re.findall(r"(?<= )/\S+\.a\b", commands))
        files = {(self.folder / name).resolve() for name in names}
        inside = [file for file in files if file.is_relative_to(self.system.resolve() / "usr")]
        return set(owners(self.system, [f for f in inside if not f.is_relative_to(ROOT)]).values())
