import heapq
import itertools
from collections import Counter


def sample(rng):
    return "".join(rng.choices("etao ins\né中😀", range(12, 0, -1), k=500))


def main(text):
    serial = itertools.count()
    heap = sorted((n, next(serial), {c: ""}) for c, n in Counter(text).items())
    while len(heap) > 1:
        pair = heapq.heappop(heap), heapq.heappop(heap)
        codes = {c: f"{bit}{code}" for bit in (0, 1) for c, code in pair[bit][2].items()}
        heapq.heappush(heap, (pair[0][0] + pair[1][0], next(serial), codes))
    for symbol, code in codes.items():
        print(f"U+{ord(symbol):04X} {code}")
    print(len(text.encode()), "bytes in", -(-sum(len(codes[c]) for c in text) // 8))
