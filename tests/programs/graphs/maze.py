import string


def sample(rng):
    return "\n".join("".join(rng.choices(".#", [2, 1], k=30)) for _ in range(12))


def main(text):
    rows = text.splitlines()
    free = {(r, c) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell == "."}
    letters, sizes = {}, []
    while free:
        front, before, steps = {min(free)}, len(free), 0
        while front:
            letters |= dict.fromkeys(front, string.ascii_lowercase[steps % 26])
            free -= front
            front = {a for a in free for b in front if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1}
            steps += 1
        sizes.append(before - len(free))
    for r, row in enumerate(rows):
        print("".join(letters.get((r, c), "#") for c in range(len(row))))
    print("rooms", sorted(sizes, reverse=True))
