"""Runs libFuzzer on each target in turn. Its corpus stays in the build folder for the next time."""

import argparse
import os
import re
import subprocess
import sys

from harness import ROOT

from fuzz.seeds import TARGETS, program_of, write_seeds

BUILD = ROOT / "build/asan"


def fuzz(target, seconds):
    folder = BUILD / "fuzz" / target
    write_seeds(target, folder / "corpus")
    command = [
        BUILD / "test-bin" / program_of(target),
        f"-max_total_time={seconds}",
        "-max_len=4096",
        "-timeout=60",
    ]
    command += ["-print_final_stats=1", f"-artifact_prefix={folder}/", folder / "corpus"]
    with open(folder / "log", "w+", errors="replace") as log:
        done = subprocess.run(command, env=os.environ | {"MOG_FUZZ_TARGET": target}, stderr=log)
        log.seek(0)
        text = log.read()
    if done.returncode != 0:
        print(
            text[-6000:], f"Fix it, and keep the input in tests/fuzz/findings/{target}/", sep="\n"
        )
        return False
    inputs, edges = re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", text).groups()
    print(f"{target}: {int(inputs):,} inputs, {int(edges):,} edges, no finding", flush=True)
    return True


def main():
    parser = argparse.ArgumentParser(prog="./dev fuzz", description=__doc__)
    parser.add_argument("--seconds", type=int, default=300, help="for each target")
    parser.add_argument("targets", nargs="*", help=f"the default is all of: {', '.join(TARGETS)}")
    options = parser.parse_args()
    if unknown := set(options.targets) - TARGETS.keys():
        parser.error(f"there is no target {unknown.pop()}")
    results = [fuzz(target, options.seconds) for target in options.targets or TARGETS]
    return not all(results)


sys.exit(main())
