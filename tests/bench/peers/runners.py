"""Each runner prepares a program, and gives a function that runs it once for (seconds, output).

A peer times itself, so the start of its process is left out. A run on mogd is timed by its client,
from the request to the result.
"""

import subprocess
import time
from pathlib import Path

import pydantic_monty
from harness import outcome, run_request

LANGUAGES = {".mog": "mog", ".mochi": "mochi", ".mg": "magma", ".mol": "mol", ".cog": "cognos"}

NODE = """
const start = performance.now();
require(process.argv[1]);
console.error((performance.now() - start) / 1000);
"""
LUA = 'local start = os.clock() dofile("{}") io.stderr:write(os.clock() - start)'
PYTHON = """
import sys, time
start = time.perf_counter()
exec(open(sys.argv[1]).read(), {})
print(time.perf_counter() - start, file=sys.stderr)
"""


def _process(command, text, folder):
    path = folder / "input"
    path.write_text(text or "")

    def once():
        with open(path) as stdin:
            done = subprocess.run(command, stdin=stdin, capture_output=True, text=True, check=True)
        return float(done.stderr), done.stdout

    return once


def c(path, text, folder, options=()):
    program = folder / "".join([path.stem, *options])
    timer = Path(__file__).with_name("timer.c")
    command = ["clang-19", "-O2", path, timer, "-Wl,--wrap=main", "-lm", *options, "-o", program]
    subprocess.run(command, check=True)
    return _process([program], text, folder)


def libgc(path, text, folder):
    return c(path, text, folder, ["-DCOLLECTED", "-lgc"])


def node(path, text, folder):
    return _process(["node", "-e", NODE, path], text, folder)


def luajit(path, text, folder):
    return _process(["luajit", "-e", LUA.format(path)], text, folder)


def cpython(path, text, folder):
    return _process(["/usr/bin/python3", "-c", PYTHON, path], text, folder)


def monty(path, text, folder):
    def once():
        printed = pydantic_monty.CollectString()
        with pydantic_monty.Monty() as pool, pool.checkout() as session:
            start = time.perf_counter()
            session.feed_run(path.read_text(), print_callback=printed)
            return time.perf_counter() - start, printed.output

    return once


class Mogd:
    """Runs the cached, optimised module."""

    def __init__(self, client, path, text):
        self._client = client
        self._request = run_request(
            path.read_text(), args=[] if text is None else [text], tier="optimized"
        )
        self._request.program.language = LANGUAGES[path.suffix]
        self()

    def __call__(self):
        start = time.perf_counter()
        result = self._client.call("Run", self._request).result
        seconds = time.perf_counter() - start
        assert outcome(result) == "ok", result
        self.peak_memory = result.usage.peak_memory_bytes
        return seconds, result.stdout
