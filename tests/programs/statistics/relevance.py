import math
from collections import Counter

TERMS = ["cache", "disk", "fast", "heap", "index", "lock", "page", "queue", "slow", "tree"]


def sample(rng):
    def sentence():
        return f"The {', '.join(rng.choices(TERMS, k=rng.randint(2, 8))).title()}."

    return "\n".join(sentence() for _ in range(25))


def main(text):
    *documents, query = (Counter(line[4:-1].lower().split(", ")) for line in text.splitlines())
    holders = Counter(term for document in documents for term in document)

    def unit(counts):
        vector = [counts[t] * (math.log(len(documents) / n) + 1) for t, n in holders.items()]
        return [x / math.hypot(*vector) for x in vector]

    scores = [
        round(sum(a * b for a, b in zip(unit(document), unit(query), strict=True)), 4)
        for document in documents
    ]
    for index, score in sorted(enumerate(scores), key=lambda pair: -pair[1])[:6]:
        print(f"Scored {{ index: {index}, score: {score} }}")
