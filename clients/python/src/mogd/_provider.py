"""Gives scripts a capability from a Python process."""

import contextvars
import inspect
import re
from concurrent import futures
from typing import Any, Self

import grpc

from mogd._calls import MAX_THREADS, Caller, answer_of
from mogd._errors import MogError
from mogd._protocol import message_class
from mogd._tools import tool
from mogd._values import decode

_run_id: contextvars.ContextVar[str] = contextvars.ContextVar("run_id", default="")


class Provider:
    """Set `declaration`, and give each of its functions a method, async or not, of that name.

    Arguments arrive in the declared order, and become the types that the method's annotations
    name. An exception becomes an `err` in the script. Calls may run at the same time.
    """

    declaration: str
    """The text of a `.mogdecl` file."""

    @property
    def run_id(self) -> str:
        """Inside a call: the run that made it."""
        return _run_id.get()

    def serve(
        self, address: str = "127.0.0.1:0", *, credentials: grpc.ServerCredentials | None = None
    ) -> "ProviderServer":
        """Listens at "HOST:PORT" or "unix:PATH", on threads of its own."""
        return ProviderServer(self, address, credentials)


class ProviderServer:
    def __init__(
        self, provider: Provider, address: str, credentials: grpc.ServerCredentials | None
    ) -> None:
        self._declaration = provider.declaration
        names = re.findall(r"\bfn\s+(\w+)\s*\(", re.sub(r"//.*", "", provider.declaration))
        for name in names:
            if hasattr(Provider, name) or not callable(getattr(provider, name, None)):
                raise TypeError(f"{type(provider).__name__} declares {name} but has no such method")
        methods = {name: getattr(provider, name) for name in names}
        self._tools = {name: tool(method, name=name) for name, method in methods.items()}
        self._parameters = {name: inspect.signature(methods[name]).parameters for name in names}
        self._caller = Caller()
        handlers = {
            name: grpc.unary_unary_rpc_method_handler(
                handler,
                message_class(f"{name}Request").FromString,
                message_class(f"{name}Response").SerializeToString,
            )
            for name, handler in (("Declare", self._declare), ("Invoke", self._invoke))
        }
        self._server = grpc.server(
            futures.ThreadPoolExecutor(MAX_THREADS, "mogd-provider"),
            [grpc.method_handlers_generic_handler("mog.v1.Provider", handlers)],
            options=[("grpc.max_receive_message_length", -1), ("grpc.so_reuseport", 0)],
        )
        try:
            if credentials is None:
                port = self._server.add_insecure_port(address)
            else:
                port = self._server.add_secure_port(address, credentials)
        except RuntimeError:
            raise MogError(f"cannot listen on {address}: it is in use, or not valid here") from None
        host = address.rpartition(":")[0]
        self.address = address if address.startswith("unix:") else f"{host}:{port}"
        """For the daemon's configuration."""
        self._server.start()

    def _declare(self, request: Any, context: grpc.ServicerContext) -> Any:
        return message_class("DeclareResponse")(declaration=self._declaration)

    def _invoke(self, request: Any, context: grpc.ServicerContext) -> Any:
        response = message_class("InvokeResponse")
        parameters = self._parameters.get(request.function)
        if parameters is None or len(parameters) < len(request.arguments):
            return response(error=f"no method {request.function} takes these arguments")
        arguments = dict(zip(parameters, map(decode, request.arguments), strict=False))
        variables = contextvars.Context()
        variables.run(_run_id.set, request.run_id)
        call = self._caller.start(self._tools[request.function], arguments, variables)

        def cancel() -> None:
            call.cancel()

        if not context.add_callback(cancel):
            cancel()
        return response(**answer_of(call, json_keys=False))

    def wait(self) -> None:
        """Until another thread calls `close`."""
        self._server.wait_for_termination()

    def close(self) -> None:
        self._server.stop(None).wait()
        self._caller.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
