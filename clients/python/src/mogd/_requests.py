"""Turns a caller's options into the fields of requests."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from typing import Any, Literal, TypedDict

from mogd._protocol import enum_number
from mogd._tools import Tool, tool
from mogd._values import encode, to_json

Amount = int | str | timedelta
Source = str | Mapping[str, str | bytes]
"""A script, or a project's files by path."""
Fields = dict[str, Any]


class ManifestOptions(TypedDict, total=False):
    language: str
    allow: Iterable[str]
    """As for `mog run --allow`: "log", "http=api.example.com", "fs=./out:rw"."""
    deny: Iterable[str]
    limits: Mapping[str, Amount]
    """For example {"memory": "64MB", "cpu": "500ms"}."""
    budgets: Mapping[str, Amount]
    tools: Iterable[Tool | Callable[..., Any]]


class ProgramOptions(ManifestOptions, total=False):
    language_options: Mapping[str, str]
    tier: Literal["auto", "quick", "optimized"]
    auto_fix: bool


class RunOptions(ProgramOptions, total=False):
    entry: str
    args: Sequence[Any] | Mapping[str, Any]
    seed: int
    events: Iterable[tuple[str, Any]]
    """Pairs of a stream's name and data, for a language with streams."""
    input_lines: Iterable[str]
    record: bool
    traceparent: str


_COUNT = {"": 1}
_SIZE = {"": 1, "b": 1} | {
    letter + ending: 1024**power
    for power, letter in enumerate("kmgt", 1)
    for ending in ("", "b", "ib")
}
_TIME = {"ms": 1, "s": 1000, "m": 60_000, "min": 60_000, "h": 3_600_000, "d": 86_400_000}
_LIMITS = {
    "memory": ("memory_bytes", _SIZE),
    "cpu": ("cpu_ms", _TIME),
    "wall": ("wall_ms", _TIME),
    "tensor": ("tensor_bytes", _SIZE),
    "tasks": ("tasks", _COUNT),
    "calls": ("calls", _COUNT),
    "call_bytes": ("call_bytes", _SIZE),
    "output": ("output_bytes", _SIZE),
    "source": ("source_bytes", _SIZE),
    "nesting": ("nesting", _COUNT),
}
_BUDGETS = {"fs": _SIZE, "ml": _TIME}


def _amount(name: str, given: Amount, units: Mapping[str, int]) -> int:
    text = f"{given // timedelta(milliseconds=1)}ms" if isinstance(given, timedelta) else str(given)
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([a-z]*)\s*", text.lower().replace("_", ""))
    # A number that was computed, such as a third of the memory, is seldom whole.
    is_measured = isinstance(given, float) and (units is not _COUNT or given % 1 == 0)
    # As in the daemon, a fraction needs a unit that it can be a fraction of.
    if match and match[2] in units and (units[match[2]] > 1 or is_measured or "." not in match[1]):
        return int(Fraction(match[1]) * units[match[2]])
    expected = (
        'a timedelta or a duration such as "500ms"'
        if units is _TIME
        else 'a number of bytes or a size such as "64MB"'
        if units is _SIZE
        else "a whole number"
    )
    raise ValueError(f"{name}: expected {expected}, found {given!r}")


def _limits(given: Mapping[str, Amount]) -> dict[str, int]:
    for name in given.keys() - _LIMITS.keys():
        raise ValueError(f"there is no limit {name!r}; the limits are {', '.join(_LIMITS)}")
    return {_LIMITS[name][0]: _amount(name, given[name], _LIMITS[name][1]) for name in given}


def _schema(schema: Mapping[str, Any] | None) -> str:
    """A default may be infinite, which JSON has no word for."""
    return to_json(dict(schema)) if schema else ""


def split_rule(rule: str) -> tuple[str, str]:
    capability, _, scope = rule.partition("=")
    return capability.strip(), scope.strip()


def arguments(args: Sequence[Any] | Mapping[str, Any]) -> Fields:
    if isinstance(args, Mapping):
        return {"named": {name: encode(value) for name, value in args.items()}}
    if isinstance(args, str | bytes) or not isinstance(args, Sequence):
        raise TypeError("args must be a list of arguments, or a dict of them by name")
    return {"positional": [encode(value) for value in args]}


