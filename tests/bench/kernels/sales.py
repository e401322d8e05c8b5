import csv
import sys


def main():
    totals = {}
    rows = csv.reader(sys.stdin)
    next(rows)
    for region, _, quantity, price in rows:
        totals[region] = totals.get(region, 0.0) + int(quantity) * float(price)
    for region, total in totals.items():
        print(f"{region} {total:.2f}")


main()
