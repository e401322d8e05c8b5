"""`mog run` of a trivial script, with its private daemon, beside the start of other runtimes."""

import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from harness import BIN

ROUNDS = 60
CPYTHON = ["/usr/bin/python3", "-c", "print(1)"]
BUBBLEWRAP = ["bwrap", "--unshare-all", "--ro-bind", "/", "/"]


def milliseconds(command):
    # Nothing else of the environment: extra certificates, for one, double the time that Node takes.
    env = {"PATH": os.environ["PATH"]}
    start = time.perf_counter()
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    took = (time.perf_counter() - start) * 1000
    assert (done.returncode, done.stdout) == (0, "1\n"), done
    return took


def main():
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "one.mog")
        script.write_text("print(1);\n")
        commands = {
            "Node": ["node", "-e", "console.log(1)"],
            "`mog run`": [BIN / "mog", "run", script],
            "CPython": CPYTHON,
            "CPython in bubblewrap": BUBBLEWRAP + CPYTHON,
        }
        # They take turns, so that a slow spell falls on all alike.
        rounds = [[milliseconds(command) for command in commands.values()] for _ in range(ROUNDS)]
    medians = [statistics.median(column) for column in zip(*rounds, strict=True)]
    print("| Start, print and exit | p50 (ms) | / Node |\n|---|---|---|")
    for name, median in zip(commands, medians, strict=True):
        print(f"| {name} | {median:.1f} | {median / medians[0]:.2f} |")


if __name__ == "__main__":
    main()
