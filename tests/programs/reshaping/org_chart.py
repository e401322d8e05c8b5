import csv
import io

from programs.reshaping.documents import compact


def sample(rng):
    rows = [
        [f"Staff, no. {n}", n, rng.choice(["", *range(n)]), rng.randrange(30_000, 200_000)]
        for n in range(25)
    ]
    rng.shuffle(rows)
    out = io.StringIO()
    csv.writer(out).writerows([["name", "id", "boss", "salary"], *rows])
    return out.getvalue()


def team(rows, boss):
    people = []
    for row in rows:
        if row["boss"] == boss:
            reports = team(rows, row["id"])
            cost = int(row["salary"]) + sum(report["cost"] for report in reports)
            people.append({"name": row["name"], "cost": cost, "reports": reports})
    return sorted(people, key=lambda person: -person["cost"])


def lines(people):
    for person in people:
        corner, rail = ("└─ ", "   ") if person is people[-1] else ("├─ ", "│  ")
        yield f"{corner}{person['name']} ({person['cost']:,})"
        yield from (rail + line for line in lines(person["reports"]))


def main(text):
    top = team(list(csv.DictReader(io.StringIO(text))), "")
    print("total", sum(person["cost"] for person in top))
    print(*lines(top), compact(top[-1]), sep="\n")
