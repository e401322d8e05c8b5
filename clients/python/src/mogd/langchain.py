"""One LangChain tool that runs scripts, in which the agent's other tools are functions."""

import typing
import uuid
from collections.abc import Callable, Iterable
from typing import Any, Unpack

import pydantic
from langchain_core.messages import ToolMessage
from langchain_core.tools import BaseTool, InjectedToolCallId, StructuredTool, ToolException
from langchain_core.tools import Tool as SimpleTool
from langchain_core.tools import tool as make_tool
from langgraph.prebuilt import InjectedState, InjectedStore, ToolRuntime
from langgraph.types import Command

from mogd._adapters import DEFAULT_NAME, SOURCE_DESCRIPTION, ScriptRunner
from mogd._async_client import AsyncClient
from mogd._client import Client
from mogd._errors import ToolError
from mogd._requests import ProgramOptions
from mogd._signatures import explain, hints_of, result_schema
from mogd._tools import Tool

__all__ = ["script_tool"]

_NO_RUNTIME: Any = None
_ONE_STRING = {"properties": {"input": {"type": "string"}}, "required": ["input"]}


class _Input(pydantic.BaseModel, arbitrary_types_allowed=True):
    source: str = pydantic.Field(description=SOURCE_DESCRIPTION)
    # LangGraph fills this in, and hides it from the model.
    runtime: ToolRuntime[Any, Any] = _NO_RUNTIME


def _marker(hint: Any, kind: type) -> Any:
    markers = getattr(hint, "__metadata__", ())
    return next((item for item in markers if item is kind or isinstance(item, kind)), None)


class _Wrapped:
    def __init__(self, given: BaseTool | Callable[..., Any]) -> None:
        tool = given if isinstance(given, BaseTool) else make_tool(given)
        # A handled error would come back as an ordinary result.
        self._tool = tool.model_copy(
            update={"handle_tool_error": False, "handle_validation_error": False}
        )
        function = getattr(tool, "func", None) or getattr(tool, "coroutine", None) or tool._run
        try:
            self._hints = hints_of(function)
        except NameError:
            # A name that is imported only for type checkers.
            self._hints = dict(function.__annotations__)
        self._async_only = getattr(tool, "func", True) is None
        self._output = result_schema(function) if tool.response_format == "content" else None
        takes_one_string = isinstance(tool, SimpleTool) and tool.args_schema is None
        schema: Any = _ONE_STRING if takes_one_string else tool.tool_call_schema
        self._input: dict[str, Any] = dict(
            schema if isinstance(schema, dict) else schema.model_json_schema()
        )
        if not self._input.get("properties") and not isinstance(schema, dict):
            self._input["additionalProperties"] = False
        # A script never supplies what is hidden from the model.
        self._hidden = self._hints.keys() - self._input.get("properties", {}).keys()
        self._wants_id = any(_marker(hint, InjectedToolCallId) for hint in self._hints.values())

    def _injected(self, runtime: Any) -> dict[str, Any]:
        found = {}
        for name, hint in self._hints.items() if runtime else ():
            if (typing.get_origin(hint) or hint) is ToolRuntime:
                found[name] = runtime
            elif _marker(hint, InjectedStore):
                found[name] = runtime.store
            elif marker := _marker(hint, InjectedState):
                state, field = runtime.state, getattr(marker, "field", None)
                found[name] = dict(state)[field] if field else state
        return found

    def _request(self, arguments: dict[str, Any], runtime: Any) -> Any:
        args = {name: value for name, value in arguments.items() if name not in self._hidden}
        args |= self._injected(runtime)
        call = {"type": "tool_call", "name": self._tool.name, "id": uuid.uuid4().hex, "args": args}
        return call if self._wants_id else args

    @staticmethod
    def _result(result: Any) -> Any:
        if isinstance(result, Command):
            raise ToolError("this tool steers the graph, which it cannot do from a script")
        if isinstance(result, ToolMessage) and result.status == "error":
            raise ToolError(result.text)
        return result.content if isinstance(result, ToolMessage) else result

    def bind(self, runtime: Any, *, prefer_async: bool = False) -> Tool:
        def call(arguments: dict[str, Any]) -> Any:
            try:
                return self._result(self._tool.invoke(self._request(arguments, runtime)))
            except pydantic.ValidationError as error:
                raise explain(error) from None

        async def call_async(arguments: dict[str, Any]) -> Any:
            try:
                return self._result(await self._tool.ainvoke(self._request(arguments, runtime)))
            except pydantic.ValidationError as error:
                raise explain(error) from None

        # LangChain would run a blocking function on the loop's few threads.
        blocks = getattr(self._tool, "coroutine", True) is None
        handler = call_async if self._async_only or (prefer_async and not blocks) else call
        output = None if self._wants_id else self._output
        return Tool(self._tool.name, handler, self._tool.description, self._input, output)


def script_tool(
    wrapped: Iterable[BaseTool | Callable[..., Any]] = (),
    /,
    *,
    client: Client | AsyncClient | None = None,
    name: str = DEFAULT_NAME,
    **options: Unpack[ProgramOptions],
) -> BaseTool:
    """A failed script gives a ToolMessage whose status is "error"."""
    runner = ScriptRunner(client, options)
    tools = list(map(_Wrapped, wrapped))

    def finish(ok: bool, text: str) -> str:
        if not ok:
            raise ToolException(text)
        return text

    def run(source: str, runtime: ToolRuntime[Any, Any] = _NO_RUNTIME) -> str:
        return finish(*runner.run(source, [tool.bind(runtime) for tool in tools]))

    async def run_async(source: str, runtime: ToolRuntime[Any, Any] = _NO_RUNTIME) -> str:
        bound = [tool.bind(runtime, prefer_async=True) for tool in tools]
        return finish(*await runner.run_async(source, bound))

    return StructuredTool(
        name=name,
        description=runner.describe([tool.bind(None) for tool in tools]),
        args_schema=_Input,
        func=run,
        coroutine=run_async,
        handle_tool_error=True,
    )
