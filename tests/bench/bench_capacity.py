"""What each kind of run costs a replica and its PostgreSQL, for the model in docs/operations.md.

It reads the kernel's CPU accounts, so the client's own speed does not enter the figures.
"""

import contextlib
import os
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from deploy.stores import finished, store_config, turned_away
from harness import ROOT, Daemon, DurableRun, outcome, wait_until
from harness.postgres import Postgres

CLIENTS = 16
TICK_US = 1e6 / os.sysconf("SC_CLK_TCK")
AGENT = (ROOT / "tests/bench/latency/agent.mog").read_text()
# Its call is recorded before it is made, as every call with an outside effect is.
CALLING = 'requires env; print(env.get("HOME").is_ok());'


def cpu_us(stat, with_children=False):
    fields = Path(stat).read_text().rpartition(")")[2].split()
    return sum(map(int, fields[11 : 15 if with_children else 13])) * TICK_US


def tree_us(pid):
    """With the children, living and reaped."""
    total = cpu_us(f"/proc/{pid}/stat", with_children=True)
    for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            total += cpu_us(f"/proc/{child}/stat")
    return total


def accounts(daemon, postgres):
    """Once the audit log is written: the loop, the fork helper, the replica and the database."""
    daemon.mogctl("health")
    pid = daemon.process.pid
    helper = daemon.children("mog-worker")[0]
    threads = [cpu_us(f"/proc/{one}/task/{one}/stat") for one in (pid, helper)]
    return [*threads, tree_us(pid), tree_us(postgres.process.pid)]


def check(result):
    assert outcome(result) == "ok", result


def costs(daemon, postgres, client):
    durable = []

    def start(_):
        durable.append(DurableRun.start(client, CALLING, allow=["env=HOME"]).id)

    kinds = [
        ("Cached", 10_000, lambda _: check(client.run("print(1);"))),
        ("Cached, one effect", 4000, lambda _: check(client.run(CALLING, allow=["env=HOME"]))),
        ("Durable, one effect", 1000, start),
        (
            "Never seen, 50 lines",
            1000,
            lambda n: check(client.run(AGENT.replace("NUMBER", str(n)))),
        ),
    ]
    print(
        "| Run | Event loop | Fork helper | Whole replica | PostgreSQL "
        "| Most a second on one replica | Replica cores for 100,000 a second "
        "| PostgreSQL cores for that |\n|" + "---|" * 8
    )
    for name, count, run in kinds:
        before = accounts(daemon, postgres)
        with ThreadPoolExecutor(CLIENTS) as pool:
            list(pool.map(run, range(count)))
        wait_until(lambda: not daemon.ask("runs"))
        spent = zip(before, accounts(daemon, postgres), strict=True)
        loop, forks, replica, database = ((end - begin) / count for begin, end in spent)
        print(
            f"| {name} | {loop:,.0f} µs | {forks:,.0f} µs | {replica:,.0f} µs | {database:,.0f} µs "
            f"| {round(1e6 / max(loop, forks), -2):,.0f} "
            f"| {replica / 10:,.0f} | {database / 10:,.0f} |"
        )
        while durable:
            check(finished(client, durable.pop()))


def revocation_ms(one, two):
    """From mogctl's exit on one replica to the other's first refusal."""
    client = two.connect(one.principal("revoked").token)
    wait_until(lambda: turned_away(client) is None)
    one.mogctl("principal", "delete", "revoked")
    began = time.perf_counter()
    while turned_away(client) is None:
        pass
    return (time.perf_counter() - began) * 1000


def main():
    with Postgres() as postgres:
        options = store_config(postgres, "postgres")
        with Daemon(shared=True, **options) as one:
            costs(one, postgres, one.principal("agent", "env=HOME"))
            size = postgres.sql("SELECT pg_total_relation_size('audit') / count(*) FROM audit")
            print(f"\nAn audit record takes {size} bytes.")
            with Daemon(shared=True, **options) as two:
                times = [revocation_ms(one, two) for _ in range(30)]
    print(
        f"Another replica refuses a revoked token {statistics.median(times):.1f} ms after mogctl "
        f"returns (median), and {max(times):.1f} ms at most."
    )


if __name__ == "__main__":
    main()
