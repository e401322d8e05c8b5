"""A TCP relay on loopback that breaks an exchange at a chosen byte."""

import contextlib
import select
import socket
import struct
import threading
from dataclasses import dataclass, field


@dataclass
class Fault:
    # Bytes that the request holds.
    marker: bytes
    # "request" or "response", of which `offset` bytes get through.
    side: str
    offset: int
    # "drop", "reset" or "stall".
    how: str
    # The bytes of each side that came before the fault, or of the whole exchange.
    seen: dict = field(default_factory=lambda: {"request": 0, "response": 0})
    struck: bool = False
    # Whether its connection had carried an earlier exchange.
    reused: bool = False


class Saboteur:
    """Set `fault` for the next request that holds its marker."""

    def __init__(self, port):
        self._target = ("127.0.0.1", port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._open = set()
        self.host = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.fault = None
        threading.Thread(target=self._accept, daemon=True).start()

    def hang_up(self):
        """Ends every connection, so that the next exchange needs a new one."""
        for client in list(self._open):
            with contextlib.suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.hang_up()

    def _accept(self):
        with contextlib.suppress(OSError):
            while client := self._listener.accept()[0]:
                self._open.add(client)
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client):
        with contextlib.suppress(OSError), client, socket.create_connection(self._target) as server:
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            how = self._relay(client, server)
            if how == "reset":
                client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            while how == "stall" and client.recv(1 << 16):
                pass
        self._open.discard(client)

    def _relay(self, client, server):
        fault, answered = None, False
        while True:
            for source in select.select([client, server], [], [])[0]:
                if not (data := source.recv(1 << 16)):
                    return "drop"
                side, sink = ("request", server) if source is client else ("response", client)
                if source is client and self.fault and self.fault.marker in data:
                    fault, self.fault = self.fault, None
                    fault.reused = answered
                answered |= source is server
                if fault and side == fault.side and fault.seen[side] + len(data) > fault.offset:
                    sink.sendall(data[: fault.offset - fault.seen[side]])
                    fault.struck = True
                    return fault.how
                if fault:
                    fault.seen[side] += len(data)
                sink.sendall(data)
