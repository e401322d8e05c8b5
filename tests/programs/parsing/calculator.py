def sample(rng):
    def expression(depth):
        if depth == 0:
            return rng.choices(["2.0", "0.1", "700.5", "x", "rate", "0.0", "y"], [9] * 5 + [2, 1])[
                0
            ]
        shape = rng.choice(["{} + {}", "{}*{}", "({} - {})", "{} / {}", "-({}-{})"])
        return shape.format(expression(depth - 1), expression(rng.randrange(depth)))

    return "\n".join(expression(4) for _ in range(40))


def main(text):
    for line in text.splitlines():
        try:
            print(line, "=", eval(line, {"x": 1.5, "rate": 0.25}))
        except ZeroDivisionError:
            print(line, "fails: division by zero")
        except NameError as error:
            print(line, "fails: unknown name", error.name)
