"""Latency from the installed wheel, beside the build tree's."""

import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench_startup import milliseconds
from harness import BIN, ROOT, Daemon

ROUNDS = 200


def timed_run(daemon, source):
    start = time.perf_counter()
    result = daemon.run(source)
    assert result.stdout == "1\n"
    return (time.perf_counter() - start) * 1000


def main():
    subprocess.run([ROOT / "dev", "wheel"], check=True, stdout=sys.stderr)
    [wheel] = ROOT.glob(f"build/wheel/*_{platform.machine()}.whl")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", folder]
        subprocess.run([*command, wheel], check=True)
        script = folder / "one.mog"
        script.write_text("print(1);")
        launch = ["sh", "-c", f'shift; exec {folder}/bin/mogd "$@"', "-"]
        with Daemon() as built, Daemon(prefix=launch) as installed:
            sides = [(BIN / "mog", built), (folder / "bin/mog", installed)]
            measures = {
                "`mog run`": lambda mog, _, n: milliseconds([mog, "run", script]),
                "A cached run": lambda _, daemon, n: timed_run(daemon, "print(1);"),
                "A never-seen script": lambda _, daemon, n: timed_run(daemon, f"print(1); // {n}"),
            }
            print("| p50 | Build tree (ms) | Wheel (ms) | Ratio |\n|---|---|---|---|")
            for title, measure in measures.items():
                # They take turns, so that a slow spell falls on both alike.
                rounds = [[measure(*side, n) for side in sides] for n in range(ROUNDS)]
                ours, theirs = map(statistics.median, zip(*rounds, strict=True))
                print(f"| {title} | {ours:.2f} | {theirs:.2f} | {theirs / ours:.2f} |")


if __name__ == "__main__":
    main()
