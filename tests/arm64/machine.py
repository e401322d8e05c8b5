"""Boots Debian's arm64 kernel under QEMU, with no network, and runs pytest there.

It takes the unpacked root of packages.txt, and then pytest's arguments.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from bundle.build import ROOT, Build

SUITES = ["tests/conformance", "tests/containment", "tests/journal", "tests/arm64/installed.py"]
# The machine has no Node for MOL's translation. And there the quick tier is the portable one.
SUITES += ["-k", "not javascript and not quick-portable"]
# Emulation is some twenty times as slow.
OPTIONS = ["--timeout=3600", "-rfEs", "--tb=short", "-n", str(os.cpu_count()), "--dist=worksteal"]
PYTHON_PACKAGES = ["grpcio", "numpy", "protobuf", "pytest", "pytest-timeout", "pytest-xdist"]
UNUSED = ["boot", "lib/modules", "usr/share/doc", "usr/share/locale", "usr/share/man"]
USERS = {"root": 0, "postgres": 100, "nobody": 65534}
LAST_LINE = "the machine's status: "


def install(target, *arguments):
    command = [sys.executable, "-m", "pip", "install", "-q", "--target", target]
    command += ["--disable-pip-version-check", "--root-user-action=ignore", "--only-binary=:all:"]
    command += [f"--platform=manylinux{name}_aarch64" for name in ("2014", "_2_28", "_2_34")]
    subprocess.run([*command, *arguments], check=True)


def install_python_packages(system):
    if (system / "python").exists():
        return
    install(system / "python", "-c", ROOT / ".ci/requirements.txt", *PYTHON_PACKAGES)
    # Emulated, Python would spend minutes on this.
    subprocess.run([sys.executable, "-m", "compileall", "-q", *system.glob("usr/lib/python3.*")])


def lay_out(folder, arguments):
    """What the machine has besides its packages."""
    build, checkout = Build("arm64").folder, folder / "mogd"
    listed = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listed, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (checkout / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, checkout / name)
    for name in ("bin", "test-bin", "proto/python"):
        shutil.copytree(build / name, checkout / "build" / name)
    if (references := ROOT.parent / "shared").is_dir():
        shutil.copytree(references, folder / "shared")
    [wheel] = ROOT.glob("build/wheel/*_aarch64.whl")
    install(folder / "wheel", "--no-deps", wheel)
    shutil.copy(ROOT / "tests/arm64/init", folder)
    (folder / "arguments").write_text("\0".join(arguments))
    (folder / "etc").mkdir()
    (folder / "etc/hosts").write_text("127.0.0.1 localhost\n")
    for file, line in [("passwd", "{0}:x:{1}:{1}::/:/bin/sh\n"), ("group", "{0}:x:{1}:\n")]:
        (folder / "etc" / file).write_text("".join(line.format(*user) for user in USERS.items()))
    folder.chmod(0o755)


def archive(folder, out):
    """The kernel unpacks one archive after another into its root."""
    pruned = [word for name in UNUSED for word in ("-path", f"./{name}", "-prune", "-o")]
    names = subprocess.check_output(["find", ".", *pruned, "-print0"], cwd=folder)
    command = ["cpio", "--quiet", "--null", "--create", "--format=newc", "--owner=0:0"]
    subprocess.run(command, cwd=folder, input=names, stdout=out, check=True)


def boot(kernel, files):
    command = ["qemu-system-aarch64", "-machine", "virt", "-cpu", "neoverse-n1", "-m", "8G"]
    command += ["-smp", str(os.cpu_count()), "-nic", "none", "-display", "none", "-no-reboot"]
    command += ["-serial", "stdio", "-monitor", "none", "-kernel", kernel, "-initrd", files]
    command += ["-append", "console=ttyAMA0 quiet loglevel=1 panic=-1 mitigations=off"]
    said = b""
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as machine:
        while chunk := machine.stdout.read1():
            sys.stdout.buffer.write(chunk.replace(b"\r", b""))
            sys.stdout.flush()
            said = said[-1000:] + chunk
    return 0 if f"{LAST_LINE}0\r".encode() in said else 1


def main(system, *arguments):
    system = Path(system)
    install_python_packages(system)
    [kernel] = system.glob("boot/vmlinuz-*")
    with tempfile.TemporaryDirectory() as folder, tempfile.NamedTemporaryFile() as files:
        lay_out(Path(folder), [*OPTIONS, *(arguments or SUITES)])
        archive(system, files)
        archive(folder, files)
        return boot(kernel, files.name)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
