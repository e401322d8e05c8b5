"""A worker that runs arbitrary machine code can only compute and talk to its broker."""

import os
import platform
import re
import signal
import subprocess
from pathlib import Path

import pytest
from harness import BIN, outcome, wait_until

FORBIDDEN = {
    "socket": ("socket", "Call(SYS_socket, AF_UNIX, SOCK_STREAM);"),
    "fork": ("clone", "Call(SYS_clone, SIGCHLD);"),
    "map executable memory": ("mmap", "Map(4096, PROT_READ | PROT_EXEC);"),
    "make memory executable": ("mprotect", "Call(SYS_mprotect, Map(4096), 4096, PROT_EXEC);"),
    "map shared memory": ("mmap", "Map(4096, PROT_READ, MAP_SHARED);"),
    "map a file": ("mmap", "Call(SYS_mmap, 0, 4096, PROT_READ, MAP_PRIVATE, 3, 0);"),
    "make a memory file": ("memfd_create", 'Call(SYS_memfd_create, Address("x"));'),
    "use another descriptor": ("write", 'Call(SYS_write, 1, Address("x"), 1);'),
    "pass a descriptor": ("sendmsg", "Call(SYS_sendmsg, 3);"),
    "signal itself": ("kill", "Call(SYS_kill, Call(SYS_getpid), 0);"),
    "replace the handler": ("rt_sigaction", "Call(SYS_rt_sigaction, SIGSYS, Map(4096), 0, 8);"),
    "block the signal": ("rt_sigprocmask", "Call(SYS_rt_sigprocmask, SIG_BLOCK, Map(4096), 0, 8);"),
    "change another limit": ("prlimit64", "Call(SYS_prlimit64, 0, RLIMIT_NOFILE, Map(4096));"),
    "outlive the daemon": ("prctl", "Call(SYS_prctl, 1, 0);"),
    "a call that does not exist": ("number 9999", "Call(9999);"),
}


def assert_violation(result, call):
    assert outcome(result) == "violation"
    assert result.error.message == f"the worker made the forbidden system call {call}"
    assert result.exit_code == 69


@pytest.mark.parametrize("attempt", FORBIDDEN)
def test_a_forbidden_call_is_a_violation_that_names_it(hostile, attempt):
    call, body = FORBIDDEN[attempt]
    assert_violation(hostile.run(body), call)


def test_a_file_is_not_opened(hostile, tmp_path):
    target = tmp_path / "made"
    body = f'Call(SYS_openat, AT_FDCWD, Address("{target}"), O_CREAT | O_WRONLY, 0666);'
    assert_violation(hostile.run(body), "openat")
    assert not target.exists()


def test_a_program_is_not_started(hostile, tmp_path):
    script = tmp_path / "script"
    script.write_text(f"#!/bin/sh\n: > {tmp_path}/ran\n")
    script.chmod(0o755)
    assert_violation(hostile.run(f'Call(SYS_execve, Address("{script}"));'), "execve")
    assert not (tmp_path / "ran").exists()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86-64 has a second ABI")
def test_a_call_through_another_abi_kills(hostile):
    result = hostile.run("Call(SYS_getpid | 0x40000000);")
    assert outcome(result) == "violation"
    assert "could not be named" in result.error.message


def to_the_gate(body):
    """A payload that knows where the gate was, since its table points into the program."""
    symbols = subprocess.check_output(["nm", BIN / "mog-worker"], text=True)
    address = {
        name: int(value, 16) for value, name in re.findall(r"^(\w+) \w (\w+)$", symbols, re.M)
    }
    return f"""
        const long image = Address((void*)Start) - 4096;
        const auto* table = (const long*)(image - 256 * 8 - 16 * 16);
        const long gate = table[0] + {address["mog_gate"] - address["_ZN3mog7runtime8AllocateEl"]};
        const auto through = (long (*)(long, long, long, long, long, long, long))gate;
        {body}
    """


