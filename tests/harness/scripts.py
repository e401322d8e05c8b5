"""Scripts and steps that many tests of the daemon share."""

import contextlib
import secrets
import threading

import grpc
import pytest

SPIN = 'print("go"); while true {}'
WAIT = 'print("go"); await sleep(100000);'
# Prints the body or the error of each URL, in turn.
FETCH = """
requires http;
async fn main(urls: [string]) {
  for url in urls {
    match await http.get(url) {
      ok(response) => print(response.body),
      err(message) => print(message),
    }
  }
}
"""


def fresh(source='print("fresh");'):
    """The same program, as no cache has seen it."""
    return f"{source}\n// {secrets.token_hex(8)}"


def costly(functions):
    """A script that takes long to optimise."""
    body = "t := 0; for i in 0..n { for j in 0..i { t = t + ((i * j) % K); } } print(t, [t, n]);"
    return "".join(
        f"fn f{k}(n: int) {{ {body.replace('K', str(k + 3))} }}\n" for k in range(functions)
    )


def started(client, source=WAIT, **options):
    """An Execute call whose script has printed "go"."""
    execution = client.execute(source, **options)
    execution.wait_for("go")
    return execution


@contextlib.contextmanager
def refused(code, text=""):
    with pytest.raises(grpc.RpcError) as raised:
        yield
    assert raised.value.code().name == code, raised.value.details()
    assert text in raised.value.details()


class Gate:
    """A web route that holds its answer until the test opens it."""

    def __init__(self, body="opened"):
        self.body = body
        self.reached = threading.Event()
        self.opened = threading.Event()

    def __call__(self, request):
        self.reached.set()
        self.opened.wait(60)
        return self.body
