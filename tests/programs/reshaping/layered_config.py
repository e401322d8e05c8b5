import json

from programs.reshaping.documents import compact, document


def sample(rng):
    return json.dumps([document(rng, 2) for _ in range(5)])


def patched(base, patch):
    if not isinstance(patch, dict):
        return patch
    base = base if isinstance(base, dict) else {}
    both = base | {key: patched(base.get(key), value) for key, value in patch.items()}
    return {key: value for key, value in both.items() if patch.get(key, 1) is not None}


def show(old, new, path):
    if not (isinstance(old, dict) and isinstance(new, dict)):
        if old != new:
            print("replace", path, compact(new))
        return
    for key in old | new:
        if key in old and key in new:
            show(old[key], new[key], f"{path}/{key}")
        else:
            print(
                "remove " if key in old else "add    ", f"{path}/{key}", compact((old | new)[key])
            )


def main(text):
    config, *layers = json.loads(text)
    for layer in layers:
        before, config = config, patched(config, layer)
        show(before, config, "")
    print(compact(config))
