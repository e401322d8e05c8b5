"""The two kinds of stream. Each is read by blocking, and closed from any thread."""

import asyncio
import contextvars
import dataclasses
import functools
import queue
import time
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Any

from mogd._calls import Caller, answer_of
from mogd._connection import Connection
from mogd._errors import RequestError
from mogd._protocol import message_class, read
from mogd._results import Event, LogEntry, Output, RunResult, Update
from mogd._tools import Tool
from mogd._values import decode

_Request = message_class("ExecuteRequest")


class Execution:
    """One call of Execute. It answers the script's tool calls as it is read."""

    def __init__(
        self,
        connection: Connection,
        first: dict[str, Any],
        tools: Sequence[Tool],
        loop: asyncio.AbstractEventLoop | None = None,
    ) -> None:
        self.result: RunResult | None = None
        self._connection = connection
        self._tools = {tool.name: tool for tool in tools}
        self._caller = Caller(loop)
        self._context = contextvars.copy_context()
        self._open_calls: dict[int, Future[Any]] = {}
        self._stdout: list[str] = []
        self._logs: list[LogEntry] = []
        self._requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._requests.put(_Request(**first))
        self._responses = connection.converse("Execute", iter(self._requests.get, None))

    def cancel(self) -> None:
        self._requests.put(_Request(cancel={}))

    def close(self) -> None:
        self._responses.cancel()
        self._requests.put(None)
        for call in list(self._open_calls.values()):
            call.cancel()
        self._caller.close()

    def next(self) -> Event | None:
        """None after the result."""
        with self._connection.explaining():
            while self.result is None:
                response = next(self._responses, None)
                if response is None:
                    raise RequestError("internal", "the daemon ended the run without a result")
                if (event := self._handle(response)) is not None:
                    return event
        return None

    def _handle(self, response: Any) -> Event | None:
        event: Event | None = None
        match response.WhichOneof("event"):
            case "stdout":
                self._stdout.append(response.stdout)
                event = Output(response.stdout)
            case "log":
                self._logs.append(read(response.log))
                event = self._logs[-1]
            case "approval":
                event = read(response.approval)
            case "result":
                event = self.result = dataclasses.replace(
                    read(response.result), stdout="".join(self._stdout), logs=self._logs
                )
            case "tool_call":
                self._begin(response.tool_call)
            case "tool_cancelled":
                if call := self._open_calls.get(response.tool_cancelled):
                    call.cancel()
        return event

    def _begin(self, call: Any) -> None:
        started = self._caller.start(self._tools[call.name], decode(call.arguments), self._context)
        self._open_calls[call.id] = started
        started.add_done_callback(functools.partial(self._answer, call.id))

    def _answer(self, call_id: int, done: Future[Any]) -> None:
        del self._open_calls[call_id]
        self._requests.put(_Request(tool_result={"id": call_id, **answer_of(done, json_keys=True)}))


class Watch:
    """One call of WatchRun."""

    def __init__(self, connection: Connection, run_id: str, cursor: int, timeout: float | None):
        self._connection = connection
        self._responses = connection.subscribe("WatchRun", timeout, run_id=run_id, cursor=cursor)

    def close(self) -> None:
        self._responses.cancel()

    def next(self) -> Update | None:
        with self._connection.explaining():
            for response in self._responses:
                kind = response.WhichOneof("event")
                if kind == "stdout":
                    return Update(Output(response.stdout), response.cursor)
                if kind is not None:
                    return Update(read(getattr(response, kind)), response.cursor)
        return None


class Patience:
    """Swallows the errors of a daemon that is away, while waiting for a durable run."""

    PAUSE = 0.2
    # Until the daemon has answered once, the address may simply be wrong.
    FIRST_CONTACT = 30.0

    def __init__(self, timeout: float | None) -> None:
        self.cursor = 0
        self._began = time.monotonic()
        self._timeout = timeout
        self._reached = False

    @property
    def left(self) -> float | None:
        if self._timeout is None:
            return None
        return max(self._began + self._timeout - time.monotonic(), 0)

    def saw(self, update: Update) -> None:
        self.cursor = update.cursor
        self._reached = True

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> bool:
        if not isinstance(error, RequestError) or error.code != "unavailable":
            return False
        if self.left == 0:
            raise RequestError("deadline_exceeded", f"the time is up; {error.message}")
        return self._reached or time.monotonic() < self._began + self.FIRST_CONTACT
