import struct
import subprocess
from pathlib import Path

import pytest
from harness import TEST_BIN, Daemon, outcome
from mog.ipc import compiler_pb2, worker_pb2

HERE = Path(__file__).parent


class Hostile:
    """A daemon whose compiler hands workers whatever machine code a test likes."""

    def __init__(self, daemon, folder):
        self.daemon = daemon
        self.folder = folder
        self.harmless = self.program("")

    def program(self, body, interface=None):
        """`body` is C++ statements, with payload.h in scope."""
        code = self.folder / "code"
        command = ["clang++-19", "-xc++", "-", "-O1", "-fPIE", "-fno-stack-protector", "-nostdlib"]
        command += ["-static", "-include", HERE / "payload.h", "-fuse-ld=lld", "-o", code]
        command += [f"-Wl,--oformat=binary,-e,Start,-T,{HERE / 'payload.ld'}"]
        source = f'extern "C" [[gnu::section(".text.start")]] void Start() {{ {body} }}'
        subprocess.run(command, input=source, text=True, check=True)
        response = compiler_pb2.CompileResponse(interface=interface)
        return {"code": code.read_bytes(), "response": response.SerializeToString()}

    def run(self, body, interface=None, **options):
        """Also shows that the daemon serves the next request."""
        result = self.daemon.run(self.program(body, interface), tier="quick", **options)
        assert outcome(self.daemon.run(self.harmless, tier="quick")) == "ok"
        return result

    @staticmethod
    def send(raw=None, **fields):
        """A statement that writes a FromWorker message, or other bytes, as one frame."""
        message = worker_pb2.FromWorker(**fields).SerializeToString() if raw is None else raw
        frame = struct.pack("<I", len(message)) + message
        return 'Send("' + "".join(f"\\{byte:03o}" for byte in frame) + '");'


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    programs = {"mog-compiler": TEST_BIN / "stand_in_compiler"}
    with Daemon(programs=programs, env={"LARGE": "x" * 100_000}) as daemon:
        yield Hostile(daemon, tmp_path_factory.mktemp("payloads"))
