"""The first run of a one-second kernel, which tiers up on its way, beside a cached one."""

import statistics
import sys
import time

from harness import ROOT, Daemon, outcome
from mog.v1 import result_pb2

ROUNDS = 3
KERNELS = sys.argv[1:] or ("mandelbrot", "nbody", "trees")
# So that the script is one that the daemon has not seen.
REPEATER = """
fn repeat(times: int) {{ for i in 0..times {{ main(); }} }}
// {}
"""


def timed(client, source, times, tier):
    start = time.perf_counter()
    result = client.run(source, entry="repeat", args=[times], tier=tier)
    seconds = time.perf_counter() - start
    assert outcome(result) == "ok", result
    return seconds, result


def measure(client, kernel):
    base = kernel + REPEATER.format("cached")
    timed(client, base, 1, "optimized")
    times = max(1, round(1 / timed(client, base, 1, "optimized")[0]))
    first, cached = [], []
    for number in range(ROUNDS):
        seconds, known = timed(client, base, times, "auto")
        cached.append(seconds)
        seconds, fresh = timed(client, kernel + REPEATER.format(number), times, "auto")
        first.append(seconds)
        assert (known.cache_hit, fresh.cache_hit, fresh.stdout) == (True, False, known.stdout)
        assert fresh.tier == result_pb2.TIER_OPTIMIZED
    return (
        statistics.median(cached),
        statistics.median(first),
        timed(client, base, times, "quick")[0],
    )


def main():
    print("| Kernel | Cached, optimised (s) | First run (s) | Ratio | Quick tier alone (s) |")
    print("|---|---|---|---|---|")
    with Daemon(shared=True) as daemon:
        client = daemon.principal("bench")
        for name in KERNELS:
            kernel = (ROOT / f"tests/bench/kernels/{name}.mog").read_text()
            cached, first, quick = measure(client, kernel)
            print(f"| {name} | {cached:.3f} | {first:.3f} | {first / cached:.2f} | {quick:.2f} |")


if __name__ == "__main__":
    main()
