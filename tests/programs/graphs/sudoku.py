import textwrap


def sample(rng):
    digits = rng.sample("123456789", 9)
    solved = [digits[(r * 3 + r // 3 + c) % 9] for r in range(9) for c in range(9)]
    blanks = rng.sample(range(81), 44)
    return "".join("." if at in blanks else digit for at, digit in enumerate(solved))


def sees(a, b):
    return a // 9 == b // 9 or a % 9 == b % 9 or (a // 27, a % 9 // 3) == (b // 27, b % 9 // 3)


def solutions(board):
    at = board.find(".")
    if at < 0:
        yield board
        return
    for digit in set("123456789") - {board[other] for other in range(81) if sees(at, other)}:
        yield from solutions(board.replace(".", digit, 1))


def main(text):
    found = list(solutions(text))
    print(len(found), "solutions")
    print(textwrap.fill(min(found), 9))
