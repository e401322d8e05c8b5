import json
from datetime import UTC, datetime, timedelta, timezone


def sample(rng):
    def ticket(number):
        zone = timezone(timedelta(minutes=rng.choice([0, 330, -480])))
        created = datetime(2024, 2, 20, tzinfo=zone) + timedelta(minutes=rng.randrange(30_000))
        closed = created + timedelta(minutes=rng.randrange(200_000))
        return {
            "number": number,
            "labels": rng.sample(["bug", "docs", "speed", "ui"], rng.randint(0, 2)),
            "assignee": rng.choice([None, {"login": rng.choice("pqrs"), "admin": False}]),
            "created_at": created.isoformat(),
            "closed_at": rng.choice([None, closed.astimezone(UTC).isoformat()]),
        }

    return json.dumps([ticket(number) for number in range(30)])


def main(text):
    tickets = json.loads(text)
    read = datetime.fromisoformat
    print("| label | open | slowest | people |")
    for label in ["bug", "docs", "speed", "ui", "unlabelled"]:
        mine = [t for t in tickets if label in (t["labels"] or ["unlabelled"])]
        spans = [read(t["closed_at"]) - read(t["created_at"]) for t in mine if t["closed_at"]]
        slowest = f"{max(spans) / timedelta(hours=1):,.1f}" if spans else "-"
        people = ", ".join(sorted({t["assignee"]["login"] for t in mine if t["assignee"]}))
        print(f"| {label} | {len(mine) - len(spans)} | {slowest} | {people} |")
    print(f"since {min(read(t['created_at']) for t in tickets).astimezone(UTC):%Y-%m-%dT%H:%M}")
