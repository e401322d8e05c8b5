"""The names that programs depend on, as sorted lines. A later build may only add to them."""

import dataclasses
import importlib
import inspect
import re
import subprocess

from harness import BIN, ROOT
from harness.node import NODE, NODE_ENV

from release.setting import HERE

PYTHON_MODULES = ["mogd", "mogd.langchain", "mogd.openai_agents", "mogd.pydantic_ai"]


def _command_line(program, *words):
    text = subprocess.check_output([BIN / program, *words, "--help"], text=True)
    text = text.partition("\nExamples:")[0]
    command = " ".join([program, *words])
    yield command
    for spellings in re.findall(r"^  (-[-\w,]+)", text, re.M):
        yield from (f"{command} {flag}" for flag in spellings.split(","))
    for name in re.findall(r"^  (\w+) ", text.partition("\nSubcommands:")[2], re.M):
        yield from _command_line(program, *words, name)


def command_lines():
    return sorted(line for name in ("mog", "mogctl", "mogd") for line in _command_line(name))


def _parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield f"{name}({place}: {parameter.name})"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}=)"


def _members(name, value):
    yield name
    if inspect.isfunction(value) or inspect.ismethod(value):
        yield from _parameters(name, value)
    elif inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("mogd")]
        for base in ours:
            yield from (f"{name}.{field}" for field in inspect.get_annotations(base))
        for member in {member for base in ours for member in vars(base)}:
            is_made = member == "__init__" and not dataclasses.is_dataclass(value)
            if is_made or not member.startswith("_"):
                yield from _members(f"{name}.{member}", getattr(value, member))


def python_names():
    lines = set()
    for module in map(importlib.import_module, PYTHON_MODULES):
        own = [
            n for n, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        for name in getattr(module, "__all__", own):
            lines.update(_members(f"{module.__name__}.{name}", getattr(module, name)))
    return sorted(line for line in lines if not re.search(r"\._[a-zA-Z]", line))


def typescript_names():
    command = [NODE, HERE / "exports.mjs", ROOT / "clients/typescript/dist"]
    return sorted(set(subprocess.check_output(command, env=NODE_ENV, text=True).splitlines()))


SURFACES = {"cli": command_lines, "python": python_names, "typescript": typescript_names}
