from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mogd._results import RunResult


class MogError(Exception):
    """The base of this package's errors."""


class RequestError(MogError):
    """The daemon refused a request or was not reached. What a script does is never one of these."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        """The gRPC status in lower case, such as "invalid_argument" or "unavailable"."""
        self.message = message

    def __str__(self) -> str:
        return self.message


class ScriptError(MogError):
    """A script failed where a result could not be returned instead."""

    def __init__(self, result: RunResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return self.result.text().rstrip("\n")


class ToolError(MogError):
    """Raised by a tool or a provider, it gives the script an `err` with exactly this message."""


def message_of(error: BaseException) -> str:
    """What a script is told of an exception."""
    text = str(error)
    if not isinstance(error, ToolError):
        text = f"{type(error).__name__}: {text}" if text else type(error).__name__
    return text.encode(errors="backslashreplace").decode()
