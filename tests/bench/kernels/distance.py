def text(x, size):
    parts = []
    for _ in range(size):
        x = (x * 1103 + 12345) % 1000003
        parts.append("acgt"[x % 4])
    return "".join(parts)


def distance(a, b):
    row = list(range(len(b) + 1))
    for i, left in enumerate(a):
        corner = row[0]
        row[0] = i + 1
        for j, right in enumerate(b):
            above = row[j + 1]
            row[j + 1] = min(above + 1, row[j] + 1, corner if left == right else corner + 1)
            corner = above
    return row[-1]


print(distance(text(1, 4000), text(2, 4000)))
