"""What the framework adapters share."""

from collections.abc import Sequence
from typing import Any, cast

from mogd._async_client import AsyncClient
from mogd._client import Client
from mogd._endpoint import Endpoint
from mogd._errors import RequestError
from mogd._requests import ManifestOptions, ProgramOptions, RunOptions, tools_in
from mogd._results import Description, RunResult
from mogd._tools import Tool

DEFAULT_NAME = "run_script"
SOURCE_DESCRIPTION = "The whole script"
INPUT_SCHEMA: dict[str, Any] = {
    "type": "object",
    "properties": {"source": {"type": "string", "description": SOURCE_DESCRIPTION}},
    "required": ["source"],
    "additionalProperties": False,
}

_INTRODUCTION = (
    "Runs a script in a sandbox, and gives what it printed and returned. One script can compute, "
    "loop, and call the capabilities below many times and at once, so do a whole task in one. If "
    "it fails, correct it as the answer says and run it again. The language is described here.\n\n"
)


class ScriptRunner:
    """Runs a model's scripts with fixed options. Without a client, it makes its own."""

    def __init__(self, client: Endpoint | None, options: ProgramOptions) -> None:
        self._own_tools = tools_in(options, ProgramOptions)
        self._options = options.copy()
        for key in ("allow", "deny"):
            rules: Any = options.get(key, ())
            self._options[key] = [rules] if isinstance(rules, str) else list(rules)
        self._client = Client.sharing(client) if client else Client()
        self._async_client = AsyncClient.sharing(self._client)

    def _with(self, tools: Sequence[Tool]) -> RunOptions:
        return cast(RunOptions, {**self._options, "tools": [*tools, *self._own_tools]})

    def _manifest(self, tools: Sequence[Tool]) -> ManifestOptions:
        known = ManifestOptions.__annotations__
        return cast(ManifestOptions, {k: v for k, v in self._with(tools).items() if k in known})

    def describe(self, tools: Sequence[Tool]) -> str:
        return _introduce(self._client.describe(**self._manifest(tools)))

    async def describe_async(self, tools: Sequence[Tool]) -> str:
        return _introduce(await self._async_client.describe(**self._manifest(tools)))

    def run(self, source: str, tools: Sequence[Tool]) -> tuple[bool, str]:
        """Whether it went well, and what to tell the model."""
        try:
            return _verdict(self._client.run(_valid(source), **self._with(tools)))
        except RequestError as error:
            return _refusal(error)

    async def run_async(self, source: str, tools: Sequence[Tool]) -> tuple[bool, str]:
        try:
            return _verdict(await self._async_client.run(_valid(source), **self._with(tools)))
        except RequestError as error:
            return _refusal(error)


def _introduce(description: Description) -> str:
    return _INTRODUCTION + description.text()


def _valid(source: str) -> str:
    """A model's JSON can hold half of a surrogate pair."""
    return source.encode(errors="replace").decode()


def _verdict(result: RunResult) -> tuple[bool, str]:
    return result.ok, result.text()


def _refusal(error: RequestError) -> tuple[bool, str]:
    """A script can be the cause of an invalid argument, as when its `main` has parameters."""
    if error.code != "invalid_argument":
        raise error
    return False, f"refused: {error}\n"
