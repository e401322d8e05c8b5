"""One tool for the OpenAI Agents SDK that runs scripts, in which other tools are functions."""

import copy
import inspect
import json
import uuid
from collections.abc import Callable, Iterable
from typing import Any, Unpack

from agents import FunctionTool, RunContextWrapper, function_tool
from agents.tool import (
    default_tool_error_function,
    invoke_function_tool,
    resolve_function_tool_failure_error_function,
    set_function_tool_failure_error_function,
)
from agents.tool_context import ToolContext

from mogd._adapters import DEFAULT_NAME, INPUT_SCHEMA, ScriptRunner
from mogd._async_client import AsyncClient
from mogd._client import Client
from mogd._errors import ToolError
from mogd._requests import ProgramOptions
from mogd._signatures import result_schema
from mogd._tools import Tool
from mogd._values import to_json

__all__ = ["script_tool"]


async def _settled(value: Any) -> Any:
    return await value if inspect.isawaitable(value) else value


class _Wrapped:
    def __init__(self, given: FunctionTool | Callable[..., Any]) -> None:
        tool = given if isinstance(given, FunctionTool) else function_tool(given, strict_mode=False)
        if tool.needs_approval or tool.tool_input_guardrails or tool.tool_output_guardrails:
            raise ValueError(
                f"{tool.name} has an approval or a guardrail, which a script would bypass; "
                "give it to the agent directly"
            )
        word_failure = resolve_function_tool_failure_error_function(tool)

        # The SDK's way is to hand back a failure's message as if it were the result.
        async def fail(context: RunContextWrapper[Any], error: Exception) -> str:
            if word_failure is None or word_failure is default_tool_error_function:
                raise error
            raise ToolError(await _settled(word_failure(context, error)))

        self._tool = set_function_tool_failure_error_function(copy.copy(tool), fail)
        self._tool.timeout_behavior = "raise_exception"
        function = getattr(tool, "__wrapped__", None)
        self._output = tool.output_json_schema or (result_schema(function) if function else None)
        # A strict schema requires everything. A script may leave out what has a default.
        self._input = dict(tool.params_json_schema)
        parameters = inspect.signature(function).parameters.values() if function else ()
        optional = {p.name for p in parameters if p.default is None} | {
            name for name, item in self._input.get("properties", {}).items() if "default" in item
        }
        self._input["required"] = [x for x in self._input.get("required", ()) if x not in optional]
        if function and not self._input.get("properties"):
            self._input["additionalProperties"] = False

    def bind(self, outer: ToolContext[Any] | None) -> Tool:
        tool = self._tool

        async def call(arguments: dict[str, Any]) -> Any:
            assert outer is not None
            enabled: Any = tool.is_enabled
            if not (await _settled(enabled(outer, outer.agent)) if callable(enabled) else enabled):
                raise ToolError(f"{tool.name} is not enabled")
            text = json.dumps(arguments, default=lambda item: json.loads(to_json(item)))
            context: ToolContext[Any] = ToolContext(
                outer.context,
                outer.usage,
                tool_name=tool.name,
                tool_call_id=f"call_{uuid.uuid4().hex}",
                tool_arguments=text,
                agent=outer.agent,
                run_config=outer.run_config,
            )
            return await invoke_function_tool(function_tool=tool, context=context, arguments=text)

        return Tool(tool.name, call, tool.description, self._input, self._output)


def script_tool(
    wrapped: Iterable[FunctionTool | Callable[..., Any]] = (),
    /,
    *,
    client: Client | AsyncClient | None = None,
    name: str = DEFAULT_NAME,
    **options: Unpack[ProgramOptions],
) -> FunctionTool:
    """Raises ValueError for a tool that needs approval or has guardrails."""
    tools = [_Wrapped(tool) for tool in wrapped if getattr(tool, "is_enabled", True) is not False]
    runner = ScriptRunner(client, options)

    async def run(context: ToolContext[Any], arguments: str) -> str:
        try:
            source = json.loads(arguments)["source"]
        except (ValueError, KeyError, TypeError):
            source = None
        if not isinstance(source, str):
            return 'refused: expected a JSON object whose "source" is the script\n'
        _, text = await runner.run_async(source, [tool.bind(context) for tool in tools])
        return text

    description = runner.describe([tool.bind(None) for tool in tools])
    return FunctionTool(name, description, INPUT_SCHEMA, run)
