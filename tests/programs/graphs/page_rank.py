def sample(rng):
    pages = [f"p{n}" for n in range(20)]
    return "\n".join(f"{page}: {', '.join(rng.sample(pages, rng.randint(0, 4)))}" for page in pages)


def main(text):
    pages = [line.split(":")[0] for line in text.splitlines()]
    links = [line.replace(",", "").split()[1:] or pages for line in text.splitlines()]
    matrix = [
        [0.15 / len(pages) + 0.85 * (page in out) / len(out) for out in links] for page in pages
    ]
    ranks = [1 / len(pages)] * len(pages)
    for _ in range(300):
        ranks = [sum(a * b for a, b in zip(row, ranks, strict=True)) for row in matrix]
    for page, rank in zip(pages, ranks, strict=True):
        print(f"{page:.<6} {rank:.4e} {'*' * int(rank * 200)}")
