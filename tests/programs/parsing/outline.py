import re
import textwrap

WORDS = ["Straße", "naïve", "set", "up", "the", "API", "(v2)", "ΟΔΟΣ", "limits,", "why?"]


def sample(rng):
    def block():
        if rng.random() < 0.6:
            return f"{'#' * rng.randint(1, 3)} {' '.join(rng.sample(WORDS, rng.randint(1, 2)))}"
        return "\n".join(" ".join(rng.choices(WORDS, k=7)) for _ in range(2))

    return "\n\n".join(block() for _ in range(30))


def main(text):
    number, anchors = [], []
    for block in text.split("\n\n"):
        if not block.startswith("#"):
            print(textwrap.fill(block, 30, initial_indent="  ", subsequent_indent="  "))
            continue
        hashes, title = block.split(" ", 1)
        number = [*number, 0, 0, 0][: len(hashes)]
        number[-1] += 1
        anchor = re.sub(r"\W+", "-", title.lower()).strip("-")
        suffix = f"-{anchors.count(anchor)}" if anchor in anchors else ""
        anchors.append(anchor)
        print(f"{'.'.join(map(str, number))} [{title.upper()}](#{anchor}{suffix})")