@pytest.mark.parametrize(
    "preparation",
    [
        "",
        "const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED;"
        "auto* page = (char*)Call(SYS_mmap, gate, 4096, PROT_READ | PROT_WRITE, flags, -1);"
        "if (Address(page) != gate) Spin();"
        "const auto* code = (volatile char*)Spin;"
        "for (int i = 0; i < 16; ++i) page[i] = code[i];",
        "if (Call(SYS_mremap, image, 4096, 4096, MREMAP_MAYMOVE | MREMAP_FIXED, gate) > 0) Spin();",
    ],
    ids=["as it is", "mapped again", "with code moved there"],
)
def test_the_gate_cannot_be_used(hostile, preparation):
    # The page below is the program's code, which shows that the address is right.
    check = "if (gate % 4096 != 0) Spin(); (void)*(volatile char*)(gate - 1);"
    check += hostile.send(output=b"found")
    call = "through(0, 0, 0, 0, 0, 0, SYS_getppid); Spin();"
    result = hostile.run(to_the_gate(check + preparation + call), limits={"cpu_ms": 500})
    assert result.stdout == "found"
    assert result.error.message == f"the worker crashed with signal {signal.SIGSEGV.value}"


def test_code_cannot_be_written(hostile):
    result = hostile.run("*reinterpret_cast<volatile char*>(Start) = 0;")
    assert outcome(result) == "internal"


def test_the_kernel_bounds_memory_even_when_the_limit_is_raised(hostile):
    limit = 32 << 20
    body = f"""
        const rlimit unbounded{{RLIM_INFINITY, RLIM_INFINITY}};
        if (Call(SYS_prlimit64, 0, RLIMIT_AS, Address(&unbounded)) == 0) Spin();
        while (Map(1 << 20) > 0) {{ {hostile.send(output=b"x")} }}
    """
    result = hostile.run(body, limits={"memory_bytes": limit, "cpu_ms": 2000})
    assert outcome(result) == "ok"
    # The collector's tables, the runtime's slack, and the part of its stack that it has given up.
    allowance = limit // 8 + (16 << 20) + (32 << 20)
    assert limit <= len(result.stdout) << 20 <= limit + allowance


def test_time_is_bounded_from_outside(hostile):
    assert hostile.run("Spin();", limits={"cpu_ms": 50}).error.limit == "cpu"
    blocked = "Call(SYS_read, 3, Map(4096), 1);"
    assert hostile.run(blocked, limits={"wall_ms": 50}).error.limit == "wall"


@pytest.mark.parametrize("program", ["mog-worker", "mog-compiler"])
def test_a_process_is_confined_before_it_is_given_anything(start_daemon, program):
    daemon = start_daemon(env={"CANARY": "a secret"})

    def confined():
        statuses = {
            pid: Path(f"/proc/{pid}/status").read_text() for pid in daemon.children(program)
        }
        wanted = filters(Path("/proc/self/status").read_text()) + 1
        # The helper has the same filter, but may still fork.
        sealed = (pid for pid in statuses if "Max processes             0 " in limits(pid))
        return next((pid for pid in sealed if filters(statuses[pid]) == wanted), None)

    def filters(status):
        return int(status.partition("Seccomp_filters:")[2].split()[0])

    def limits(pid):
        return Path(f"/proc/{pid}/limits").read_text()

    pid = wait_until(confined)
    status = Path(f"/proc/{pid}/status").read_text()
    assert "NoNewPrivs:\t1" in status
    assert "CapEff:\t0000000000000000" in status
    assert f"Uid:\t{os.geteuid() or 65534}\t" in status
    assert "Max open files            0 " in limits(pid)
    assert "Max core file size        0 " in limits(pid)
    try:
        maps = Path(f"/proc/{pid}/maps").read_text()
    except PermissionError:
        # Only a user who may trace any process can look further, which is the point.
        return
    assert not [line for line in maps.splitlines() if "wx" in line.split()[1]]
    assert sorted(os.listdir(f"/proc/{pid}/fd")) == ["0", "1", "2", "3"]
    assert b"a secret" not in Path(f"/proc/{pid}/environ").read_bytes()
