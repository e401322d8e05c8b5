"""Many clients send mixed runs while workers and compilers are killed, and check every result."""

import collections
import contextlib
import itertools
import os
import random
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

from harness import from_value, outcome
from harness.processes import children
from harness.scripts import FETCH, WAIT

SUM = "fn main(n: int) -> Result<int> { t := 0; for i in 0..n { t = t + i; } ok(t + OFFSET) }"
HEAP = """fn main(n: int) -> Result<int> {
  counts: {string: int} = {};
  for i in 0..(n * 20) { key := "k{i % n}"; counts[key] = counts.get(key, 0) + 1; }
  ok(counts.values().sort().sum())
}"""
TEXT = """fn main(n: int) -> Result<string> {
  parsed: [int] = parse_json("[{n}]")?;
  ok(regex_replace("[a-z]+", "é{parsed[0]}abc", "!").upper())
}"""
TASKS = """requires log;
async fn twice(n: int) -> int { await sleep(1); log.info(n); n * 2 }
async fn main(n: int) -> Result<int> { ok((await all([twice(n), twice(1)])).sum()) }"""
TRAP = "fn main(n: int) { xs := [1]; print(xs[n]); }"
DEEP = "fn down(n: int) -> int { down(n + 1) + down(n + 2) } fn main(n: int) { print(down(n)); }"
HOARD = 'fn main(n: int) { xs: [string] = []; while true { xs.push("x".repeat(90000)); } }'
SMALL = {"memory_bytes": 2 << 20}


def summary(result):
    return outcome(result), result.error.limit or from_value(result.value) or result.stdout


class Load:
    """`casualties` counts the runs that a kill ended; any other surprise is an AssertionError."""

    def __init__(self, daemon, web, clients):
        web.routes["/"] = "fetched"
        self.daemon = daemon
        self.web = web
        self.allow = ["log", f"http={web.host}"]
        tokens = [daemon.principal(f"agent{n}", *self.allow).token for n in range(3)]
        self.clients = [daemon.connect(tokens[n % 3]) for n in range(clients)]
        self.outcomes = collections.Counter()
        self.kills = self.casualties = 0
        self._numbers = itertools.count()
        self._lock = threading.Lock()

    def run(self, count):
        tickets = iter(range(count))

        def work(client):
            try:
                for _ in tickets:
                    self._one(client, next(self._numbers))
            finally:
                # After a failure, the other clients stop too.
                collections.deque(tickets, maxlen=0)

        with ThreadPoolExecutor(len(self.clients)) as pool:
            list(pool.map(work, self.clients))
        self.web.requests.clear()

    def _one(self, client, number):
        choice = random.Random(number)
        if number % 100 == 99:
            self._kill(choice)
        n = choice.randrange(2, 200)
        total = n * (n - 1) // 2
        # How often in a hundred, the script, its options, and what it must give.
        cases = [
            (44, SUM.replace("OFFSET", "0"), {}, ("ok", total)),
            (5, SUM.replace("OFFSET", str(number)), {}, ("ok", total + number)),
            (15, HEAP, {}, ("ok", n * 20)),
            (10, TEXT, {}, ("ok", f"É{n}!")),
            (8, TASKS, {"allow": self.allow}, ("ok", n * 2 + 2)),
            (2, FETCH, {"args": [[self.web.url]], "allow": self.allow}, ("ok", "fetched\n")),
            (5, TRAP, {}, ("trap", "")),
            (1, DEEP, {"limits": SMALL}, ("trap", "")),
            (1, HOARD, {"limits": SMALL}, ("limit", "memory")),
            (1, "fn main(n: int) { while true {} }", {"limits": {"cpu_ms": 1}}, ("limit", "cpu")),
            (
                2,
                "async fn main(n: int) { await sleep(9999); }",
                {"limits": {"wall_ms": 2}},
                ("limit", "wall"),
            ),
            (2, TASKS, {}, ("denied", "")),
            (1, "fn main(", {}, ("compile_error", "")),
            (3, WAIT, {}, ("cancelled", "")),
        ]
        [(_, source, options, expected)] = choice.choices(cases, [case[0] for case in cases])
        if source is WAIT:
            result = self._cancel(client, after_output=n % 2)
        else:
            result = client.run(source, **{"args": [n]} | options)
        killed = outcome(result) == "internal" and "was killed by SIGKILL" in result.error.message
        assert killed or summary(result) == expected, (number, source, result)
        with self._lock:
            self.outcomes[outcome(result)] += 1
            self.casualties += killed

    @staticmethod
    def _cancel(client, after_output):
        execution = client.execute(WAIT)
        if after_output and (event := next(execution)).HasField("result"):
            return event.result
        execution.send(cancel={})
        return execution.result()

    def _kill(self, choice):
        # The signal goes through a descriptor, so that it cannot reach a stranger with the same id.
        with contextlib.suppress(ProcessLookupError, IndexError):
            parent = self.daemon.process.pid
            pid = choice.choice(children(parent))
            with open(os.pidfd_open(pid), "rb") as process:
                if pid in children(parent):
                    signal.pidfd_send_signal(process.fileno(), signal.SIGKILL)
                    with self._lock:
                        self.kills += 1
