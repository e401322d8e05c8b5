"""Random JSON documents."""

import json


def document(rng, depth=3):
    def value():
        if depth > 0 and rng.random() < 0.5:
            items = [document(rng, depth - 1) for _ in range(rng.randint(0, 2))]
            return rng.choice([document(rng, depth - 1), items])
        return rng.choice([None, True, False, rng.randint(2, 9), 2.5, "on", "é\n", [3, "x"]])

    return {key: value() for key in rng.sample(["a", "b", "name", "port", "tags", "tls"], 4)}


def compact(data):
    return json.dumps(data, separators=(",", ":"), ensure_ascii=False)
