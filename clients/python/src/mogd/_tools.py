"""Makes a function into a tool that scripts can call."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Tool:
    """A function of the `tools` capability. `tool` makes one from an ordinary function."""

    name: str
    handler: Callable[[dict[str, Any]], Any]
    """Takes the arguments by name. It may be async."""
    description: str = ""
    input_schema: Mapping[str, Any] | None = None
    output_schema: Mapping[str, Any] | None = None


def is_async(function: Any) -> bool:
    return inspect.iscoroutinefunction(function) or inspect.iscoroutinefunction(
        type(function).__call__
    )


def tool(
    function: Callable[..., Any], *, name: str | None = None, description: str | None = None
) -> Tool:
    """Takes the types from the function's annotations, and the descriptions from its docstring."""
    # Importing pydantic takes longer than a run, and many programs have no tools.
    from mogd._signatures import Signature

    signature = Signature.of(function)
    if not (name := name or signature.name):
        raise ValueError(f"{function!r} has no name; use mogd.tool(function, name=...)")

    def call(arguments: dict[str, Any]) -> Any:
        positional, named = signature.bind(arguments)
        return function(*positional, **named)

    async def call_async(arguments: dict[str, Any]) -> Any:
        return await call(arguments)

    return Tool(
        name,
        call_async if is_async(function) else call,
        signature.description if description is None else description,
        signature.input_schema,
        signature.output_schema,
    )
