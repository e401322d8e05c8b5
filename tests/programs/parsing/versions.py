import re


def sample(rng):
    def number():
        return ".".join(str(rng.choice([0, 1, 2, 10])) for _ in range(3))

    versions = [number() + rng.choice(["", "", "", "-alpha", "-rc1", ".4", "x"]) for _ in range(40)]
    return "\n".join([" ".join(versions), *(rng.choice("^^~~>!") + number() for _ in range(15))])


def key(text):
    number, _, pre = text.partition("-")
    return *map(int, number.split(".")), pre or "~"


def main(text):
    first, *requirements = text.splitlines()
    valid = [v for v in first.split() if re.fullmatch(r"\d+\.\d+\.\d+(-\w+)?", v)]
    print(*sorted(valid, key=key, reverse=True))
    for line in requirements:
        fixed, base = ">^~".find(line[0]), key(line[1:])
        fits = [v for v in valid if key(v) >= base and key(v)[:fixed] == base[:fixed]]
        best = max((v for v in fits if "-" not in v), key=key, default="nothing")
        print(line, "->", best if fixed >= 0 else f"unknown sign {line[0]}")
