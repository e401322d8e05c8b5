"""The asyncio client. Each method is as in `_client`, and cancelling its task ends the run."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self, TypeVar, Unpack, cast

from mogd._client import InstanceBase, StreamBase, unless_gone
from mogd._connection import Connection
from mogd._endpoint import Endpoint
from mogd._execution import Execution, Patience, Watch
from mogd._protocol import read
from mogd._requests import Amount, Fields, ManifestOptions, ProgramOptions, RunOptions, Source
from mogd._results import CheckResult, Description, DurableRun, Event, Replay, RunResult, Update
from mogd._tools import Tool

T = TypeVar("T")


async def _follow(read_next: Callable[[], T | None], close: Callable[[], None]) -> AsyncIterator[T]:
    # A thread of its own: in the loop's few, waiting streams would starve the others.
    reader = ThreadPoolExecutor(1, "mogd-stream")
    try:
        while (item := await asyncio.wrap_future(reader.submit(read_next))) is not None:
            yield item
    finally:
        close()
        reader.shutdown(wait=False)


class AsyncStream(StreamBase):
    """A run's events as they happen; the last is its result."""

    def __aiter__(self) -> AsyncIterator[Event]:
        return self._events()

    async def _events(self) -> AsyncIterator[Event]:
        # A method, so that the loop keeps the stream from being collected.
        events: AsyncIterator[Event] = _follow(self._execution.next, self._execution.close)
        async for event in events:
            yield event

    async def result(self) -> RunResult:
        async for _ in self:
            pass
        return cast(RunResult, self._execution.result)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self._execution.close()


def _execute(connection: Connection, first: Fields, tools: Sequence[Tool]) -> AsyncStream:
    return AsyncStream(Execution(connection, first, tools, asyncio.get_running_loop()))


class AsyncInstance(InstanceBase):
    """A loaded module, whose globals last from one call to the next."""

    async def call(self, function: str, /, *args: Any, **named: Any) -> RunResult:
        if self._tools:
            return await self.stream(function, *args, **named).result()
        fields = self._fields(function, args, named)
        response = await self._connection.call_async("CallInstance", **fields)
        return cast(RunResult, read(response.result))

    def stream(self, function: str, /, *args: Any, **named: Any) -> AsyncStream:
        return _execute(
            self._connection, {"call": self._fields(function, args, named)}, self._tools
        )

    async def close(self) -> None:
        with unless_gone():
            await self._connection.call_async("CloseInstance", instance_id=self.id)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()


class AsyncClient(Endpoint):
    """Runs scripts from any event loop. Async tools run on the caller's."""

    async def run(self, source: Source, **options: Unpack[RunOptions]) -> RunResult:
        fields, tools = self._requests.run(source, options)
        if tools:
            return await _execute(self._connection, {"start": fields}, tools).result()
        return cast(RunResult, read((await self._connection.call_async("Run", **fields)).result))

    def stream(self, source: Source, **options: Unpack[RunOptions]) -> AsyncStream:
        fields, tools = self._requests.run(source, options)
        return _execute(self._connection, {"start": fields}, tools)

    async def check(
        self, source: Source, *, emit: str | None = None, **options: Unpack[ProgramOptions]
    ) -> CheckResult:
        fields = self._requests.check(source, emit, options)
        return cast(CheckResult, read(await self._connection.call_async("Check", **fields)))

    async def describe(self, **options: Unpack[ManifestOptions]) -> Description:
        fields = self._requests.describe(options)
        return cast(Description, read(await self._connection.call_async("Describe", **fields)))

    async def replay(self, record: bytes) -> Replay:
        return cast(Replay, read(await self._connection.call_async("Replay", record=record)))

    async def open_instance(
        self,
        source: Source,
        *,
        idle: Amount | None = None,
        seed: int | None = None,
        **options: Unpack[ProgramOptions],
    ) -> AsyncInstance:
        fields, tools = self._requests.open(source, idle, seed, options)
        opened = await self._connection.call_async("OpenInstance", **fields)
        return AsyncInstance(self._connection, opened, tools)

    async def start_run(
        self, source: Source, *, idempotency_key: str = "", **options: Unpack[RunOptions]
    ) -> DurableRun:
        fields, _ = self._requests.run(source, options)
        return await self._durable("StartRun", run=fields, idempotency_key=idempotency_key)

    async def get_run(self, run_id: str) -> DurableRun:
        return await self._durable("GetRun", run_id=run_id)

    async def resume_run(self, run_id: str) -> DurableRun:
        return await self._durable("ResumeRun", run_id=run_id)

    async def cancel_run(self, run_id: str) -> DurableRun:
        return await self._durable("CancelRun", run_id=run_id)

    def watch_run(
        self, run_id: str, *, cursor: int = 0, timeout: float | None = None
    ) -> AsyncIterator[Update]:
        watch = Watch(self._connection, run_id, cursor, timeout)
        return _follow(watch.next, watch.close)

    async def wait_run(self, run_id: str, *, timeout: float | None = None) -> RunResult:
        patience = Patience(timeout)
        while True:
            with patience:
                watch = self.watch_run(run_id, cursor=patience.cursor, timeout=patience.left)
                async for update in watch:
                    patience.saw(update)
                return (await self.get_run(run_id)).result
            await asyncio.sleep(patience.PAUSE)

    async def _durable(self, method: str, **fields: Any) -> DurableRun:
        return cast(DurableRun, read((await self._connection.call_async(method, **fields)).run))

    async def close(self) -> None:
        await asyncio.to_thread(self._connection.close)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