def tools_in(options: ManifestOptions, known: Any) -> list[Tool]:
    """Also refuses a misspelt option, which `**options` would let pass."""
    for name in options.keys() - known.__annotations__.keys():
        raise TypeError(f"unexpected option {name!r}; expected {', '.join(known.__annotations__)}")
    return [item if isinstance(item, Tool) else tool(item) for item in options.get("tools", ())]


@dataclass(frozen=True)
class Requests:
    private: bool = False
    """Whether the scopes of `fs` and `db` may be paths on this machine."""
    configured: bool = False
    """Whether they may also be names from a configuration."""

    def _permissions(self, rules: Iterable[str]) -> list[Fields]:
        permissions: list[Fields] = []
        for capability, scope in map(split_rule, [rules] if isinstance(rules, str) else rules):
            may_be_path = scope.startswith((".", "~/")) or not self.configured
            if self.private and capability in ("fs", "db") and scope and may_be_path:
                scope = os.path.join(os.getcwd(), os.path.expanduser(scope))
            permissions.append({"capability": capability, "scopes": [scope] if scope else []})
        return permissions

    def manifest(self, options: ManifestOptions, tools: Sequence[Tool]) -> Fields:
        allow = self._permissions(options.get("allow", ()))
        if tools and all(permission["capability"] != "tools" for permission in allow):
            allow.append({"capability": "tools", "scopes": ["*"]})
        for capability, budget in options.get("budgets", {}).items():
            covered = [item for item in allow if item["capability"] == capability]
            if not covered:
                raise ValueError(f"{capability} has a budget but is not allowed")
            for item in covered:
                item["budget"] = _amount(capability, budget, _BUDGETS.get(capability, _COUNT))
        return {
            "allow": allow,
            "deny": self._permissions(options.get("deny", ())),
            "limits": _limits(options.get("limits", {})),
            "tools": [
                {
                    "name": item.name,
                    "description": item.description,
                    "input_schema": _schema(item.input_schema),
                    "output_schema": _schema(item.output_schema),
                }
                for item in tools
            ],
        }

    def program(self, source: Source, options: ProgramOptions, tools: Sequence[Tool]) -> Fields:
        program: Fields = {
            "language": options.get("language"),
            "options": options.get("language_options"),
        }
        if isinstance(source, str):
            program["source"] = source
        elif isinstance(source, Mapping):
            program["files"] = {
                path: text.encode() if isinstance(text, str) else text
                for path, text in source.items()
            }
        else:
            raise TypeError("a script is its text, or a dict of its files' texts by path")
        return {
            "program": program,
            "manifest": self.manifest(options, tools),
            "tier": enum_number("Tier", options.get("tier", "auto")),
            "auto_fix": options.get("auto_fix"),
        }

    def run(self, source: Source, options: RunOptions) -> tuple[Fields, list[Tool]]:
        tools = tools_in(options, RunOptions)
        events = options.get("events", ())
        return self.program(source, options, tools) | {
            "entry": options.get("entry"),
            "args": arguments(options.get("args", ())),
            "seed": options.get("seed"),
            "events": [{"stream": stream, "data": encode(data)} for stream, data in events],
            "input_lines": options.get("input_lines"),
            "record": options.get("record"),
            "traceparent": options.get("traceparent"),
        }, tools

    def check(self, source: Source, emit: str | None, options: ProgramOptions) -> Fields:
        fields = self.program(source, options, tools_in(options, ProgramOptions))
        return fields | {"emit": enum_number("Emit", emit) if emit else None}

    def describe(self, options: ManifestOptions) -> Fields:
        manifest = self.manifest(options, tools_in(options, ManifestOptions))
        narrowed = "allow" in options or "tools" in options
        return {"language": options.get("language"), "manifest": manifest if narrowed else None}

    def open(
        self, source: Source, idle: Amount | None, seed: int | None, options: ProgramOptions
    ) -> tuple[Fields, list[Tool]]:
        tools = tools_in(options, ProgramOptions)
        idle_ms = None if idle is None else _amount("idle", idle, _TIME)
        return self.program(source, options, tools) | {"idle_ms": idle_ms, "seed": seed}, tools
