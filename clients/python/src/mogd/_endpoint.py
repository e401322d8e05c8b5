"""How a client finds its daemon."""

from typing import Self

from mogd._connection import Connection, dial, variable
from mogd._daemon import Path, PrivateDaemon
from mogd._requests import Requests


class Endpoint:
    def __init__(
        self,
        address: str | None = None,
        *,
        token: str | None = None,
        ca: Path | None = None,
        cert: Path | None = None,
        key: Path | None = None,
    ) -> None:
        """Uses the daemon at "unix:PATH", "HOST:PORT" or "tls://HOST:PORT".

        The defaults are MOG_SERVER, MOG_TOKEN, MOG_CA, MOG_CERT and MOG_KEY. With no address at
        all it starts a private daemon, as `mog run` does.
        """
        if address := address or variable("MOG_SERVER"):
            token = variable("MOG_TOKEN") if token is None else token.strip()
            self._connection = Connection("Runner", address, dial(address, ca, cert, key), token)
            self._requests = Requests()
        else:
            self._start(None, None)

    @classmethod
    def local(cls, *, config: Path | None = None, program: Path | None = None) -> Self:
        """Starts a private daemon, in which `allow` is also the grant. It stops with the client.

        `program` is the path of mogd; the default is MOGD, then the wheel's own, and then the PATH.
        """
        client = cls.__new__(cls)
        client._start(config, program)
        return client

    @classmethod
    def sharing(cls, other: "Endpoint") -> Self:
        """A client on another's connection, such as an async one beside a blocking one."""
        client = cls.__new__(cls)
        client._connection, client._requests = other._connection, other._requests
        return client

    def _start(self, config: Path | None, program: Path | None) -> None:
        daemon = PrivateDaemon(config, program)
        self._connection = Connection("Runner", daemon.address, dial(daemon.address), daemon=daemon)
        self._requests = Requests(private=True, configured=config is not None)

    @property
    def address(self) -> str:
        return self._connection.address
