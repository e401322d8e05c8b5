"""A gRPC channel to one service, whose failures say what to do next."""

import asyncio
import contextlib
import os
import pathlib
import re
from collections.abc import Callable, Iterator
from typing import Any

import grpc

from mogd._daemon import Path, PrivateDaemon
from mogd._errors import RequestError
from mogd._protocol import message_class

_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.enable_http_proxy", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 2000),
    # Otherwise a new client inherits the wait of an old one that found the daemon down.
    ("grpc.use_local_subchannel_pool", 1),
]
_TLS_FAILURE = re.compile("handshake|peer name|hostname verification", re.IGNORECASE)


def variable(name: str) -> str:
    return os.environ.get(name, "").strip()


def _read_pem(given: Path | None, name: str) -> bytes | None:
    path = given or variable(name)
    return pathlib.Path(path).read_bytes() if path else None


def dial(
    address: str, ca: Path | None = None, cert: Path | None = None, key: Path | None = None
) -> grpc.Channel:
    target = f"unix:{address}" if address.startswith(("/", ".")) else address.removeprefix("tls://")
    if target.startswith("unix:"):
        return grpc.insecure_channel(target, [*_OPTIONS, ("grpc.default_authority", "localhost")])
    roots, chain = _read_pem(ca, "MOG_CA"), _read_pem(cert, "MOG_CERT")
    private_key = _read_pem(key, "MOG_KEY")
    if (chain is None) != (private_key is None):
        raise ValueError("give both a certificate and its key, or neither")
    if target == address and roots is None and chain is None:
        return grpc.insecure_channel(target, _OPTIONS)
    credentials = grpc.ssl_channel_credentials(roots, private_key, chain)
    return grpc.secure_channel(target, credentials, _OPTIONS)


class Connection:
    """Any thread and any event loop may use it."""

    def __init__(
        self,
        service: str,
        address: str,
        channel: grpc.Channel,
        token: str = "",
        daemon: PrivateDaemon | None = None,
    ) -> None:
        if not all(" " < character <= "~" for character in token):
            raise ValueError("the token holds a character that no token has")
        self.address = address
        self.daemon = daemon
        self._service = service
        self._channel = channel
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._methods: dict[str, Any] = {}

    def close(self) -> None:
        self._channel.close()
        if self.daemon:
            self.daemon.stop()

    def _method(self, name: str, kind: Callable[..., Any]) -> Any:
        if name not in self._methods:
            self._methods[name] = kind(
                f"/mog.v1.{self._service}/{name}",
                request_serializer=message_class(f"{name}Request").SerializeToString,
                response_deserializer=message_class(f"{name}Response").FromString,
            )
        return self._methods[name]

    @contextlib.contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            code = error.code().name.lower()
            message = error.details() or code
            if code == "unavailable" and self.daemon:
                message = f"the private mogd has stopped; make a new client ({message})"
            elif code == "unavailable" and _TLS_FAILURE.search(message):
                message = (
                    f"cannot reach mogd at {self.address} over TLS; pass ca= or set MOG_CA to the "
                    f"authority that signed its certificate, and use a name that it has ({message})"
                )
            elif code == "unavailable":
                message = f"cannot reach mogd at {self.address}; check that it runs ({message})"
            elif code == "unauthenticated":
                message += "; pass token= or set MOG_TOKEN, from `mogctl principal create`"
            raise RequestError(code, message) from None

    def call(self, name: str, /, **fields: Any) -> Any:
        request = message_class(f"{name}Request")(**fields)
        with self.explaining():
            return self._method(name, self._channel.unary_unary)(request, metadata=self._metadata)

    async def call_async(self, name: str, /, **fields: Any) -> Any:
        request = message_class(f"{name}Request")(**fields)
        call = self._method(name, self._channel.unary_unary).future(
            request, metadata=self._metadata
        )
        loop, done = asyncio.get_running_loop(), asyncio.Event()

        def wake(_: object) -> None:
            # The loop may have closed since the call was cancelled.
            with contextlib.suppress(RuntimeError):
                loop.call_soon_threadsafe(done.set)

        call.add_done_callback(wake)
        try:
            await done.wait()
        finally:
            call.cancel()
        with self.explaining():
            return call.result()

    def subscribe(self, name: str, timeout: float | None, /, **fields: Any) -> Any:
        request = message_class(f"{name}Request")(**fields)
        method = self._method(name, self._channel.unary_stream)
        return method(request, timeout=timeout, metadata=self._metadata)

    def converse(self, name: str, requests: Iterator[Any]) -> Any:
        return self._method(name, self._channel.stream_stream)(requests, metadata=self._metadata)
