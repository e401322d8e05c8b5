"""A connection breaks at every point of an exchange. No effect is repeated or misreported."""

import collections
import contextlib
import itertools
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import grpc
import pytest
from harness import Daemon, DurableRun, Response, WebServer, from_value, outcome, to_value
from harness.models import ModelServer
from harness.saboteur import Fault, Saboteur
from mog.v1 import provider_pb2
from providers.calls import Caller
from providers.sdk_mcp import SdkServer

# A stall lasts this long. A sound call that a busy machine makes as slow is also "unknown".
TIMEOUT = "150ms"
TOKENS = (f"token-{number:06}" for number in itertools.count())


@dataclass
class Service:
    port: int
    acts: collections.Counter
    # With HOST for the relay's address.
    config: str
    allow: str
    # Gives "did TOKEN".
    call: str


@contextlib.contextmanager
def http(framing):
    acts = collections.Counter()

    def act(request):
        acts[request.body.decode()] += 1
        body = b"did " + request.body
        if framing == "length":
            return body
        chunks = b"".join(b"%x\r\n%s\r\n" % (len(part), part) for part in (body[:5], body[5:], b""))
        return Response(chunks, headers={"Transfer-Encoding": "chunked"})

    with WebServer({"/": act}) as server:
        call = '(await http.post("http://HOST/", token)?).body'
        yield Service(server.port, acts, f'http.timeout = "{TIMEOUT}"', "http=HOST", call)


@contextlib.contextmanager
def mcp(sessions):
    with SdkServer(sessions) as server:
        config = f'mcp.shop = {{ url = "http://HOST/mcp", timeout = "{TIMEOUT}" }}'
        yield Service(server.port, server.acts, config, "shop=*", "(await shop.act(token)?).result")


@contextlib.contextmanager
def external():
    acts = collections.Counter()
    declaration = "capability shop { async fn act(token: string) -> Result<string>; }"

    def invoke(data, _):
        token = from_value(provider_pb2.InvokeRequest.FromString(data).arguments[0])
        acts[token] += 1
        return provider_pb2.InvokeResponse(value=to_value(f"did {token}")).SerializeToString()

    def declare(*_):
        return provider_pb2.DeclareResponse(declaration=declaration).SerializeToString()

    methods = {"Declare": declare, "Invoke": invoke}
    handlers = {name: grpc.unary_unary_rpc_method_handler(f) for name, f in methods.items()}
    service = grpc.method_handlers_generic_handler("mog.v1.Provider", handlers)
    server = grpc.server(ThreadPoolExecutor(4), [service])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    config = f'providers.shop = {{ address = "HOST", timeout = "{TIMEOUT}" }}'
    yield Service(port, acts, config, "shop=*", "await shop.act(token)?")
    server.stop(0).wait()


SERVICES = {
    "http": lambda: http("length"),
    "http-chunked": lambda: http("chunked"),
    "mcp": lambda: mcp(sessions=False),
    "mcp-sessions": lambda: mcp(sessions=True),
    "external": external,
}


class Trial:
    def __init__(self, service, relay, client, durable):
        self.service, self.relay, self.client, self.durable = service, relay, client, durable
        self.allow = [service.allow.replace("HOST", relay.host)]
        call = service.call.replace("HOST", relay.host)
        self.source = f"""requires {service.allow.partition("=")[0]};
            async fn main(token: string) -> Result<string> {{ return ok({call}); }}"""
        self.results = {}

    def call(self, side="response", offset=1 << 30, how="drop"):
        token = next(TOKENS)
        fault = self.relay.fault = Fault(token.encode(), side, offset, how)
        options = {"args": [token], "allow": self.allow}
        self.results[token] = (
            DurableRun.start(self.client, self.source, **options).result()
            if self.durable
            else self.client.run(self.source, **options)
        )
        return fault, outcome(self.results[token]) == "ok"

    def warm(self):
        """Gives the size of each side of a sound exchange."""
        for fault, succeeded in (self.call() for _ in range(200)):
            if succeeded:
                return dict(fault.seen)
        pytest.fail("the service never came back")

    def check(self):
        for token, result in self.results.items():
            count = self.service.acts[token]
            if outcome(result) == "ok":
                assert (count, from_value(result.value)) == (1, f"did {token}")
            else:
                assert outcome(result) == "error", result
                assert count <= ("the outcome is unknown" in result.error.message), result


@pytest.mark.parametrize("durable", [False, True], ids=["ordinary", "durable"])
@pytest.mark.parametrize("name", SERVICES)
def test_a_broken_exchange_has_its_effect_at_most_once(name, durable):
    chance = random.Random(f"{name} {durable}")
    with SERVICES[name]() as service, Saboteur(service.port) as relay:
        with Daemon(shared=True, config=service.config.replace("HOST", relay.host)) as daemon:
            client = daemon.principal("agent", service.allow.replace("HOST", relay.host))
            trial = Trial(service, relay, client, durable)
            sizes = trial.warm()
            struck = collections.Counter()
            for how, reused, side in itertools.product(
                ["drop", "reset", "stall"], [False, True], sizes
            ):
                # Every byte where that is quick, and otherwise both ends and some between.
                offsets = range(sizes[side])
                if how == "stall" or durable or not name.startswith("http"):
                    offsets = [0, offsets[-1], *chance.sample(offsets, 1 if how == "stall" else 4)]
                for offset in offsets:
                    if reused:
                        trial.warm()
                    else:
                        relay.hang_up()
                    fault, succeeded = trial.call(side, offset, how)
                    struck[fault.reused, succeeded] += fault.struck
                    if how == "stall":
                        relay.hang_up()
        trial.check()
    assert struck[True, False] > 10, "connections are kept, and were broken"
    failed = [token for token, result in trial.results.items() if outcome(result) != "ok"]
    assert {service.acts[token] for token in failed} == {0, 1}


def test_a_get_is_sent_again_when_a_kept_connection_turns_out_closed(daemon, web):
    web.routes["/"] = "fine"
    with Saboteur(web.port) as relay:
        caller = Caller(daemon, f"http={relay.host}")
        call = f'http.get("http://{relay.host}/?again")'
        caller.value(call)
        fault = relay.fault = Fault(b"again", "response", 0, "drop")
        assert caller.value(call)["body"] == "fine"
        assert (fault.struck, fault.reused) == (True, True)


@pytest.mark.parametrize("retries", [0, 1])
def test_a_model_call_is_repeated_only_as_its_retry_rule_says(start_daemon, retries):
    with ModelServer() as server, Saboteur(server.port) as relay:
        config = server.config(extra=f"retries = {retries}").replace(server.host, relay.host)
        model = Caller(start_daemon(config=config), "model=*")
        model.value('model.predict("warm")')
        relay.fault = Fault(b"paid", "response", 0, "drop")
        result = model.run('model.predict("paid")')
        assert len(server.bodies) == 2 + retries
        assert ("the outcome is unknown" in result.error.message) == (retries == 0)


def test_a_post_whose_redirect_fails_says_that_it_may_have_taken_effect(daemon, web):
    web.routes["/pay"] = Response(status=303, headers={"Location": "/receipt"})
    error = Caller(daemon, f"http=POST {web.host}").error(f'http.post("{web.url}/pay")')
    assert "is denied" in error
    assert error.endswith("the POST itself was answered with 303, and may have taken effect")
