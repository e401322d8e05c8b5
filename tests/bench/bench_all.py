"""Runs each benchmark that a page of the manual names, and puts what it prints in that page."""

import re
import subprocess

from harness import ROOT

PAGES = [ROOT / "docs/performance.md", ROOT / "docs/operations.md"]
BLOCK = re.compile(r"(<!-- (\./dev bench .*?) -->\n).*?(<!-- end -->)", re.DOTALL)


def refill(block):
    opening, command, closing = block.groups()
    print(f"$ {command}", flush=True)
    output = subprocess.check_output(command.split(), cwd=ROOT, text=True).strip("\n")
    print(f"{output}\n", flush=True)
    is_table = output.startswith("|")
    return opening + (f"\n{output}\n\n" if is_table else f"```\n{output}\n```\n") + closing


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(BLOCK.sub(refill, page.read_text()))
