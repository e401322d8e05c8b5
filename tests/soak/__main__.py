"""Soaks one daemon in mixed runs, and fails on a wrong result, a zombie or anything that grows."""

import argparse
import time

from harness import Daemon, WebServer, wait_until
from harness.processes import children, descriptors, is_alive, resident_bytes

from soak.load import Load

# Small enough to fill in the first steps, after which nothing may grow.
CONFIG = """
audit.max_records = 10000
cache = { memory = "1MB", disk = "16MB" }
"""
STEPS = 10
WARM_STEPS = 3
IDLE_SECONDS = 10
MB = 1 << 20


def sample(daemon):
    """Memory, descriptors and disk, once every child that has ended is reaped."""
    pid = daemon.process.pid
    wait_until(lambda: daemon.ask("status")["runs"]["running"] == 0)
    wait_until(lambda: all(map(is_alive, children(pid))))
    disk = sum(path.stat().st_size for path in daemon.state_dir.glob("store*"))
    return (
        resident_bytes(pid) / MB,
        descriptors(pid),
        (disk + daemon.ask("cache")["disk_bytes"]) / MB,
    )


def main():
    parser = argparse.ArgumentParser(prog="./dev soak", description=__doc__)
    parser.add_argument("--runs", type=int, default=200_000)
    parser.add_argument("--clients", type=int, default=64)
    options = parser.parse_args()
    with Daemon(shared=True, config=CONFIG) as daemon, WebServer() as web:
        load = Load(daemon, web, options.clients)
        print("| Runs | Seconds | Memory (MB) | Descriptors | Disk (MB) |\n|---|---|---|---|---|")
        start = time.monotonic()
        samples = []
        for step in range(STEPS + 1):
            load.run(options.runs // STEPS) if step < STEPS else time.sleep(IDLE_SECONDS)
            samples.append(sample(daemon))
            row = [load.outcomes.total(), time.monotonic() - start, *samples[-1]]
            print("|", " | ".join(f"{cell:,.0f}" for cell in row), "|", flush=True)
    print(f"\n{dict(load.outcomes)}\n{load.kills} kills ended {load.casualties} runs")
    # The pools, and the allocator's arenas, vary with the moment.
    for name, series, slack in zip(
        ["memory", "descriptors", "disk"], zip(*samples, strict=True), [16, 32, 4], strict=True
    ):
        assert series[-1] <= max(series[:WARM_STEPS]) + slack, f"{name} grew: {series}"
    print("no wrong result, no violation, no zombie, and nothing grew")


main()
