"""The blocking client."""

import collections
import contextlib
import time
from collections.abc import Iterator, Sequence
from typing import Any, Self, Unpack, cast

from mogd._connection import Connection
from mogd._endpoint import Endpoint
from mogd._errors import RequestError
from mogd._execution import Execution, Patience, Watch
from mogd._interrupts import interruptibly
from mogd._protocol import read
from mogd._requests import (
    Amount,
    Fields,
    ManifestOptions,
    ProgramOptions,
    RunOptions,
    Source,
    arguments,
)
from mogd._results import CheckResult, Description, DurableRun, Event, Replay, RunResult, Update
from mogd._tools import Tool


class StreamBase:
    def __init__(self, execution: Execution) -> None:
        self._execution = execution

    def cancel(self) -> None:
        """Ends the run. The events go on to a result whose outcome is "cancelled"."""
        self._execution.cancel()

    def __del__(self) -> None:
        self._execution.close()


class Stream(StreamBase):
    """A run's events as they happen; the last is its result. Leaving the loop ends the run."""

    def __iter__(self) -> Iterator[Event]:
        with contextlib.closing(self._execution):
            while event := interruptibly(self._execution.next):
                yield event

    def result(self) -> RunResult:
        """Skips the remaining events. The result has all of the output and the logs."""
        with contextlib.closing(self._execution):
            interruptibly(lambda: collections.deque(iter(self._execution.next, None), maxlen=0))
        return cast(RunResult, self._execution.result)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._execution.close()


class InstanceBase:
    def __init__(self, connection: Connection, opened: Any, tools: Sequence[Tool]) -> None:
        self.result: RunResult = read(opened.result)
        """Of compiling the module and running its top level."""
        self.result.unwrap()
        self.id: str = opened.instance_id
        self.functions: list[str] = list(opened.functions)
        self._connection = connection
        self._tools = tools

    def _fields(self, function: str, args: Sequence[Any], named: dict[str, Any]) -> Fields:
        given = arguments(args) | arguments(named)
        return {"instance_id": self.id, "function": function, "args": given}


@contextlib.contextmanager
def unless_gone() -> Iterator[None]:
    try:
        yield
    except RequestError as error:
        if error.code != "not_found":
            raise


class Instance(InstanceBase):
    """A loaded module, whose globals last from one call to the next."""

    def call(self, function: str, /, *args: Any, **named: Any) -> RunResult:
        if self._tools:
            return self.stream(function, *args, **named).result()
        response = self._connection.call("CallInstance", **self._fields(function, args, named))
        return cast(RunResult, read(response.result))

    def stream(self, function: str, /, *args: Any, **named: Any) -> Stream:
        first = {"call": self._fields(function, args, named)}
        return Stream(Execution(self._connection, first, self._tools))

    def close(self) -> None:
        with unless_gone():
            self._connection.call("CloseInstance", instance_id=self.id)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Client(Endpoint):
    """Runs scripts. Several threads may share one."""

    def run(self, source: Source, **options: Unpack[RunOptions]) -> RunResult:
        """Whatever happens to the script is in the result. Only a refused request raises."""
        fields, tools = self._requests.run(source, options)
        if tools:
            return Stream(Execution(self._connection, {"start": fields}, tools)).result()
        return cast(RunResult, read(self._connection.call("Run", **fields).result))

    def stream(self, source: Source, **options: Unpack[RunOptions]) -> Stream:
        fields, tools = self._requests.run(source, options)
        return Stream(Execution(self._connection, {"start": fields}, tools))

    def check(
        self, source: Source, *, emit: str | None = None, **options: Unpack[ProgramOptions]
    ) -> CheckResult:
        fields = self._requests.check(source, emit, options)
        return cast(CheckResult, read(self._connection.call("Check", **fields)))

    def describe(self, **options: Unpack[ManifestOptions]) -> Description:
        """With neither `allow` nor `tools`, describes all that the caller was granted."""
        fields = self._requests.describe(options)
        return cast(Description, read(self._connection.call("Describe", **fields)))

    def replay(self, record: bytes) -> Replay:
        """Repeats a run that was made with `record=True`, without any of its effects."""
        return cast(Replay, read(self._connection.call("Replay", record=record)))

    def open_instance(
        self,
        source: Source,
        *,
        idle: Amount | None = None,
        seed: int | None = None,
        **options: Unpack[ProgramOptions],
    ) -> Instance:
        """Raises ScriptError if the module does not compile or its top level fails."""
        fields, tools = self._requests.open(source, idle, seed, options)
        return Instance(self._connection, self._connection.call("OpenInstance", **fields), tools)

    def start_run(
        self, source: Source, *, idempotency_key: str = "", **options: Unpack[RunOptions]
    ) -> DurableRun:
        """Starts a durable run, which outlives this client and the daemon. It has no tools."""
        fields, _ = self._requests.run(source, options)
        return self._durable("StartRun", run=fields, idempotency_key=idempotency_key)

    def get_run(self, run_id: str) -> DurableRun:
        return self._durable("GetRun", run_id=run_id)

    def resume_run(self, run_id: str) -> DurableRun:
        return self._durable("ResumeRun", run_id=run_id)

    def cancel_run(self, run_id: str) -> DurableRun:
        return self._durable("CancelRun", run_id=run_id)

    def watch_run(
        self, run_id: str, *, cursor: int = 0, timeout: float | None = None
    ) -> Iterator[Update]:
        """Follows a durable run to its end. Leaving the loop leaves the run alone."""
        with contextlib.closing(Watch(self._connection, run_id, cursor, timeout)) as watch:
            yield from iter(lambda: interruptibly(watch.next), None)

    def wait_run(self, run_id: str, *, timeout: float | None = None) -> RunResult:
        """Waits through restarts of the daemon.

        After `timeout` seconds, raises a RequestError whose code is "deadline_exceeded".
        """
        patience = Patience(timeout)
        while True:
            with patience:
                for update in self.watch_run(run_id, cursor=patience.cursor, timeout=patience.left):
                    patience.saw(update)
                return self.get_run(run_id).result
            time.sleep(patience.PAUSE)

    def _durable(self, method: str, **fields: Any) -> DurableRun:
        return cast(DurableRun, read(self._connection.call(method, **fields).run))

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
