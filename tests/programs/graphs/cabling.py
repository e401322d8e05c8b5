import json
import math


def sample(rng):
    return json.dumps([[rng.uniform(-50, 50), rng.uniform(0, 1e3)] for _ in range(30)])


def main(text):
    sites = json.loads(text)
    joined, cables = {0}, []
    while rest := set(range(len(sites))) - joined:
        length, a, b = min((math.dist(sites[a], sites[b]), a, b) for a in joined for b in rest)
        joined.add(b)
        cables.append((length, *sorted([a, b])))
    for length, a, b in sorted(cables):
        print(f"{a:2d} - {b:2d} {length:.3f}")
    print(f"total {sum(cable[0] for cable in cables):f}")
