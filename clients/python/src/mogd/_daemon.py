"""A private mogd, which lasts until it is stopped or this process ends."""

import collections
import logging
import os
import shutil
import subprocess
import tempfile
import threading
import weakref
from concurrent.futures import Future

from mogd._errors import MogError

Path = str | os.PathLike[str]

_log = logging.getLogger("mogd")


def _find(program: Path | None) -> str:
    name = os.fspath(program or os.environ.get("MOGD") or "mogd")
    if found := shutil.which(name):
        return found
    raise MogError(
        f"cannot find the program {name}; put mogd's build/bin on the PATH, set MOGD to the "
        "program's path, or set MOG_SERVER to the address of a running daemon"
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
            raise MogError("\n".join([f"mogd stopped with status {status}", *said]))
