def build(depth):
    return (None, None) if depth == 0 else (build(depth - 1), build(depth - 1))


def size(node):
    left, right = node
    return 1 + (size(left) if left else 0) + (size(right) if right else 0)


kept = build(19)
print(sum(size(build(16)) for _ in range(100)) + size(kept))
