import csv
from decimal import Decimal

REGIONS = ["east", "north", "södra"]


def sample(rng):
    def row():
        amount = rng.randrange(10**6) / 100
        date = f"2024-{rng.randint(1, 12):02}-15"
        return f'{date},{rng.choice(REGIONS)},"${amount:,}",{rng.random() < 0.4}'

    return "\r\n".join(["Date,Region,Amount,Refunded", *(row() for _ in range(80)), ""])


def main(text):
    sales = list(csv.DictReader(text.splitlines()))

    def total(region, months):
        amount = sum(
            Decimal(s["Amount"][1:].replace(",", "")) * (-1 if s["Refunded"] == "True" else 1)
            for s in sales
            if region in ("all", s["Region"]) and int(s["Date"].split("-")[1]) in months
        )
        return f"{'-' * (amount < 0)}${abs(amount):,.2f}"

    periods = {f"Q{q + 1}": range(3 * q + 1, 3 * q + 4) for q in range(4)} | {"year": range(13)}
    print(" " * 8 + "".join(f"{name:>13}" for name in periods))
    for region in [*REGIONS, "all"]:
        print(
            f"{region:8}" + "".join(f"{total(region, months):>13}" for months in periods.values())
        )
