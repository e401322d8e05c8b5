"""Reads a function's annotations and docstring into JSON Schemas, and checks its arguments."""

import contextlib
import functools
import inspect
import sys
import types
import typing
import weakref
from collections.abc import Awaitable, Callable, Coroutine
from typing import Annotated, Any

import docstring_parser
import pydantic
from pydantic.fields import FieldInfo
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode

from mogd._errors import ToolError
from mogd._values import DTYPES, Tensor, dtype_name

# The daemon's keyword for the types that JSON Schema lacks.
_MOG_TYPE = "x-mog-type"
_CONFIG = pydantic.ConfigDict(arbitrary_types_allowed=True, extra="forbid")


class _Generator(GenerateJsonSchema):
    def bytes_schema(self, schema: Any) -> dict[str, Any]:
        return {"type": "array", _MOG_TYPE: "bytes"}

    def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> dict[str, Any]:
        return {}

    def emit_warning(self, kind: Any, detail: str) -> None:
        """What is left out of a schema costs a script only a hint."""


def _with_tensors(annotation: Any, mode: JsonSchemaMode) -> Any:
    """Marks the arrays in an annotation. A result whose dtype is not stated stays `json`."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    numpy = sys.modules.get("numpy")
    if annotation is Tensor or numpy and numpy.ndarray in (annotation, origin):
        element = next(iter(typing.get_args(arguments[1])), None) if len(arguments) > 1 else None
        name = ""
        if numpy and element in numpy.sctypeDict.values():
            name = dtype_name(numpy.dtype(element))
        kind = f"tensor<{name}>" if name in DTYPES else "tensor" if mode == "validation" else ""
        schema = {"type": "array", _MOG_TYPE: kind} if kind else {}
        return Annotated[Any, pydantic.WithJsonSchema(schema)]
    if origin in (typing.Union, types.UnionType):
        return typing.Union[tuple(_with_tensors(item, mode) for item in arguments)]  # noqa: UP007
    if origin is Annotated:
        return Annotated[(_with_tensors(arguments[0], mode), *arguments[1:])]
    if origin in (list, dict):
        return origin[tuple(_with_tensors(item, mode) for item in arguments)]
    # NumPy spells NDArray as an alias.
    if arguments and hasattr(origin, "__value__"):
        return _with_tensors(origin.__value__[arguments], mode)
    return annotation


def _underlying(function: Any) -> Any:
    while isinstance(function, functools.partial):
        function = function.func
    return function if inspect.isroutine(function) else type(function).__call__


def hints_of(function: Any) -> dict[str, Any]:
    return typing.get_type_hints(_underlying(function), include_extras=True)


def result_schema(function: Any) -> dict[str, Any] | None:
    """None if the function does not say what it returns, or in a way that JSON Schema cannot."""
    try:
        returned = hints_of(function).get("return", Any)
        if typing.get_origin(returned) in (Awaitable, Coroutine):
            returned = typing.get_args(returned)[-1]
        adapter = pydantic.TypeAdapter[Any](_with_tensors(returned, "serialization"))
        return adapter.json_schema(mode="serialization", schema_generator=_Generator) or None
    except (NameError, pydantic.PydanticUserError):
        return None


def explain(error: pydantic.ValidationError) -> ToolError:
    problems = (f"{'.'.join(map(str, item['loc']))}: {item['msg']}" for item in error.errors())
    return ToolError("; ".join(problems))


class Signature:
    """Holds no reference to its function, so it is forgotten with it."""

    _known: "weakref.WeakKeyDictionary[Any, dict[bool, Signature]]" = weakref.WeakKeyDictionary()

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Signature":
        """Making one takes several times as long as a run."""
        bound = inspect.ismethod(function)
        known: dict[bool, Signature] = {}
        with contextlib.suppress(TypeError):
            known = cls._known.setdefault(getattr(function, "__func__", function), known)
        if bound not in known:
            known[bound] = cls(function)
        return known[bound]

    def __init__(self, function: Callable[..., Any]) -> None:
        named = function.func if isinstance(function, functools.partial) else function
        self.name: str = getattr(named, "__name__", "").replace("<lambda>", "")
        doc = docstring_parser.parse(inspect.getdoc(named) or "")
        self.description = (doc.description or "").strip()
        if doc.returns and doc.returns.description:
            self.description += f"\nReturns: {doc.returns.description}"
        # What a partial has fixed is not for a script to change.
        fixed = function.keywords if isinstance(function, functools.partial) else {}
        self.parameters = [
            parameter
            for parameter in inspect.signature(function).parameters.values()
            if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
            and parameter.name not in fixed
        ]
        hints = hints_of(function)
        # Aliases, since a parameter may have a name that a model's field cannot.
        fields: dict[str, Any] = {}
        for index, parameter in enumerate(self.parameters):
            hint = _with_tensors(hints.get(parameter.name, Any), "validation")
            default = ... if parameter.default is parameter.empty else parameter.default
            fields[f"p{index}"] = (Annotated[hint, pydantic.Field(alias=parameter.name)], default)
        self._model = pydantic.create_model("Arguments", __config__=_CONFIG, **fields)
        self.input_schema = self._model.model_json_schema(schema_generator=_Generator)
        self.output_schema = result_schema(function)
        notes = {item.arg_name: item.description for item in doc.params}
        for name, schema in self.input_schema["properties"].items():
            texts = [x for x in getattr(hints.get(name), "__metadata__", ()) if isinstance(x, str)]
            if note := next(iter(texts), notes.get(name)):
                schema.setdefault("description", note)

    def bind(self, arguments: dict[str, Any]) -> tuple[list[Any], dict[str, Any]]:
        """Builds the dataclasses and models that the function expects."""
        try:
            checked = self._model.model_validate(arguments)
        except pydantic.ValidationError as error:
            raise explain(error) from None
        positional, named = [], {}
        for index, parameter in enumerate(self.parameters):
            given = parameter.name in arguments or isinstance(parameter.default, FieldInfo)
            value = getattr(checked, f"p{index}") if given else parameter.default
            if parameter.kind is parameter.POSITIONAL_ONLY:
                positional.append(value)
            else:
                named[parameter.name] = value
        return positional, named
