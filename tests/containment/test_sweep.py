"""Every system call number, in every form, against the table in docs/security.md."""

import ctypes
import errno
import mmap
import platform
import re
import signal
import struct
import subprocess

import pytest
from harness import ROOT, TEST_BIN, outcome

PROFILES = ["worker", "compiler", "gate"]
# Linux 6.18 ends at 469, and x32's own calls at 547.
NUMBERS = range(600)
X32 = 0x40000000
ON_X86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86-64 has other ABIs")
AUDIT_ARCH = {"x86_64": 0xC000003E, "aarch64": 0xC00000B7, "i386": 0x40000003, "arm": 0x40000028}
ALLOW, REFUSE, TRAP, KILL = 0x7FFF0000, 0x50000 | errno.EPERM, 0x30000, 0x80000000
# uretprobe and uprobe, which the kernel shows to no filter. Only its trampolines may call them.
UNFILTERED = {335, 336} if platform.machine() == "x86_64" else set()

SECCOMP = ctypes.CDLL("libseccomp.so.2")


def number(name, architecture=None):
    token = AUDIT_ARCH[architecture or platform.machine()]
    return SECCOMP.seccomp_syscall_resolve_name_arch(ctypes.c_uint32(token), name.encode())


def documented(profile, architecture=None):
    """Maps each call's number to its action, and whether that depends on its arguments."""
    manual = (ROOT / "docs/security.md").read_text()
    label = profile if profile == "gate" else f"both|{profile}"
    rows = re.findall(rf"^\| (`.*`) \| (?:{label}) \| (allow|EPERM) \| (.*?) \|", manual, re.M)
    return {
        number(name, architecture): (ALLOW if action == "allow" else REFUSE, arguments != "any")
        for names, action, arguments in rows
        for name in re.findall(r"`(\w+)`", names)
    }


def unconditional(profile):
    return {call for call, (_, depends) in documented(profile).items() if not depends}


def probe(profile, calls, width=64):
    """A call is a number and arguments. Those left out are -1, which no argument filter admits."""
    lines = [" ".join(map(str, [width, *call, *[-1] * (7 - len(call))])) for call in calls]
    command = [TEST_BIN / "probe_calls", profile]
    return subprocess.check_output(command, input="\n".join(lines), text=True).splitlines()


def possible_actions(program, architecture, call):
    """Runs a BPF program with unknown arguments, taking both sides of each test on one."""
    actions, seen, open_paths = set(), set(), [(0, None)]
    while open_paths:
        at, value = state = open_paths.pop()
        if state in seen:
            continue
        seen.add(state)
        code, if_true, if_false, operand = program[at]
        if code == 0x06:
            actions.add(operand)
        elif code == 0x20:
            open_paths.append((at + 1, {0: call, 4: AUDIT_ARCH[architecture]}.get(operand)))
        elif code == 0x54:
            open_paths.append((at + 1, value and value & operand))
        elif code == 0x05:
            open_paths.append((at + 1 + operand, value))
        else:
            test = {0x15: int.__eq__, 0x25: int.__gt__, 0x35: int.__ge__}[code]
            for holds in [True, False] if value is None else [test(value, operand)]:
                open_paths.append((at + 1 + (if_true if holds else if_false), value))
    return actions


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("architecture", ["x86_64", "aarch64"])
def test_no_arguments_let_an_undocumented_call_through(profile, architecture):
    code = subprocess.check_output([TEST_BIN / "probe_calls", profile, architecture])
    program = list(struct.iter_unpack("HBBI", code))
    expected = {call: {TRAP} for call in NUMBERS}
    for call, (action, depends) in documented(profile, architecture).items():
        expected[call] = {action, TRAP} if depends else {action}
    assert {call: possible_actions(program, architecture, call) for call in NUMBERS} == expected
    for other in AUDIT_ARCH.keys() - {architecture}:
        assert all(possible_actions(program, other, call) == {KILL} for call in NUMBERS)


@pytest.mark.parametrize("profile", PROFILES)
def test_the_kernel_stops_every_other_number(profile):
    answers = dict(zip(NUMBERS, probe(profile, [[call] for call in NUMBERS]), strict=True))
    got_through = {call for call in NUMBERS if answers[call] != f"named {call}"}
    assert got_through - UNFILTERED == unconditional(profile)
    for call in got_through & UNFILTERED:
        assert answers[call] in (f"signal {signal.SIGILL}", f"returned -{errno.ENXIO}")


@ON_X86
@pytest.mark.parametrize("profile", PROFILES)
def test_the_kernel_kills_on_every_x32_and_32_bit_call(profile):
    killed = f"signal {signal.SIGSYS}"
    assert set(probe(profile, [[X32 | call] for call in NUMBERS])) == {killed}
    # A kernel without the 32-bit entry answers its instruction with a fault.
    answers = set(probe(profile, [[call] for call in NUMBERS], width=32))
    assert answers in ({killed}, {f"signal {signal.SIGSEGV}"})


def test_every_other_number_ends_a_real_run_as_a_violation(hostile):
    marker = 0x1122334455667788
    body = f"static const long n = {marker}; Call(*(volatile long*)&n, -1, -1, -1, -1, -1, -1);"
    files = hostile.program(body)
    before, after = files["code"].split(struct.pack("q", marker))
    for call in set(NUMBERS) - unconditional("worker") - UNFILTERED:
        patched = files | {"code": before + struct.pack("q", call) + after}
        result = hostile.daemon.run(patched, tier="quick")
        assert outcome(result) == "violation", call
        name = result.error.message.split()[-1]
        assert call == (int(name) if name.isdigit() else number(name))


