"""The memory of 1,000 runs that wait at once, each for an HTTP reply.

Workers hide their memory maps from their own user, so this must be run as root.
"""

import re
import resource
import socket
import sys
from pathlib import Path

from harness import Daemon

RUNS = 1000
CONFIG = f"runs.max_per_principal = {RUNS}\nhttp.max_connections = {RUNS}"
SCRIPT = "requires http; async fn main(url: string) { print((await http.get(url)?).body); }"
REPLY = b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\nConnection: close\r\n\r\nok"
MB = 1024


def kilobytes(pid, file, field):
    return int(re.search(rf"^{field}:\s+(\d+)", Path(f"/proc/{pid}/{file}").read_text(), re.M)[1])


def proportional(pids):
    return sum(kilobytes(pid, "smaps_rollup", "Pss") for pid in pids)


def report(daemon, spare):
    workers = [run["pid"] for run in daemon.ask("runs")]
    assert len(workers) == RUNS
    everyone = [
        daemon.process.pid,
        *daemon.children("mog-worker"),
        *daemon.children("mog-compiler"),
    ]
    tables = sum(kilobytes(pid, "status", "VmPTE") for pid in everyone)
    print("| Proportional set size | MB |\n|---|---|")
    print(f"| A worker that waits for a run | {spare / MB:.2f} |")
    print(f"| A worker that waits for a reply | {proportional(workers) / RUNS / MB:.2f} |")
    print(f"| mogd, with {RUNS:,} such runs | {proportional([daemon.process.pid]) / MB:.0f} |")
    print(f"| All of its processes | {proportional(everyone) / MB:.0f} |")
    print(f"| The same with their page tables | {(proportional(everyone) + tables) / MB:.0f} |")


def main():
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    server = socket.create_server(("127.0.0.1", 0), backlog=RUNS)
    server.settimeout(60)
    host = f"127.0.0.1:{server.getsockname()[1]}"
    with server, Daemon(shared=True, config=CONFIG) as daemon:
        client = daemon.principal("bench", f"http={host}")
        idle = daemon.children("mog-worker")
        spare = proportional(idle) / len(idle)
        options = {"allow": [f"http={host}"], "args": [f"http://{host}/"]}
        runs = [client.start(SCRIPT, **options) for _ in range(RUNS)]
        connections = [server.accept()[0] for _ in range(RUNS)]
        report(daemon, spare)
        for connection in connections:
            with connection:
                connection.recv(4096)
                connection.sendall(REPLY)
        assert all(run.result().result.stdout == "ok\n" for run in runs)


if __name__ == "__main__":
    try:
        main()
    except PermissionError as error:
        sys.exit(f"{error}; run it as root")
