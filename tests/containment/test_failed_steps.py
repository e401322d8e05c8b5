"""If any step of confinement fails, nothing runs, and the error names the step."""

import ctypes
import os
import platform

import pytest
from harness import BIN, TEST_BIN, outcome

LANDLOCK_CREATE_RULESET = 444
HAS_LANDLOCK = ctypes.CDLL(None).syscall(LANDLOCK_CREATE_RULESET, None, 0, 1) > 0
GATE_BYTES = {"x86_64": 4096, "aarch64": 65536}[platform.machine()]
AS_ROOT = pytest.mark.skipif(os.geteuid() != 0, reason="only root changes user")
WITH_LANDLOCK = pytest.mark.skipif(not HAS_LANDLOCK, reason="this kernel has no Landlock")

STEPS = [
    ("memfd_create", "build the seccomp filter"),
    ("close_range", "close inherited descriptors"),
    pytest.param("setgroups", "give up root", marks=AS_ROOT),
    pytest.param("setresgid", "give up root", marks=AS_ROOT),
    pytest.param("setresuid", "give up root", marks=AS_ROOT),
    ("capset", "give up root"),
    ("prctl:0=4", "forbid core dumps and tracing"),
    ("prctl:0=38", "set no_new_privs"),
    ("prlimit64:1=9", "set resource limits"),
    ("prlimit64:1=6", "set resource limits"),
    pytest.param("landlock_restrict_self", "apply Landlock", marks=WITH_LANDLOCK),
    ("rt_sigaction:0=31", "install the SIGSYS handler"),
    ("prctl:0=1", "arrange to die with the daemon"),
    ("seccomp:0=1", "load the seccomp filter"),
]


def run_with_failing(start_daemon, folder, program, call):
    wrapper = folder / program
    wrapper.write_text(f"#!/bin/sh\nexec {TEST_BIN}/failing_call {call} {BIN}/{program}\n")
    wrapper.chmod(0o755)
    daemon = start_daemon(programs={program: wrapper})
    results = [daemon.run('println("ran");') for _ in range(2)]
    assert [(outcome(result), result.stdout) for result in results] == [("internal", "")] * 2
    return results[1].error.message


@pytest.mark.parametrize("program", ["mog-worker", "mog-compiler"])
@pytest.mark.parametrize(("call", "step"), STEPS)
def test_a_failed_step_runs_nothing(start_daemon, tmp_path, program, call, step):
    message = run_with_failing(start_daemon, tmp_path, program, call)
    assert f"the {program[4:]} could not {step}: Operation not permitted" in message


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        ("mmap:2=5", "could not map the module's memory"),
        ("setitimer", "could not prepare the runtime"),
        ("clone", "cannot start a worker"),
        ("dup3", "could not take its channel and code file"),
        (f"munmap:1={GATE_BYTES}", "could not give up the calls that made it"),
    ],
)
def test_a_worker_that_cannot_be_made_runs_nothing(start_daemon, tmp_path, call, reason):
    assert reason in run_with_failing(start_daemon, tmp_path, "mog-worker", call)
