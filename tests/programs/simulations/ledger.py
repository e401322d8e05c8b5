def sample(rng):
    def transfer():
        names = rng.choices(["ann", "bob", "cy", "zed"], [9, 9, 9, 1], k=2)
        return " ".join([*names, rng.choices([str(rng.randrange(250)), "ten"], [15, 1])[0]])

    return "\n".join("; ".join(transfer() for _ in range(rng.randint(1, 3))) for _ in range(40))


def attempt(balances, batch):
    for payer, payee, amount in map(str.split, batch.split(";")):
        if not amount.isdigit():
            return "bad amount"
        for name, sign in ((payer, -1), (payee, 1)):
            if name not in balances:
                return f"no account {name}"
            balances[name] += sign * int(amount)
            if (room := balances[name] + 200 * (name == "bob")) < 0:
                return f"{name} is short by {-room}"
    return "done"


def main(text):
    balances = {"ann": 500, "bob": 100, "cy": 0}
    for batch in text.splitlines():
        verdict = attempt(trial := dict(balances), batch)
        balances = trial if verdict == "done" else balances
        print(verdict, list(balances.values()))
    print(f"Account {{ balance: {balances['bob']}, overdraft: 200 }}")
