import json
from collections import Counter

from programs.reshaping.documents import compact, document

KINDS = {type(None): "null", bool: "bool", int: "int", float: "float", str: "string"}


def sample(rng):
    return json.dumps(document(rng))


def walk(value, path):
    if isinstance(value, dict):
        for key, member in value.items():
            yield from walk(member, f"{path}.{key}")
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from walk(item, f"{path}[{index}]")
    else:
        yield path[1:], value


def main(text):
    leaves = sorted(walk(json.loads(text), ""))
    for path, leaf in leaves:
        print(path, "=", compact(leaf))
    kinds = Counter(KINDS[type(leaf)] for _, leaf in leaves)
    deepest = max(path.count(".") + 1 for path, _ in leaves)
    print(compact({"leaves": len(leaves), "kinds": kinds, "deepest": deepest}))
