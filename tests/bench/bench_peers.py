"""Times the kernels on mogd and on its peers, and checks that all print the same."""

import argparse
import statistics
import tempfile
from pathlib import Path

from harness import Daemon
from peers import chart, runners
from peers.inputs import input_for

KERNELS = Path(__file__).resolve().with_name("kernels")
COMPUTE = [
    *["fib", "queens", "nbody", "mandelbrot", "sieve", "knapsack", "matmul", "particles"],
    *["histogram", "distance", "pipeline", "sort"],
]
AGENT = ["orders", "words", "sales", "report"]
PEERS = {
    "C": (".c", runners.c),
    "Node": (".js", runners.node),
    "LuaJIT": (".lua", runners.luajit),
    "CPython": (".py", runners.cpython),
    "Monty": (".py", runners.monty),
}
COLLECTOR = {"C with libgc": (".c", runners.libgc)}
# Of kernels/trees.mog.
LIVE_TREE_BYTES = 16 * (2**20 + 2**17)

MAX_ROUNDS = 9
SECONDS_EACH = 1.5


def measure(contenders, kernel):
    """Takes turns, so that a slow spell falls on all alike. Gives each one's median."""
    samples = {name: [] for name in contenders}
    outputs = {}
    for _ in range(MAX_ROUNDS):
        for name, once in contenders.items():
            if sum(samples[name]) < SECONDS_EACH:
                seconds, output = once()
                samples[name].append(seconds)
                outputs.setdefault(output, name)
    assert len(outputs) == 1, f"{kernel} does not print the same everywhere: {outputs}"
    return {name: statistics.median(times) for name, times in samples.items()}


def compare(client, kernel, peers, folder):
    text = input_for(kernel)
    contenders = {"Mog": runners.Mogd(client, KERNELS / f"{kernel}.mog", text)}
    for peer in peers:
        suffix, prepare = (PEERS | COLLECTOR)[peer]
        contenders[peer] = prepare(KERNELS / f"{kernel}{suffix}", text, folder)
    return measure(contenders, kernel), contenders["Mog"].peak_memory


def print_table(title, times):
    """Milliseconds, and Mog's time over that of the first peer."""
    if not times:
        return
    names = list(next(iter(times.values())))
    print(f"| {title} | {' | '.join(names)} | Mog / {names[1]} |")
    print(f"|---|{'---:|' * (len(names) + 1)}")
    for kernel, row in times.items():
        cells = [f"{t * 1000:.1f}" if t < 0.1 else f"{t * 1000:,.0f}" for t in row.values()]
        print(f"| {kernel} | {' | '.join(cells)} | {row['Mog'] / row[names[1]]:.2f} |")
    print(flush=True)


def compare_languages(client, folder):
    contenders = {
        language: runners.Mogd(client, KERNELS / f"fib{suffix}", None)
        for suffix, language in runners.LANGUAGES.items()
    }
    contenders["CPython"] = runners.cpython(KERNELS / "fib.py", None, folder)
    times = measure(contenders, "fib")
    names = [{"mol": "MOL"}.get(name, name[0].upper() + name[1:]) for name in times]
    print_table("Languages, ms", {"fib": dict(zip(names, times.values(), strict=True))})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kernels", nargs="*", default=[*COMPUTE, *AGENT, "trees", "languages"])
    parser.add_argument("--peers", type=lambda text: text.split(","), default=list(PEERS))
    parser.add_argument("--chart", type=Path, help="write an SVG chart of the compute kernels")
    options = parser.parse_args()

    with Daemon(shared=True) as daemon, tempfile.TemporaryDirectory() as name:
        client, folder = daemon.principal("bench"), Path(name)

        def table(kernels, peers):
            chosen = [kernel for kernel in kernels if kernel in options.kernels]
            return {kernel: compare(client, kernel, peers, folder)[0] for kernel in chosen}

        compute = table(COMPUTE, options.peers)
        if len(compute) > 1:
            compute["geometric mean"] = {
                peer: statistics.geometric_mean(row[peer] for row in compute.values())
                for peer in ["Mog", *options.peers]
            }
        print_table("Compute, ms", compute)
        if options.chart:
            options.chart.write_text(chart.draw(compute))
        print_table("Agent work, ms", table(AGENT, ["Node", "CPython"]))
        if "trees" in options.kernels:
            times, peak = compare(client, "trees", [*options.peers, *COLLECTOR], folder)
            print_table("Allocation, ms", {"trees": times})
            print(f"Mog's heap peaks at {peak / LIVE_TREE_BYTES:.1f} times the live trees.\n")
        if "languages" in options.kernels:
            compare_languages(client, folder)


if __name__ == "__main__":
    main()
