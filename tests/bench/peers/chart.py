"""Draws each kernel's times, relative to C's, as dots on a logarithmic axis."""

import math

COLOURS = {
    "Mog": "#d55e00",
    "Node": "#009e73",
    "LuaJIT": "#0072b2",
    "CPython": "#e69f00",
    "Monty": "#cc79a7",
}
TICKS = [0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500]
WIDTH, LEFT, TOP, ROW = 780, 130, 64, 22


def _x(ratio):
    return round(LEFT + (WIDTH - LEFT - 20) * math.log(ratio / 0.3) / math.log(1000 / 0.3))


def _text(x, y, text, anchor):
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{text}</text>'


def _dot(x, y, peer):
    return f'<circle cx="{x}" cy="{y}" r="5" fill="{COLOURS[peer]}" fill-opacity="0.85"/>'


def draw(times):
    """`times` is {kernel: {peer: seconds}}. Gives SVG."""
    bottom = TOP + ROW * len(times)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{bottom + 30}" '
        'font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        _text(LEFT, 20, "Time as a multiple of C's (further left is faster)", "start"),
    ]
    for place, peer in enumerate(COLOURS):
        x = LEFT + 5 + 90 * place
        parts += [_dot(x, 38, peer), _text(x + 10, 42, peer, "start")]
    for tick in TICKS:
        stroke = "#444" if tick == 1 else "#ddd"
        parts.append(f'<path d="M{_x(tick)} {TOP - 10}V{bottom}" stroke="{stroke}"/>')
        parts.append(_text(_x(tick), bottom + 18, "C" if tick == 1 else tick, "middle"))
    for place, (kernel, row) in enumerate(times.items()):
        y = TOP + ROW * place
        parts.append(_text(LEFT - 10, y + 4, kernel, "end"))
        parts += [_dot(_x(row[peer] / row["C"]), y, peer) for peer in reversed(COLOURS)]
    return "\n".join([*parts, "</svg>", ""])
