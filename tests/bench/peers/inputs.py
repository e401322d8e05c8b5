"""Seeded inputs of about 10 MB, for the kernels that read one."""

import itertools
import json
import random

SIZE = 10_000_000


def _until_full(parts):
    size = 0
    for part in parts:
        size += len(part) + 1
        if size > SIZE:
            return
        yield part


def _orders(rng):
    def order(number):
        items = [
            {
                "sku": f"SKU-{rng.randrange(10**6)}",
                "quantity": rng.randint(1, 9),
                "cents": rng.randrange(10**5),
            }
            for _ in range(rng.randint(1, 4))
        ]
        return {
            "id": number,
            "customer": f"customer-{rng.randrange(5000)}",
            "country": rng.choice(["Brasil", "Deutschland", "España", "India", "Kenya"]),
            "status": rng.choice(["paid", "paid", "open", "refunded"]),
            "items": items,
        }

    texts = (json.dumps(order(number), ensure_ascii=False) for number in itertools.count())
    return f"[{','.join(_until_full(texts))}]"


def _words(rng):
    words = ["".join(rng.choices("etaoinshrdlu", k=rng.randint(2, 9))) for _ in range(50_000)]
    zipf = list(itertools.accumulate(1 / rank for rank in range(1, len(words) + 1)))
    lines = (
        " ".join(rng.choices(words, cum_weights=zipf, k=12)).capitalize() for _ in itertools.count()
    )
    return "\n".join(_until_full(lines))


def _sales(rng):
    products = ["tea", "green coffee", '"nuts, salted"', "olive oil", "long grain rice"]
    rows = (
        f"region-{rng.randrange(40)},{rng.choice(products)},{rng.randint(1, 99)},"
        f"{rng.randrange(10**5) / 100}"
        for _ in itertools.count()
    )
    return "\n".join(["region,product,quantity,price", *_until_full(rows)])


def input_for(kernel):
    """None if the kernel reads nothing."""
    make = {"orders": _orders, "words": _words, "sales": _sales}.get(kernel)
    return make(random.Random(1)) if make else None
