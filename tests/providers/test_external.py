"""Capabilities that another program serves through mog.v1.Provider."""

import queue
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from harness import from_value, outcome, to_value, wait_until
from mog.v1 import provider_pb2
from providers.calls import Caller

DECLARATION = """
/// A shop.
capability shop {
  struct Item { id: int, price: float, note: ?string }
  async fn find(id: int, currency: string = "EUR") -> Result<Item>;
  async fn find(name: string) -> Result<Item>;
  plain fn count() -> int;
}"""


class Shop:
    """`answer` gives a value, the bytes of a response, or raises. It listens on a Unix socket."""

    def __init__(self, folder):
        self.address = f"unix:{folder}/shop.sock"
        self.declaration = DECLARATION
        self.requests = []
        self.answer = lambda _: {"id": 9007199254740993, "price": 2}

    def config(self, extra=""):
        return f'[providers.shop]\naddress = "{self.address}"\n{extra}'

    def start(self):
        methods = {"Declare": self.declare, "Invoke": self.invoke}
        handlers = {name: grpc.unary_unary_rpc_method_handler(f) for name, f in methods.items()}
        service = grpc.method_handlers_generic_handler("mog.v1.Provider", handlers)
        self.server = grpc.server(ThreadPoolExecutor(16), [service])
        self.server.add_insecure_port(self.address)
        self.server.start()

    def stop(self):
        self.server.stop(0).wait()

    def declare(self, *_):
        return provider_pb2.DeclareResponse(declaration=self.declaration).SerializeToString()

    def invoke(self, request, context):
        self.requests.append(provider_pb2.InvokeRequest.FromString(request))
        answer = self.answer(context)
        if isinstance(answer, bytes):
            return answer
        return provider_pb2.InvokeResponse(value=to_value(answer)).SerializeToString()


@pytest.fixture
def shop():
    with tempfile.TemporaryDirectory(prefix="mogd-") as folder:
        shop = Shop(folder)
        shop.start()
        yield shop
        shop.stop()


@pytest.fixture
def caller(start_daemon, shop):
    return Caller(start_daemon(config=shop.config()), "shop=*")


def wait_for_end(context):
    ended = threading.Event()
    if context.add_callback(ended.set):
        ended.wait(60)


def test_calls_are_typed_by_the_declaration(caller, shop):
    result = caller.run("shop.find(7)")
    assert from_value(result.value) == {"id": 9007199254740993, "price": 2.0, "note": None}
    caller.value('shop.find("tea")')
    assert shop.requests[0].run_id == result.run_id
    assert [
        (r.function, r.overload, list(map(from_value, r.arguments))) for r in shop.requests
    ] == [
        ("find", 0, [7, "EUR"]),
        ("find", 1, ["tea"]),
    ]
    assert "`bool`" in caller.error("shop.find(true)", "compile_error")
    assert "/// A shop." in caller.client.describe(allow=["shop=*"]).capabilities
    assert "allow shop=find" in Caller(caller.client, "shop=count").error("shop.find(7)")
    assert len(shop.requests) == 2


def test_failures_and_nonsense_name_their_cause(caller, shop):
    for answer, cause in [
        (lambda _: provider_pb2.InvokeResponse(error="sold out").SerializeToString(), "sold out"),
        (lambda context: context.abort(grpc.StatusCode.INTERNAL, "on fire"), "on fire"),
        (lambda _: {"id": "seven", "price": 1}, "$.id: expected int"),
        (lambda _: b"\xff\xff", "not a well-formed message"),
    ]:
        shop.answer = answer
        assert cause in caller.error("shop.find(7)")


def test_calls_overlap(caller, shop):
    everyone = threading.Barrier(8)
    shop.answer = lambda _: {"id": everyone.wait(60), "price": 0}
    found = caller.value("all([0; 8].map(fn(n) { shop.find(n) }))")
    assert sorted(item["id"] for item in found) == list(range(8))


def test_a_slow_provider_times_out(start_daemon, shop):
    shop.answer = wait_for_end
    hasty = Caller(start_daemon(config=shop.config('timeout = "50ms"')), "shop=*")
    assert "timed out after 50 ms" in hasty.error("shop.find(7)")


def test_a_call_is_cancelled_with_its_run(caller, shop):
    contexts = queue.SimpleQueue()
    shop.answer = lambda context: contexts.put(context) or wait_for_end(context)
    execution = caller.execute("shop.find(7)")
    context = contexts.get()
    execution.send(cancel={})
    wait_until(lambda: not context.is_active(), timeout=30)


def test_a_provider_may_go_and_come_back_changed(caller, shop):
    shop.stop()
    assert "cannot be reached" in caller.error("shop.find(7)")
    shop.declaration = DECLARATION.replace("count", "tally")
    shop.start()
    wait_until(lambda: outcome(caller.run("shop.find(7)")) == "ok")
    wait_until(lambda: "tally" in caller.client.describe(allow=["shop=*"]).capabilities)


def test_a_provider_may_start_after_the_daemon(start_daemon, shop):
    shop.stop()
    caller = Caller(start_daemon(config=shop.config()), "shop=*")
    assert "cannot be reached" in caller.error("shop.find(id: 7)")
    shop.start()
    wait_until(lambda: outcome(caller.run("shop.find(7)")) == "ok")


def test_a_bad_declaration_is_reported_by_line(start_daemon, shop):
    shop.declaration = DECLARATION.replace("price: float", "price: money")
    assert "line 4" in start_daemon(config=shop.config()).log()
