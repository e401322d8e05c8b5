"""A Pydantic AI toolset whose one tool runs scripts, in which other tools are functions."""

import asyncio
import contextlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Unpack

import pydantic
import pydantic_ai
from pydantic_ai import ModelRetry, RunContext, ToolCallPart, ToolDefinition, ToolDenied, ToolReturn
from pydantic_ai.tool_manager import ToolManager
from pydantic_ai.toolsets import (
    AbstractToolset,
    CombinedToolset,
    FunctionToolset,
    ToolsetTool,
    WrapperToolset,
)
from typing_extensions import TypedDict

from mogd._adapters import DEFAULT_NAME, INPUT_SCHEMA, ScriptRunner
from mogd._async_client import AsyncClient
from mogd._client import Client
from mogd._errors import ToolError
from mogd._requests import ProgramOptions
from mogd._signatures import explain, with_class_name
from mogd._tools import Tool

__all__ = ["script_toolset"]


class _Input(TypedDict):
    source: str


@dataclass(kw_only=True)
class _ScriptTool(ToolsetTool[Any]):
    inner: dict[str, ToolsetTool[Any]]


def _bind(definition: ToolDefinition, manager: ToolManager[Any], turn: asyncio.Lock) -> Tool:
    async def call(arguments: dict[str, Any]) -> Any:
        part = ToolCallPart(definition.name, arguments)
        try:
            async with turn if definition.sequential else contextlib.nullcontext():
                result = await manager.handle_call(part, wrap_validation_errors=False)
        except pydantic.ValidationError as error:
            raise explain(error) from None
        except ModelRetry as error:
            raise ToolError(error.message) from None
        if isinstance(result, ToolDenied):
            raise ToolError(result.message)
        return result.return_value if isinstance(result, ToolReturn) else result

    schemas = definition.parameters_json_schema, with_class_name(definition.return_schema or {})
    return Tool(definition.name, call, definition.description or "", *schemas)


@dataclass
class _ScriptToolset(WrapperToolset[Any]):
    runner: ScriptRunner
    name: str
    max_retries: int

    def _bind_all(self, inner: dict[str, ToolsetTool[Any]], ctx: RunContext[Any]) -> list[Tool]:
        # The agent's own kind of manager, so that its validators and hooks see each call.
        manager = ToolManager(self.wrapped, ctx=ctx, tools=inner)
        if ctx.tool_manager is not None:
            manager = replace(manager, root_capability=ctx.tool_manager.root_capability)
        turn = asyncio.Lock()
        return [_bind(tool.tool_def, manager, turn) for tool in inner.values()]

    async def get_tools(self, ctx: RunContext[Any]) -> dict[str, ToolsetTool[Any]]:
        tools = await self.wrapped.get_tools(ctx)
        direct = {name: tool for name, tool in tools.items() if tool.tool_def.kind != "function"}
        inner = {name: tool for name, tool in tools.items() if name not in direct}
        definition = ToolDefinition(
            name=self.name,
            description=await self.runner.describe_async(self._bind_all(inner, ctx)),
            parameters_json_schema=INPUT_SCHEMA,
        )
        script = _ScriptTool(
            toolset=self,
            tool_def=definition,
            max_retries=self.max_retries,
            args_validator=_VALIDATOR,
            inner=inner,
        )
        return {**direct, self.name: script}

    async def call_tool(
        self, name: str, tool_args: dict[str, Any], ctx: RunContext[Any], tool: ToolsetTool[Any]
    ) -> Any:
        if not isinstance(tool, _ScriptTool):
            return await self.wrapped.call_tool(name, tool_args, ctx, tool)
        ok, text = await self.runner.run_async(tool_args["source"], self._bind_all(tool.inner, ctx))
        if not ok:
            raise ModelRetry(text)
        return text


_VALIDATOR: Any = pydantic.TypeAdapter(_Input).validator


def script_toolset(
    wrapped: Iterable[pydantic_ai.Tool[Any] | AbstractToolset[Any] | Callable[..., Any]] = (),
    /,
    *,
    client: Client | AsyncClient | None = None,
    name: str = DEFAULT_NAME,
    max_retries: int = 5,
    **options: Unpack[ProgramOptions],
) -> AbstractToolset[Any]:
    """A failed script asks the model to retry. A tool that needs approval stays a direct tool."""
    items = list(wrapped)
    functions = FunctionToolset[Any]([x for x in items if not isinstance(x, AbstractToolset)])
    toolsets = [item for item in items if isinstance(item, AbstractToolset)]
    combined = CombinedToolset[Any]([functions, *toolsets])
    return _ScriptToolset(combined, ScriptRunner(client, options), name, max_retries)
