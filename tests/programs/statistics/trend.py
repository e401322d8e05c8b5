import json
import statistics


def sample(rng):
    def values(slope):
        return [rng.choice([None, *[rng.gauss(slope * day, 4)] * 6]) for day in range(50)]

    sensors = {"roof": values(0.5), "dead": [None, 3], "cellar": values(-0.01)}
    return json.dumps({"tolerance": 6, "sensors": sensors})


def main(text):
    series = json.loads(text)
    for name, values in series["sensors"].items():
        known = {day: value for day, value in enumerate(values) if value is not None}
        if len(known) < 2:
            print(f"{name}: too few readings")
            continue
        columns = list(known), list(known.values())
        slope, intercept = statistics.linear_regression(*columns)
        print(
            f"{name}: y = {slope:.4g}x {intercept:+.3f}, r = {statistics.correlation(*columns):.3f}"
        )
        errors = {day: abs(value - slope * day - intercept) for day, value in known.items()}
        print("  far off:", [day for day in errors if errors[day] > series["tolerance"]])
