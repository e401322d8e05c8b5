"""A subverted process finds nothing of the daemon's, or of an earlier run's."""

import os
import secrets
from pathlib import Path

import pytest
from harness import outcome


def memory_of(pid):
    """Every page that the process has ever been given, which is all that it could read."""
    pages = []
    try:
        with (
            open(f"/proc/{pid}/mem", "rb", 0) as memory,
            open(f"/proc/{pid}/pagemap", "rb") as used,
        ):
            for line in Path(f"/proc/{pid}/maps").read_text().splitlines():
                span, access = line.split()[:2]
                start, end = (int(address, 16) for address in span.split("-"))
                if not access.startswith("rw"):
                    continue
                size = os.sysconf("SC_PAGESIZE")
                used.seek(start // size * 8)
                in_use = used.read((end - start) // size * 8)[7::8]
                found = (start + index * size for index, flags in enumerate(in_use) if flags & 0xC0)
                pages += [os.pread(memory.fileno(), size, address) for address in found]
    except PermissionError:
        pytest.skip("only a user who may trace any process can read a confined one")
    return b"".join(pages)


def test_memory_and_descriptors_hold_only_the_process_s_own(start_daemon):
    environment, earlier, own = (secrets.token_hex(16) for _ in range(3))
    daemon = start_daemon(shared=True, env={"CANARY": environment})
    first, second = daemon.principal("first"), daemon.principal("second")
    for _ in range(10):
        assert outcome(first.run(f'print("{earlier}".repeat(100));', tier="quick")) == "ok"

    execution = second.execute(f'print("{own}".repeat(2)); await sleep(100000);', tier="quick")
    execution.wait_for(own)
    worker = daemon.ask("runs")[0]["pid"]
    [compiler] = [pid for pid in daemon.children("mog-compiler") if own.encode() in memory_of(pid)]

    for pid in (worker, compiler):
        memory = memory_of(pid)
        assert own.encode() in memory
        for secret in (environment, earlier, first.token, second.token):
            assert secret.encode() not in memory
        files = [
            os.readlink(f"/proc/{pid}/fd/{fd}") for fd in sorted(os.listdir(f"/proc/{pid}/fd"))
        ]
        kinds = [name.partition(":")[0] for name in files]
        assert kinds == [
            "/dev/null",
            "/dev/null",
            "/dev/null" if pid == worker else "pipe",
            "socket",
        ]


def test_a_payload_finds_fresh_memory_empty(hostile):
    fill = "auto* bytes = (volatile char*)Map(1 << 20); for (int i = 0; i < 1 << 20; ++i) "
    assert outcome(hostile.run(fill + "bytes[i] = 1;")) == "ok"
    assert outcome(hostile.run(fill + "if (bytes[i]) Call(9999);")) == "ok"
