import statistics


def sample(rng):
    def cell(spread):
        return rng.choices([str(rng.gauss(3, spread)), "", "n/a"], [8, 1, 1])[0]

    rows = (f"item {n}\t{cell(1)}\t{cell(1e4)}\t{cell(1e-2)}" for n in range(80))
    return "\n".join(["name\theight\tincome\tdrift", *rows])


def main(text):
    for title, *cells in zip(*(line.split("\t") for line in text.splitlines()), strict=True):
        if title == "name":
            print(f"{title:^10} is not numeric")
            continue
        xs = [float(cell) for cell in cells if cell not in ("", "n/a")]
        q1, median, _ = statistics.quantiles(xs, method="inclusive")
        found = {"mean": statistics.mean(xs), "sd": statistics.stdev(xs)}
        found |= {"q1": q1, "median": median, "max": max(xs)}
        print(f"{title:^10} n={len(xs):03d}", *(f"{name}={x:+.4f}" for name, x in found.items()))
