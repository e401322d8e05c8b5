import functools
from collections import Counter


def sample(rng):
    def words(count):
        return " ".join("".join(rng.choices("abcd", k=rng.randint(1, 5))) for _ in range(count))

    return f"{words(150)}\n{words(20)}"


@functools.cache
def distance(a, b):
    if not a or not b:
        return len(a + b)
    swap = distance(a[1:], b[1:]) + (a[0] != b[0])
    return min(swap, distance(a[1:], b) + 1, distance(a, b[1:]) + 1)


def main(text):
    words, queries = (line.split() for line in text.splitlines())
    for query in queries:
        counts = Counter(word for word in sorted(words) if word.startswith(query))
        nearest = min((distance(word, query), word) for word in words)[1]
        best = " ".join(f"{word}={count}" for word, count in counts.most_common(3))
        print(query, best or f"did you mean {nearest}?")
