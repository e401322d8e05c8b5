"""Runs each benchmark that a page of the manual names, and puts what it prints in that page."""

import re
import subprocess
from pathlib import Path

from harness import ROOT

PAGES = [ROOT / "docs/performance.md", ROOT / "docs/operations.md"]
BLOCK = re.compile(r"(<!-- (\./dev bench .*?) -->\n).*?(<!-- end -->)", re.DOTALL)
MAX_STOLEN_SHARE = 0.05
MAX_TRIES = 5


def ticks():
    """Of work, and of waiting for a virtual machine's host to give it a CPU."""
    user, nice, system, _, _, hard, soft, stolen = map(
        int, Path("/proc/stat").read_text().split()[1:9]
    )
    return user + nice + system + hard + soft, stolen


def undisturbed(command):
    """The output of the first try that the host left alone, or else the least hindered."""
    tries = []
    while len(tries) < MAX_TRIES and all(share > MAX_STOLEN_SHARE for share, _ in tries):
        before = ticks()
        output = subprocess.check_output(command.split(), cwd=ROOT, text=True).strip("\n")
        worked, stolen = (now - then for now, then in zip(ticks(), before, strict=True))
        tries.append((stolen / (worked + stolen), output))
        print(f"The host took {tries[-1][0]:.0%} of the time.", flush=True)
    return min(tries)[1]


def refill(block):
    opening, command, closing = block.groups()
    print(f"$ {command}", flush=True)
    output = undisturbed(command)
    print(f"{output}\n", flush=True)
    is_table = output.startswith("|")
    return opening + (f"\n{output}\n\n" if is_table else f"```\n{output}\n```\n") + closing


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(BLOCK.sub(refill, page.read_text()))