PRIVATE = mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS
READ_WRITE = mmap.PROT_READ | mmap.PROT_WRITE
# A call that passes, and then each argument changed to something that must not.
ARGUMENT_FILTERS = [
    ("read", [3, 0, 0], {0: [0, 1, 2, 4]}),
    ("write", [3, 0, 0], {0: [0, 1, 4]}),
    ("writev", [3, 0, 0], {0: [0, 1, 4]}),
    ("sendto", [3, 0, 0, 0, 0, 0], {0: [2, 4], 4: [4096, 1 << 32]}),
    ("recvfrom", [3, 0, 0, 0x40, 0, 0], {0: [0, 4], 4: [4096, 1 << 32]}),
    (
        "mmap",
        [0, 4096, READ_WRITE, PRIVATE, -1, 0],
        {
            2: [1 << bit for bit in range(2, 63)],
            3: [mmap.MAP_PRIVATE, mmap.MAP_SHARED | mmap.MAP_ANONYMOUS]
            # MAP_SHARED, MAP_GROWSDOWN, MAP_LOCKED, MAP_HUGETLB.
            + [PRIVATE | flag for flag in (0x1, 0x100, 0x2000, 0x40000)],
        },
    ),
    ("madvise", [0, 0, 4], {2: [advice for advice in range(110) if advice not in (4, 14, 23)]}),
    ("futex", [0, 129, 0], {1: [op for op in range(270) if op != 129]}),
    ("rt_sigprocmask", [signal.SIG_UNBLOCK.value], {0: [0, 2]}),
    ("rt_sigaction", [signal.SIGABRT.value], {0: [n for n in range(65) if n != signal.SIGABRT]}),
    ("tgkill", [0, 0, signal.SIGABRT.value], {2: [0, 9, 19]}),
]
FORK = 0x8000 | signal.SIGCHLD
READ_EXECUTE = mmap.PROT_READ | mmap.PROT_EXEC
FIXED = mmap.MAP_PRIVATE | 0x10
FILTERS = {
    "worker": [
        *ARGUMENT_FILTERS,
        ("prlimit64", [0, 9, 0, 0], {0: [1], 1: [n for n in range(16) if n != 9]}),
    ],
    "compiler": [
        *ARGUMENT_FILTERS,
        ("mremap", [0, 0, 0, 1], {3: [2, 3, 5]}),
        *[(name, [2], {0: [0, 1, 3]}) for name in ("lseek", "fstat", "newfstatat", "ioctl")],
    ],
    "gate": [
        ("recvmsg", [3, 0, 0], {0: [0, 4]}),
        ("clone", [FORK, 0], {0: [FORK ^ 1 << bit for bit in range(63)]}),
        ("sendto", [4, 0, 0, 0, 0, 0], {4: [4096, 1 << 32]}),
        ("dup3", [0, 3, 0], {1: [0, 4]}),
        (
            "mmap",
            [1 << 30, 4096, READ_EXECUTE, FIXED, 4, 0],
            {
                2: [READ_EXECUTE ^ 1 << bit for bit in range(63)],
                3: [FIXED ^ 1 << bit for bit in range(63)],
            },
        ),
        ("setitimer", [1, 0, 0], {0: [0, 2]}),
        ("prctl", [1, 9], {0: [n for n in range(80) if n != 1], 1: [0, 15]}),
        ("prlimit64", [0, 9, 0, 0], {0: [1]}),
    ],
}


@pytest.mark.parametrize("profile", PROFILES)
def test_argument_filters(profile):
    filters = FILTERS[profile]
    listed = {number(name) for name, _, _ in filters}
    assert listed == documented(profile).keys() - unconditional(profile)
    for name, good, changes in filters:
        call = number(name)
        bad = [[*good[:at], value, *good[at + 1 :]] for at in changes for value in changes[at]]
        passed, *stopped = probe(profile, [[call, *arguments] for arguments in [good, *bad]])
        assert passed.startswith("returned"), name
        assert (passed == "returned -1") == (documented(profile)[call][0] == REFUSE), name
        assert set(stopped) == {f"named {call}"}, name


def test_the_calls_of_the_gate_are_refused_from_anywhere_else():
    calls = [[number(name), *good] for name, good, _ in FILTERS["gate"] if name != "prlimit64"]
    calls += [[number("prlimit64"), 0, 6, 0, 0], *([call] for call in unconditional("gate"))]
    assert probe("worker", calls) == [f"named {call[0]}" for call in calls]


@pytest.mark.parametrize(
    ("name", "arguments", "errors"),
    [
        ("clone", [FORK, 0], [errno.EAGAIN]),
        ("dup3", [0, 3, 0], [errno.EBADF]),
        # Linux 6.1 finds that a socket cannot be mapped; 6.18 that it cannot be executed.
        ("mmap", [1 << 30, 4096, READ_EXECUTE, FIXED, 3, 0], [errno.ENODEV, errno.EPERM]),
    ],
)
def test_a_worker_that_kept_its_gate_gains_nothing(name, arguments, errors):
    assert probe("gate", [[number(name), *arguments]]) in [[f"returned -{n}"] for n in errors]
