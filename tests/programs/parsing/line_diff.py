import functools


def sample(rng):
    old = [f"line {rng.randrange(12)}" for _ in range(30)]
    new = [rng.choice([line] * 4 + ["new", f"{line}\nmore"]) for line in old if rng.random() < 0.9]
    return "\n".join([*old, "====", *new])


@functools.cache
def shortest(a, b):
    if not a or not b:
        return [f"-{line}" for line in a] + [f"+{line}" for line in b]
    if a[0] == b[0]:
        return [f" {a[0]}", *shortest(a[1:], b[1:])]
    return min([f"-{a[0]}", *shortest(a[1:], b)], [f"+{b[0]}", *shortest(a, b[1:])], key=len)


def main(text):
    edits = shortest(*(tuple(half.splitlines()) for half in text.split("\n====\n")))
    signs = [edit[0] for edit in edits]
    print(*edits, f"{signs.count('+')} added, {signs.count('-')} removed", sep="\n")
