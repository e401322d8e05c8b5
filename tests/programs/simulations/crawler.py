import json


def sample(rng):
    def page(number):
        return {
            "failures": rng.choice([0, 0, 1, 2, 5]) if number else 0,
            "hangs": number > 0 and rng.random() < 0.15,
            "links": [f"/{n}" for n in rng.sample(range(20), 4)],
        }

    return json.dumps({f"/{number}": page(number) for number in range(20)})


def main(text):
    site, queue = json.loads(text), ["/0"]
    for url in queue:
        page = site[url]
        if page["hangs"]:
            print(url, 1, 'err("timed out")')
        elif page["failures"] >= 3:
            print(url, 3, 'err("unavailable")')
        else:
            print(url, page["failures"] + 1, f"ok({json.dumps(page['links'])})")
            queue += [link for link in page["links"] if link not in queue]
