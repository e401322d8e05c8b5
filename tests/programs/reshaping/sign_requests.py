import base64
import functools
import hashlib
from urllib.parse import parse_qsl, quote, urlencode, urlsplit


def sample(rng):
    def url():
        values = ["a b", "1", "é&=", "x/y", "~_-."]
        pairs = [(rng.choice(["q", "page", "ü"]), rng.choice(values)) for _ in range(4)]
        query = urlencode(pairs[: rng.randint(0, 4)], quote_via=quote)
        scheme = rng.choice(["https", "https", "https", "ftp"])
        return f"{scheme}://API.Example.com{rng.choice(['', '/v1/items'])}?{query}"

    return "\n".join(url() for _ in range(15))


def main(text):
    for url in map(urlsplit, text.splitlines()):
        if url.scheme != "https":
            print("skipped: not an https URL")
            continue
        query = urlencode(sorted(parse_qsl(url.query)), quote_via=quote)
        form = f"{url.hostname} {url.path or '/'} {query}"
        digest = base64.b64encode(hashlib.sha256(form.encode()).digest()).decode()
        fnv = functools.reduce(lambda h, b: (h ^ b) * 16777619 % 2**32, form.encode(), 0x811C9DC5)
        print(form, digest, f"shard {fnv % 4096:03x}")
