"""Starts and stops a real mogd."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from harness.client import Client

ROOT = Path(__file__).resolve().parents[2]
# `./dev sanitize` names another folder, whose mogd is instrumented.
BIN = ROOT / os.environ.get("MOG_TEST_BIN", "build/bin")
TEST_BIN = ROOT / "build/test-bin"
# In seconds. An emulated machine needs more.
PATIENCE = int(os.environ.get("MOG_TEST_PATIENCE", "60"))


def wait_until(condition, timeout=PATIENCE):
    """Gives the condition's first true value. The timeout only ends a test that has failed."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)
    return value


class StartError(Exception):
    def __init__(self, status, log):
        super().__init__(f"mogd exited with status {status}:\n{log}")
        self.status = status
        self.log = log


class Daemon:
    """A private daemon takes the manifest as the grant; a shared one needs principals.

    `config` is TOML text. `programs` puts other executables in the place of mogd's siblings, as in
    {"mog-compiler": path}. `prefix` is a command that mogd is started under.
    """

    def __init__(self, *, config="", flags=(), shared=False, env=None, programs=None, prefix=()):
        # Not pytest's tmp_path, which can be too long for a socket's address.
        self.folder = Path(tempfile.mkdtemp(prefix="mogd-"))
        self.state_dir = self.folder / "state"
        self.config_path = self.folder / "mogd.toml"
        self.config_path.write_text(config)
        self.bin = self._install(programs) if programs else BIN
        self.flags = [*map(str, flags), *([] if shared else ["--private"])]
        self.env = os.environ | (env or {})
        self.prefix = list(map(str, prefix))
        self.process = None
        self._clients = []
        try:
            self.start()
        except StartError:
            self.close()
            raise

    def _install(self, programs):
        folder = self.folder / "bin"
        folder.mkdir()
        # mogd looks beside its real path, so it cannot be a symbolic link.
        shutil.copy(BIN / "mogd", folder)
        for name in ("mog-compiler", "mog-worker", "mog-ml"):
            (folder / name).symlink_to(programs.get(name, BIN / name))
        return folder

    def start(self):
        """Also restarts it, on the same state."""
        reader, writer = os.pipe()
        command = [*self.prefix, self.bin / "mogd", "--state-dir", self.state_dir, *self.flags]
        command += ["--config", self.config_path, "--ready-fd", str(writer)]
        with open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen(
                command, pass_fds=[writer], env=self.env, stdin=subprocess.DEVNULL, stderr=log
            )
        os.close(writer)
        with open(reader) as ready:
            self.address = ready.readline().strip()
        if not self.address:
            raise StartError(self.process.wait(), self.log())
        self.client = self.connect()
        self.run = self.client.run
        self.execute = self.client.execute
        self.check = self.client.check
        self.describe = self.client.describe

    def connect(self, token=None, credentials=None):
        self._clients.append(Client(self.address, token, credentials))
        return self._clients[-1]

    def stop(self):
        """Gives the exit status."""
        while self._clients:
            self._clients.pop().channel.close()
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def close(self):
        """Fails if the daemon crashed or does not stop cleanly, unless the test waited for it."""
        expected = self.process.returncode
        status = self.stop()
        log = self.log()
        shutil.rmtree(self.folder)
        assert status == (expected or 0), f"mogd ended with status {status}:\n{log}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def log(self):
        return (self.folder / "log").read_text()

    def children(self, name):
        """The ids of its live children whose program is called `name`."""
        pid = self.process.pid
        found = []
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            try:
                stat = Path(f"/proc/{child}/stat").read_text()
            except (FileNotFoundError, ProcessLookupError):
                continue
            if f"({name}) " in stat and f"({name}) Z" not in stat:
                found.append(int(child))
        return found

    def mog(self, *arguments, token=None, **options):
        """Runs the `mog` command as a client of this daemon."""
        env = os.environ | {"MOG_SERVER": self.address, "MOG_TOKEN": token or ""}
        command = [BIN / "mog", *map(str, arguments)]
        return subprocess.run(command, env=env, capture_output=True, text=True, **options)

    def mogctl(self, *arguments, check=True):
        command = [BIN / "mogctl", "--state-dir", self.state_dir, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True)
        assert not check or done.returncode == 0, done.stderr
        return done

    def ask(self, *arguments):
        """What mogctl says, as data."""
        return json.loads(self.mogctl(*arguments, "--json").stdout)

    def audit(self, *filters):
        lines = self.mogctl("audit", "--json", *filters).stdout.split("\n")[:-1]
        return [json.loads(line) for line in lines]

    def principal(self, name, *grants):
        """Creates a principal with grants such as "http=example.com", and gives its client."""
        token = self.mogctl("principal", "create", name).stdout.strip()
        for grant in grants:
            self.mogctl("grant", name, grant)
        return self.connect(token)
