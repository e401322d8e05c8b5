"""The build refuses a dependency that the architecture forbids."""

import subprocess

import pytest
from harness import BIN, ROOT

PROJECT = f"""
cmake_minimum_required(VERSION 3.25)
project(layers NONE)
include({ROOT}/.cmake/targets.cmake)
include({ROOT}/.cmake/layers.cmake)
mog_library(policy FOLDER policy)
mog_library(compiler_backend FOLDER compiler/backend USES LLVM)
mog_library(under_test FOLDER @folder@ USES @uses@)
mog_check_layers()
"""


@pytest.mark.parametrize(
    ("folder", "uses", "include", "error"),
    [
        ("daemon/run", "policy", "policy/text.h", ""),
        ("daemon/run", "compiler_backend", "", "daemon/run may not use compiler/backend"),
        ("daemon/run", "LLVM", "", "daemon/run may not use LLVM"),
        ("runtime/heap", "grpc++", "", "runtime/heap may not use gRPC"),
        ("compiler/mog", "", "llvm/IR/Module.h", "compiler/mog may not use LLVM"),
        ("policy", "", "daemon/log/log.h", "policy may not use daemon/log"),
    ],
)
def test_a_forbidden_link_fails_the_configure_step(tmp_path, folder, uses, include, error):
    (tmp_path / "CMakeLists.txt").write_text(
        PROJECT.replace("@folder@", folder).replace("@uses@", uses)
    )
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / "file.h").write_text(f'#include "{include}"\n')
    command = ["cmake", "-S", tmp_path, "-B", tmp_path / "build", "-G", "Ninja"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode != 0) == bool(error), done.stderr
    assert error in " ".join(done.stderr.split())


def test_the_daemon_holds_no_compiler():
    def contents(program):
        commands = (["ldd", BIN / program], ["nm", BIN / program])
        return "".join(subprocess.check_output(command, text=True) for command in commands)

    assert "_ZN4llvm" in contents("mog-compiler")
    daemon = contents("mogd")
    assert "grpc_init" in daemon
    assert "_ZN4llvm" not in daemon
    assert "libLLVM" not in daemon
