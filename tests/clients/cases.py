"""Scripts and checks that every client is put through."""

from harness import wait_until

BEYOND_DOUBLES = 2**53 + 1
ENDLESS = 'print("started"); while true { }'
TEXT = 'fn text(n: int) -> string { "x".repeat(n) }'
# Seven bytes a turn, so that each size of chunk ends inside a character sooner or later.
WIDE = 'for i in 0..100 { print_string("aé😀".repeat(1000)); }'
WIDE_OUTPUT = "aé😀" * 100_000
# What is left of it under each output limit.
WIDE_CUTS = {1: "a", 2: "a", 3: "aé", 4: "aé", 6: "aé", 7: "aé😀"}
MOCHI = 'let n = 6\nprint(n * 7)\ntest "wrong" { expect n == 5 }\ntest "right" { expect n == 6 }\n'
MOL = 'show " a " |> trim |> upper |> lower'
COGNOS = "flow main(name: String):\n    emit(name)\n"
NUMBERS = "fn numbers(n: int) -> json { j: json = [n, n + 2, sqrt(-1.0)]; j }"


def runs_of(shared):
    return shared.ask("status")["runs"]["running"]


def wait_for_runs(shared, count):
    wait_until(lambda: runs_of(shared) == count)


def token_for(shared, *grants):
    token = shared.mogctl("principal", "create", "agent").stdout.strip()
    for grant in grants:
        shared.mogctl("grant", "agent", grant)
    return token
