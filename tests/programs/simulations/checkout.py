import heapq
import math


def sample(rng):
    return str(rng.getrandbits(64))


def exponentials(state):
    while True:
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        yield -math.log1p(-(state >> 11) / 2**53)


def main(text):
    for tills in range(2, 7):
        draws, free, now, waits = exponentials(int(text)), [0.0] * tills, 0.0, []
        for _ in range(2000):
            now += next(draws)
            start = max(now, free[0])
            waits.append(start - now)
            heapq.heapreplace(free, start + 2.5 * next(draws))
        times = f"mean {sum(waits) / 2000:9.3f} worst {max(waits):9.3f}"
        print(f"{tills} tills: {times} waited {sum(map(bool, waits))}")
