import configparser
import json


def sample(rng):
    lines = []
    for section in range(5):
        lines += ["", f"[part{section}]", rng.choice(["# a note", "; a note"])]
        for key in range(3):
            reference = f"${{part{rng.randrange(section) if section else 9}:key{rng.randrange(3)}}}"
            value = rng.choice(["on", "a = b", "80", "one\n   two", f"<{reference}/{reference}>"])
            lines.append(f"Key{key}{rng.choice(['=', '  = '])}{value}")
    return "\n".join(lines)


def main(text):
    ini = configparser.ConfigParser(interpolation=configparser.ExtendedInterpolation())
    ini.read_string(text)
    for name in ini.sections():
        for key in ini[name]:
            try:
                value = ini[name][key]
            except configparser.InterpolationError:
                value = "<unresolved>"
            print(f"{name}.{key}", json.dumps(value))
