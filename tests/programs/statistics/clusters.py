import json
import math


def sample(rng):
    return json.dumps([[rng.gauss(rng.randrange(3), 0.7) for _ in range(4)] for _ in range(90)])


def main(text):
    points = json.loads(text)
    centres, before, rounds = points[:3], None, 0
    while centres != before:
        before, groups = centres, [[], [], []]
        for point in points:
            distances = [math.dist(point, centre) for centre in centres]
            groups[distances.index(min(distances))].append(point)
        centres = [[sum(axis) / len(axis) for axis in zip(*g, strict=True)] for g in groups]
        rounds += 1
    print(rounds, "rounds", list(map(len, groups)))
    print([list(axis) for axis in zip(*centres, strict=True)])
