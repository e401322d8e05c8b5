"""What /proc says of a process, and what this machine lets a test do to one."""

import contextlib
import os
import subprocess
from pathlib import Path

import pytest


def _stat(pid):
    """The fields after the program's name; none once it has been reaped."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].split()
    except (FileNotFoundError, ProcessLookupError):
        return []


def exists(pid):
    return bool(_stat(pid))


def is_alive(pid):
    return _stat(pid)[:1] not in ([], ["Z"])


def cpu_ticks(pid):
    return sum(map(int, _stat(pid)[11:13]))


def resident_bytes(pid):
    return int(_stat(pid)[21]) * os.sysconf("SC_PAGESIZE")


def descriptors(pid):
    return len(os.listdir(f"/proc/{pid}/fd"))


def children(pid):
    """Those of its main thread, oldest first, zombies included."""
    return list(map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split()))


@contextlib.contextmanager
def lowered(pid, limit, amount):
    """Lowers one of its soft resource limits for a while."""
    # Only the process's own user is sure to be permitted that.
    status = Path(f"/proc/{pid}/status").read_text()
    user, group = (int(status.partition(f"{kind}:")[2].split()[0]) for kind in ("Uid", "Gid"))

    def prlimit(*arguments):
        command = ["prlimit", "--pid", str(pid), "--noheadings", "--output=SOFT", *arguments]
        return subprocess.check_output(command, user=user, group=group, text=True).strip()

    before = prlimit(f"--{limit}")
    prlimit(f"--{limit}={amount}:")
    try:
        yield
    finally:
        prlimit(f"--{limit}={before}:")


def require_command(*command):
    """Skips the test unless the command works here."""
    if subprocess.run(command, capture_output=True).returncode != 0:
        pytest.skip(f"this machine does not permit: {' '.join(map(str, command))}")
