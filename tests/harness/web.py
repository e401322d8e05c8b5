"""A web server on loopback that answers as a test says, and remembers what it was asked."""

import contextlib
import ssl
import subprocess
import threading
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socket import socket
from socketserver import TCPServer


def free_port():
    """A port on loopback at which nothing listens, for a server that cannot be given port 0."""
    with socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@dataclass
class Request:
    method: str
    # With the query.
    path: str
    headers: Message
    body: bytes
    connection: socket


@dataclass
class Response:
    body: str | bytes = b""
    status: int = 200
    # A list is sent as that many headers.
    headers: dict = field(default_factory=dict)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def _serve(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.command, self.path, self.headers, body, self.connection)
        self.server.requests.append(request)
        answer = self.server.routes.get(self.path.partition("?")[0], Response("not found", 404))
        if callable(answer):
            answer = answer(request)
        if not isinstance(answer, Response):
            answer = Response(answer)
        content = answer.body.encode() if isinstance(answer.body, str) else answer.body
        self.send_response(answer.status)
        length = {} if "Transfer-Encoding" in answer.headers else {"Content-Length": len(content)}
        for name, values in (length | answer.headers).items():
            for value in values if isinstance(values, list) else [values]:
                self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)

    do_GET = do_HEAD = do_POST = do_PUT = do_PATCH = do_DELETE = _serve

    def handle(self):
        # Tests cancel calls and kill daemons on purpose.
        with contextlib.suppress(ConnectionError):
            super().handle()

    def log_message(self, *_):
        pass


class WebServer(ThreadingHTTPServer):
    """`routes` maps a path to a body, a Response, or a function from a Request to either."""

    request_queue_size = 256

    def __init__(self, routes=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.routes = routes or {}
        self.requests = []
        self.port = self.server_address[1]
        self.host = f"127.0.0.1:{self.port}"
        self.url = f"http://{self.host}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def use_tls(self, folder):
        """Gives the path of its certificate, which it has signed itself."""
        key, certificate = f"{folder}/key.pem", f"{folder}/certificate.pem"
        command = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=test -days 1"
        names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
        subprocess.run([*command.split(), *names], check=True, capture_output=True)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(certificate, key)
        accept = self.get_request
        self.get_request = lambda: (context.wrap_socket(accept()[0], server_side=True), None)
        return certificate

    def server_bind(self):
        # HTTPServer's own would look up the machine's name.
        TCPServer.server_bind(self)

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
