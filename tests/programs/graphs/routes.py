def sample(rng):
    roads = (f"t{rng.randrange(25)};t{rng.randrange(25)};{rng.randrange(10**6)}" for _ in range(90))
    return "\n".join(["\ufefffrom;to;km", *roads])


def main(text):
    roads = [line.split(";") for line in text.splitlines()[1:]]
    best = {roads[0][0]: (0, roads[0][0])}
    for _ in roads:
        for start, end, km in roads:
            if start in best:
                offer = best[start][0] + int(km), f"{best[start][1]} > {end}"
                best[end] = min(best.get(end, offer), offer)
    for _, (km, path) in sorted(best.items()):
        print(f"{km:8} {path}")
