"""A throw-away PostgreSQL server on loopback."""

import itertools
import os
import re
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from harness.daemon import wait_until
from harness.web import free_port


class Postgres:
    """Its superuser is "postgres". Over TCP every role needs its password."""

    password = "postgres-test-password"

    def __init__(self):
        self.bin = max(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda p: int(p.parent.name))
        self.folder = Path(tempfile.mkdtemp(prefix="mogd-pg-"))
        self.port = free_port()
        self._numbers = itertools.count()
        # The server refuses to run as root.
        self._as_owner = {"cwd": self.folder}
        if os.geteuid() == 0:
            shutil.chown(self.folder, "postgres", "postgres")
            self._as_owner |= {"user": "postgres", "group": "postgres", "extra_groups": []}
        command = [self.bin / "initdb", "data", "--username=postgres", "--no-sync", "--locale=C"]
        command += ["--encoding=UTF8", "--auth-local=trust", "--auth-host=scram-sha-256"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **self._as_owner)
        self.start()
        self.sql(f"ALTER ROLE postgres PASSWORD '{self.password}'")

    def start(self):
        """Also restarts it, on the same data and port."""
        command = [self.bin / "postgres", "-D", "data", "-F", "-h", "127.0.0.1"]
        command += ["-p", str(self.port), "-k", self.folder]
        with open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, **self._as_owner)
        wait_until(self._is_ready)

    def _is_ready(self):
        assert self.process.poll() is None, (self.folder / "log").read_text()
        return subprocess.run([self.bin / "pg_isready", "-q", *self._address()]).returncode == 0

    def _address(self):
        return ["-h", self.folder, "-p", str(self.port), "-U", "postgres"]

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        self.process.wait(60)

    def sql(self, statements, database="postgres"):
        """Gives the rows, one a line, with "|" between columns."""
        command = [self.bin / "psql", "-XqAt", *self._address(), "-d", database, "-c", statements]
        return subprocess.check_output(command, text=True).strip()

    def session(self, statements):
        """Runs them in one psql, and gives the lines of each, or "error"."""
        script = "".join(f"{statement};\n\\echo @:ERROR\n" for statement in statements)
        command = [self.bin / "psql", "-XqAt", *self._address()]
        output = subprocess.run(command, input=script, capture_output=True, text=True).stdout
        parts = re.findall(r"(.*?)^@(true|false)\n", output, re.S | re.M)
        return ["error" if failed == "true" else rows.splitlines() for rows, failed in parts]

    def dump(self, database):
        """As SQL, without the lines that only recent versions of psql know."""
        command = [self.bin / "pg_dump", "--no-owner", *self._address(), database]
        lines = subprocess.check_output(command, text=True).splitlines(keepends=True)
        return "".join(line for line in lines if not line.startswith(("\\restr", "\\unrestr")))

    def restore(self, path, database):
        command = [self.bin / "psql", "-Xq", "-vON_ERROR_STOP=1", *self._address(), "-d", database]
        subprocess.run([*command, "-f", path], check=True, stdout=subprocess.DEVNULL)

    def create_database(self):
        """Gives the name of a new, empty one."""
        name = f"test{next(self._numbers)}"
        self.sql(f"CREATE DATABASE {name}")
        return name

    def url(self, database="postgres", user="postgres"):
        """Without the password."""
        return f"postgresql://{user}@127.0.0.1:{self.port}/{database}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)
