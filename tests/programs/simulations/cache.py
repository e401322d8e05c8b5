import functools


def sample(rng):
    return ",".join(str(int(rng.paretovariate(0.5)) % 500) for _ in range(3000))


def main(text):
    keys = text.split(",")
    newest_first = list(dict.fromkeys(reversed(keys)))
    for power in range(7):
        cached = functools.lru_cache(2**power)(int)
        for key in keys:
            cached(key)
        print(
            f"{2**power:>3}: {cached.cache_info().hits} hits, oldest {newest_first[2**power - 1]}"
        )
