import itertools
from collections import Counter

HEIGHT, WIDTH = 7, 9


def sample(rng):
    return "\n".join("".join(rng.choices("O..", k=WIDTH)) for _ in range(HEIGHT))


def main(text):
    alive = {divmod(at, WIDTH + 1) for at, cell in enumerate(text) if cell == "O"}
    around = [step for step in itertools.product((-1, 0, 1), repeat=2) if any(step)]
    past = []
    while alive not in past and len(past) < 60:
        past.append(alive)
        counts = Counter(((r + a) % HEIGHT, (c + b) % WIDTH) for r, c in alive for a, b in around)
        alive = {cell for cell, n in counts.items() if n == 3 or (n == 2 and cell in alive)}
    print("generation", len(past), "repeats", past.index(alive) if alive in past else -1)
    for r in range(HEIGHT):
        print("".join(".O"[(r, c) in alive] for c in range(WIDTH)))
