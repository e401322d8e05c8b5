"""A private mogd, which lasts until it is stopped or this process ends."""

import collections
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import weakref
from concurrent.futures import Future

from mogd._errors import MogError

Path = str | os.PathLike[str]

_log = logging.getLogger("mogd")

# Only the platform wheel has it.
_BUNDLED = os.path.join(os.path.dirname(__file__), "_native", "bin", "mogd")
_IN_A_CONTAINER = """\
Run the daemon in a container, and use Client() in place of Client.local(). In a checkout:
  docker build -f deploy/Dockerfile -t mogd .
  docker run -d --name mogd -p 127.0.0.1:7700:7700 mogd
  docker exec mogd mogctl principal create agent
Then set MOG_SERVER to 127.0.0.1:7700, and MOG_TOKEN to the token that this prints."""


def _find(program: Path | None) -> str:
    if sys.platform != "linux":
        raise MogError(f"mogd's sandbox needs Linux, and this is {sys.platform}. {_IN_A_CONTAINER}")
    default = _BUNDLED if os.path.exists(_BUNDLED) else "mogd"
    name = os.fspath(program or os.environ.get("MOGD") or default)
    if found := shutil.which(name):
        return found
    if name == _BUNDLED:
        raise MogError(f"{name} may not be run: it has lost its mode, or its file system is noexec")
    raise MogError(
        f"cannot find the program {name}; install mogd's wheel for this platform, which has it, "
        "set MOGD to the program's path, or set MOG_SERVER to the address of a running daemon"
    )


def _keep(
    command: list[str],
    ready: int,
    started: Future[subprocess.Popen[bytes]],
    said: collections.deque[str],
) -> None:
    """Linux tells a child that its parent died when the thread that started it ends, so one thread
    starts the daemon and stays with it."""
    try:
        process = subprocess.Popen(
            [*command, "--ready-fd", str(ready)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            pass_fds=[ready],
            # Ctrl-C is for the program to handle.
            start_new_session=True,
        )
    except OSError as error:
        return started.set_exception(MogError(f"cannot start {command[0]}: {error.strerror}"))
    finally:
        os.close(ready)
    started.set_result(process)
    with process:
        for line in process.stderr or ():
            said.append(line.decode(errors="replace").rstrip())
            _log.warning("%s", said[-1])


def _stop(owner: int, started: Future[subprocess.Popen[bytes]], folder: str) -> None:
    if os.getpid() != owner:
        return
    if started.exception() is None:
        started.result().terminate()
        started.result().wait()
    shutil.rmtree(folder, ignore_errors=True)


class PrivateDaemon:
    def __init__(self, config: Path | None, program: Path | None) -> None:
        command = [_find(program), "--private"]
        folder = tempfile.mkdtemp(prefix="mogd-")
        command += ["--state-dir", folder, *(["--config", os.fspath(config)] if config else [])]
        reader, writer = os.pipe()
        started: Future[subprocess.Popen[bytes]] = Future()
        said: collections.deque[str] = collections.deque(maxlen=20)
        keeper = threading.Thread(target=_keep, args=(command, writer, started, said), daemon=True)
        keeper.start()
        self.stop = weakref.finalize(self, _stop, os.getpid(), started, folder)
        with open(reader) as ready:
            self.address = ready.readline().strip()
        if not self.address:
            keeper.join(5)
            self.stop()
            status = started.result().returncode
            if any("GLIBC" in line for line in said):
                said.append(f"mogd needs glibc 2.34 or later. {_IN_A_CONTAINER}")
            raise MogError("\n".join([f"mogd stopped with status {status}", *said]))
