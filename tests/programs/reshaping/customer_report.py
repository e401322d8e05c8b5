import json
from collections import Counter, defaultdict


def sample(rng):
    def order(number):
        lines = [
            {"sku": rng.choice("ABCDE"), "quantity": rng.randint(1, 5), "price": rng.randint(1, 99)}
            for _ in range(rng.randint(0, 3))
        ]
        return {
            "id": 2**53 + number,
            "customer": rng.choice(["Ada", "Björk", 'Li "Lee"', "Noor", "Olu", "Pat", "秀"]),
            "status": rng.choice(["paid", "open", "cancelled"]),
            "lines": lines,
            **rng.choice([{}, {"coupon": None}, {"coupon": "TEN"}, {"coupon": "FIVE"}]),
        }

    return json.dumps([order(number) for number in range(60)], indent=1)


def main(text):
    groups = defaultdict(lambda: ([], [], Counter()))
    for order in json.loads(text):
        if order["status"] == "cancelled":
            continue
        ids, totals, units = groups[order["customer"]]
        gross = float(sum(line["price"] * line["quantity"] for line in order["lines"]))
        ids.append(order["id"])
        net = {"TEN": gross * 0.9, "FIVE": max(0.0, gross - 5)}
        totals.append(net.get(order.get("coupon"), gross))
        for line in order["lines"]:
            units[line["sku"]] += line["quantity"]
    rows = [
        {
            "customer": customer,
            "orders": ids,
            "spent": sum(totals),
            "favourite": max(units, key=units.get, default=None),
        }
        for customer, (ids, totals, units) in groups.items()
    ]
    rows.sort(key=lambda row: -row["spent"])
    print(json.dumps(rows[:5], separators=(",", ":"), ensure_ascii=False))
