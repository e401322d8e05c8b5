import json
import sys


def main():
    groups = {}
    for order in json.load(sys.stdin):
        if order["status"] == "paid":
            group = groups.setdefault(order["customer"], {"orders": 0, "cents": 0})
            group["orders"] += 1
            group["cents"] += sum(item["quantity"] * item["cents"] for item in order["items"])
    print(json.dumps(groups, separators=(",", ":")))


main()
