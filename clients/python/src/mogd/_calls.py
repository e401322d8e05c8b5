"""Carries out a script's calls to this process, several at once."""

import asyncio
import contextvars
import inspect
import os
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any

from mogd._errors import message_of
from mogd._tools import Tool, is_async
from mogd._values import encode

MAX_THREADS = 64

_loops: dict[int, asyncio.AbstractEventLoop] = {}
_loops_lock = threading.Lock()


def _shared_loop() -> asyncio.AbstractEventLoop:
    """One for the process, so that what an async function keeps between calls stays usable."""
    with _loops_lock:
        if (pid := os.getpid()) not in _loops:
            _loops[pid] = asyncio.new_event_loop()
            threading.Thread(target=_loops[pid].run_forever, name="mogd-async", daemon=True).start()
        return _loops[pid]


class Caller:
    """Async functions run on `loop`, or else on a shared one, and the others on threads."""

    def __init__(self, loop: asyncio.AbstractEventLoop | None = None) -> None:
        self._loop = loop
        self._threads = ThreadPoolExecutor(MAX_THREADS, "mogd-tool")

    def start(
        self, tool: Tool, arguments: dict[str, Any], context: contextvars.Context
    ) -> Future[Any]:
        """Cancelling the future cancels an async function, but not a thread that has begun."""
        if is_async(tool.handler):
            return context.copy().run(self._schedule, lambda: tool.handler(arguments))
        return self._threads.submit(context.copy().run, self._call, tool, arguments)

    def _schedule(self, begin: Callable[[], Any]) -> Future[Any]:
        async def wait() -> Any:
            try:
                return await begin()
            except SystemExit as error:
                # It would stop the loop, and every other call with it.
                raise RuntimeError(message_of(error)) from error

        return asyncio.run_coroutine_threadsafe(wait(), self._loop or _shared_loop())

    def _call(self, tool: Tool, arguments: dict[str, Any]) -> Any:
        result = tool.handler(arguments)
        return self._schedule(lambda: result).result() if inspect.isawaitable(result) else result

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


def answer_of(done: Future[Any], *, json_keys: bool) -> dict[str, Any]:
    """The `value` or the `error` of a ToolResult or an InvokeResponse."""
    try:
        if (error := done.exception()) is not None:
            return {"error": message_of(error)}
        return {"value": encode(done.result(), json_keys=json_keys)}
    except CancelledError:
        return {"error": "the call was cancelled"}
    except Exception as error:
        return {"error": message_of(error)}
