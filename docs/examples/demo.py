"""Starts mogd and a web server, and shows a run, a cache hit, a denied call and a stopped loop."""

import contextlib
import json
import os
import shlex
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

EXAMPLES = Path(__file__).resolve().parent
BIN = EXAMPLES.parents[1] / "build/bin"

PAGES = {
    "/orders/north": [
        {"product": "tea", "quantity": 12, "price": 3.5},
        {"product": "jam", "quantity": 3, "price": 4.25},
    ],
    "/orders/south": [
        {"product": "tea", "quantity": 5, "price": 3.75},
        {"product": "rye", "quantity": 8, "price": 2.0},
        {"product": "jam", "quantity": 1, "price": 4.25},
    ],
    "/payroll": [{"role": "baker", "salary": 41000}],
}


class Shop(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        body = json.dumps(PAGES.get(self.path)).encode()
        self.send_response(200 if self.path in PAGES else 404)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        pass


@contextlib.contextmanager
def web_server() -> Iterator[str]:
    """Gives its host and port."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Shop) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


@contextlib.contextmanager
def daemon(state: str) -> Iterator[str]:
    """Gives its address."""
    reader, writer = os.pipe()
    flags = ["--state-dir", state, "--log-level", "error", "--ready-fd", str(writer)]
    with subprocess.Popen([str(BIN / "mogd"), *flags], pass_fds=[writer]) as process:
        try:
            os.close(writer)
            with open(reader) as ready:
                yield ready.readline().strip() or sys.exit("demo: mogd did not start")
        finally:
            process.terminate()


class Terminal:
    """Shows each command before it runs it."""

    def __init__(self, state: str, address: str) -> None:
        self.state = state
        self.env = os.environ | {"MOG_SERVER": address}

    def mogctl(self, *arguments: str) -> str:
        print(f"$ mogctl {shlex.join(arguments)}", flush=True)
        command = [str(BIN / "mogctl"), "--state-dir", self.state, *arguments]
        return subprocess.check_output(command, text=True)

    def run(self, *arguments: str, expect: str) -> Any:
        print(f"$ mog run {shlex.join(arguments)}", flush=True)
        command = [str(BIN / "mog"), "run", "--json", *arguments]
        done = subprocess.run(command, cwd=EXAMPLES, env=self.env, stdout=subprocess.PIPE)
        result = json.loads(done.stdout)
        if result.get("outcome") != expect:
            sys.exit(f"demo: expected the outcome {expect}, but got {json.dumps(result, indent=2)}")
        print(result["stdout"], end="")
        if result["error"]:
            print(result["error"]["message"])
        usage = result["usage"]
        print(
            f"[{result['outcome']}; cache {'hit' if result['cache_hit'] else 'miss'}; "
            f"compiling {usage['compile_us'] / 1000:.2f} ms; "
            f"running {usage['wall_us'] / 1000:.2f} ms; calls {usage['calls']}]"
        )
        return result


def show(terminal: Terminal, host: str) -> None:
    arguments = ["--allow", f"http={host}", "--args", json.dumps([f"http://{host}"])]

    print("\n1. An operator lets an agent read /orders on the web server, and nothing else there.")
    terminal.env["MOG_TOKEN"] = terminal.mogctl("principal", "create", "agent").strip()
    terminal.mogctl("grant", "agent", f"http={host}/orders")
    terminal.mogctl("grant", "agent", "log")

    print("\n2. The agent's script is compiled to native code, and runs in a confined process.")
    terminal.run("revenue.mog", "--allow", "log", *arguments, expect="ok")

    print("\n3. The second time, its code comes from the cache.")
    if not terminal.run("revenue.mog", "--allow", "log", *arguments, expect="ok")["cache_hit"]:
        sys.exit("demo: expected a cache hit")

    print("\n4. A call outside the grant is denied before anything is sent.")
    terminal.run("overreach.mog", *arguments, expect="error")

    print("\n5. An endless loop is stopped.")
    terminal.run("endless.mog", "--limit", "cpu=200ms", expect="limit")


def main() -> None:
    with (
        tempfile.TemporaryDirectory(prefix="mogd-") as state,
        web_server() as host,
        daemon(state) as address,
    ):
        print(f"mogd serves on {address}, and a web server on {host}.")
        show(Terminal(state, address), host)
    print("\nThe scripts are in docs/examples. To run your own: build/bin/mog run FILE")


if __name__ == "__main__":
    main()
