import math
from collections import defaultdict


def sample(rng):
    def line():
        path = rng.choice(["/", "/users/{}", "/users/{}/posts?page=2", "/search?q={}"])
        request = f"{rng.choice(['GET', 'POST'])} {path.format(rng.randrange(999))}"
        status = rng.choice([200, 200, 200, 404, 500, 503])
        good = f'host [01/Mar/2024:10:00:00] "{request}" {status} {rng.expovariate(0.01):.2f}ms'
        return good if rng.random() < 0.95 else good[:20]

    return "\r\n".join(line() for _ in range(300))


def main(text):
    routes = defaultdict(list)
    whole = [line.split() for line in text.splitlines() if line.endswith("ms")]
    for _, _, method, path, status, ms in whole:
        parts = path.strip('"').partition("?")[0].split("/")
        route = "/".join(":id" if part.isdigit() else part for part in parts)
        routes[f"{method[1:]} {route}"].append((float(ms[:-2]), status[0] == "5"))
    for key, hits in sorted(routes.items()):
        times, failures = zip(*sorted(hits), strict=True)
        median, tail = (times[math.ceil(p * len(hits)) - 1] for p in (0.5, 0.95))
        print(
            f"{key:<28}{len(hits):>4} {sum(failures) / len(hits):>7.1%} {median:8.1f} {tail:8.1f}"
        )
    print("skipped", len(text.splitlines()) - len(whole))
