def escape(cx, cy):
    x = 0.0
    y = 0.0
    steps = 0
    while steps < 200 and x * x + y * y <= 4.0:
        x, y = x * x - y * y + cx, 2.0 * x * y + cy
        steps += 1
    return steps


print(sum(escape(c / 200 - 2, r / 200 - 1.5) for r in range(600) for c in range(600)))
