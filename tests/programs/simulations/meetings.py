import json
import re


def clock(minutes):
    return "{:02}:{:02}".format(*divmod(minutes, 60))


def sample(rng):
    def event():
        start = rng.randrange(7 * 60, 19 * 60, 5)
        times = {"from": clock(start), "to": clock(start + rng.choice([15, 30, 60]))}
        return times | rng.choice([{}, {"status": "confirmed"}, {"status": "declined"}])

    return json.dumps({name: [event() for _ in range(6)] for name in ("ann", "bob", "cy")})


def main(text):
    events = [e for es in json.loads(text).values() for e in es if e.get("status") != "declined"]
    events += [{"from": "00:00", "to": "08:00"}, {"from": "18:00", "to": "24:00"}]
    day = "".join(".#"[any(e["from"] <= clock(m) < e["to"] for e in events)] for m in range(1440))
    for gap in re.finditer(r"\.{15,}", day):
        print(f"{clock(gap.start())}-{clock(gap.end())} ({len(gap[0])} min)")
    print(day.count("#."), "gaps in all")
