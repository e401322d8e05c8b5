"""Times each job at one size and at ten times that size. Linear work gives a ratio near 10."""

import argparse
import itertools
import json
import statistics

from harness import Daemon, outcome

ROUNDS = 7

PUSHES = """fn main(n: int) {
  items: [int] = [];
  for i in 0..n { items.push(i); }
  print(items.len);
}"""
INSERTS = """fn main(n: int) {
  squares: {int: int} = {};
  for i in 0..n { squares[i * 7] = i * i; }
  print(squares.len);
}"""
STRING_INSERTS = """fn main(n: int) {
  numbers: {string: int} = {};
  for i in 0..n { numbers["key {i}"] = i; }
  print(numbers.len);
}"""
APPENDS = """fn main(n: int) {
  text := "";
  for i in 0..n { text = text + "ten bytes "; }
  print(text.len / 10);
}"""
TYPED_JSON = """struct Item { id: int, name: string, tags: [string], price: float }
fn main(text: string) {
  items: [Item] = parse_json(text)?;
  print(if to_json(items) == text { items.len } else { 0 });
}"""
DYNAMIC_JSON = """fn main(text: string) {
  items := parse_json(text)?;
  print(if to_json(items) == text { items.len } else { 0 });
}"""
TASKS = """async fn one(gate: Future<()>) -> int {
  await gate;
  1
}
async fn main(n: int) {
  gate := sleep(1);
  print((await all([one(gate); n])).sum());
}"""
SHORT_TASKS = """async fn one() -> int { 1 }
async fn main(n: int) {
  total := 0;
  for _ in 0..n { total = total + (await all(one(), one()))[0]; }
  print(total);
}"""

_unseen = itertools.count()


def counting(source):
    return lambda size: (source, [size])


def parsing(source):
    def job(size):
        items = [
            {"id": n, "name": f"item {n}", "tags": ["a", "bc"], "price": n / 4} for n in range(size)
        ]
        return source, [json.dumps(items, separators=(",", ":"))]

    return job


def functions(size):
    bodies = (
        f"fn f{n}(xs: [int]) -> int {{\n  t := 0;\n"
        f"  for x in xs {{ if x > {n} {{ t = t + x; }} }}\n"
        f"  t + f{n + 1}(xs) + 1\n}}\n"
        for n in range(size)
    )
    return f"{''.join(bodies)}fn f{size}(xs: [int]) -> int {{ 0 }}\nprint(f0([0]));\n", None


def statements(size):
    lines = (f'v{n} := "{{n}}" + "x";\nif v{n}.len > 1 {{ n = n + 1; }}\n' for n in range(size))
    return f"fn main() {{\nn := 0;\n{''.join(lines)}print(n);\n}}\n", None


def data(size):
    rows = ", ".join(f'{{"id": {n}, "tags": ["a", true]}}' for n in range(size))
    return f"rows: json = [{rows}];\nprint(rows.len);\n", None


# A job gives a script that prints the size, and its arguments; or None, to time its compiling.
JOBS = {
    "pushes": (100_000, counting(PUSHES)),
    "map inserts, int keys": (100_000, counting(INSERTS)),
    "map inserts, string keys": (100_000, counting(STRING_INSERTS)),
    "string appends": (100_000, counting(APPENDS)),
    "JSON objects, typed": (15_000, parsing(TYPED_JSON)),
    "JSON objects, dynamic": (15_000, parsing(DYNAMIC_JSON)),
    "tasks, waiting at once": (900, counting(TASKS)),
    "pairs of tasks, in turn": (50_000, counting(SHORT_TASKS)),
    "functions of source": (300, functions),
    "statements of source": (300, statements),
    "literal data in source": (300, data),
}


def measure(daemon, size, source, args):
    """Milliseconds, as the daemon counts them."""
    compiles = args is None
    if compiles:
        result = daemon.run(f"{source}// {next(_unseen)}", tier="quick")
    else:
        result = daemon.run(source, args=args, tier="optimized")
    assert (outcome(result), result.stdout) == ("ok", f"{size}\n"), result
    return (result.usage.compile_us if compiles else result.usage.wall_us) / 1000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help="words from the names of the jobs to run")
    words = parser.parse_args().jobs or [""]
    print("| Job | Size | ms | Ten times the size, ms | Ratio |\n|---|---:|---:|---:|---:|")
    with Daemon() as daemon:
        for name, (size, job) in JOBS.items():
            if not any(word in name for word in words):
                continue
            cases = [(n, *job(n)) for n in (size, 10 * size)]
            rounds = [[measure(daemon, *case) for case in cases] for _ in range(ROUNDS)]
            small, large = map(statistics.median, zip(*rounds, strict=True))
            print(f"| {name} | {size:,} | {small:.1f} | {large:.1f} | {large / small:.1f} |")


if __name__ == "__main__":
    main()
