"""A client of mog.v1.Runner, on grpcio and the generated messages."""

import queue

import grpc
from mog.v1 import manifest_pb2, result_pb2, runner_pb2

from harness.values import to_value

TIMEOUT = 120


def outcome(result):
    """As `mog run --json` spells it: "ok", "compile_error" and so on."""
    return result_pb2.Outcome.Name(result.outcome).removeprefix("OUTCOME_").lower()


def manifest(allow=(), deny=(), limits=None, tools=()):
    """Permissions are "CAP", "CAP=SCOPE" or messages; `limits` has the fields of mog.v1.Limits."""

    def permission(text):
        if not isinstance(text, str):
            return text
        capability, _, scope = text.partition("=")
        return manifest_pb2.Permission(capability=capability, scopes=[scope] if scope else [])

    return manifest_pb2.Manifest(
        allow=map(permission, allow), deny=map(permission, deny), limits=limits, tools=tools
    )


def _program(source, language, options):
    if isinstance(source, str):
        return runner_pb2.Program(source=source, language=language, options=options)
    files = {
        path: text.encode() if isinstance(text, str) else text for path, text in source.items()
    }
    return runner_pb2.Program(files=files, language=language, options=options)


def run_request(
    source,
    *,
    language="",
    entry="",
    args=(),
    tier="auto",
    auto_fix=False,
    seed=None,
    events=(),
    input_lines=(),
    options=None,
    **asked,
):
    """`source` is a script or {path: text}; `args` a list or a dict; `asked` goes to manifest()."""
    request = runner_pb2.RunRequest(
        program=_program(source, language, options),
        manifest=manifest(**asked),
        entry=entry,
        tier=f"TIER_{tier.upper()}",
        auto_fix=auto_fix,
        seed=seed,
        input_lines=input_lines,
        events=[{"stream": stream, "data": to_value(data)} for stream, data in events],
    )
    if isinstance(args, dict):
        for name, data in args.items():
            request.args.named[name].CopyFrom(to_value(data))
    else:
        request.args.positional.extend(map(to_value, args))
    return request


class Execution:
    """An open Execute call. Iterating gives its ExecuteResponse messages."""

    def __init__(self, method, metadata):
        self._requests = queue.SimpleQueue()
        self.call = method(iter(self._requests.get, None), metadata=metadata, timeout=TIMEOUT)
        self.call.add_done_callback(lambda _: self.close_requests())
        self.stdout = ""
        self.logs = []

    def send(self, **event):
        self._requests.put(runner_pb2.ExecuteRequest(**event))

    def close_requests(self):
        self._requests.put(None)

    def __iter__(self):
        return self

    def __next__(self):
        event = next(self.call)
        self.stdout += event.stdout
        if event.HasField("log"):
            self.logs.append(event.log)
        return event

    def wait_for(self, text):
        while text not in self.stdout:
            event = next(self)
            assert not event.HasField("result"), event

    def result(self):
        return next(event.result for event in self if event.HasField("result"))


class Client:
    def __init__(self, address, token=None, credentials=None):
        options = [
            ("grpc.max_receive_message_length", -1),
            ("grpc.enable_http_proxy", 0),
            ("grpc.use_local_subchannel_pool", 1),
        ]
        self.token = token
        self.metadata = [("authorization", f"Bearer {token}")] if token else []
        self.channel = (
            grpc.secure_channel(address.removeprefix("tls://"), credentials, options)
            if credentials
            else grpc.insecure_channel(address, options)
        )

    def method(self, name, kind="unary_unary"):
        return getattr(self.channel, kind)(
            f"/mog.v1.Runner/{name}",
            request_serializer=lambda message: message.SerializeToString(),
            response_deserializer=getattr(runner_pb2, f"{name}Response").FromString,
        )

    def call(self, name, request):
        return self.method(name)(request, metadata=self.metadata, timeout=TIMEOUT)

    def run(self, source, **options):
        """Gives a RunResult. The options are run_request's."""
        return self.call("Run", run_request(source, **options)).result

    def start(self, source, **options):
        """Gives a future of a RunResponse."""
        request = run_request(source, **options)
        return self.method("Run").future(request, metadata=self.metadata, timeout=TIMEOUT)

    def open_stream(self):
        return Execution(self.method("Execute", "stream_stream"), self.metadata)

    def execute(self, source, **options):
        execution = self.open_stream()
        execution.send(start=run_request(source, **options))
        return execution

    def check(
        self, source, *, language="", auto_fix=False, emit=None, tier="auto", options=None, **asked
    ):
        request = runner_pb2.CheckRequest(
            program=_program(source, language, options),
            manifest=manifest(**asked),
            auto_fix=auto_fix,
            emit=f"EMIT_{emit.upper()}" if emit else None,
            tier=f"TIER_{tier.upper()}",
        )
        return self.call("Check", request)

    def describe(self, language="", **asked):
        wanted = manifest(**asked) if asked else None
        return self.call("Describe", runner_pb2.DescribeRequest(manifest=wanted, language=language))
