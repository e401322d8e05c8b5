"""Reads a function's annotations and docstring into JSON Schemas, and checks its arguments."""

import contextlib
import functools
import inspect
import sys
import types
import typing
import weakref
from collections.abc import Awaitable, Callable, Coroutine, Mapping, Sequence
from typing import Annotated, Any

import docstring_parser
import pydantic
import typing_extensions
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


def _adapted(annotation: Any, mode: JsonSchemaMode, outer: tuple[Any, ...] = ()) -> Any:
    """Rewrites what pydantic does not take: arrays, and before Python 3.12 typing's TypedDict."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    numpy = sys.modules.get("numpy")
    if annotation is Tensor or numpy and numpy.ndarray in (annotation, origin):
        element = next(iter(typing.get_args(arguments[1])), None) if len(arguments) > 1 else None
        name = ""
        if numpy and element in numpy.sctypeDict.values():
            name = dtype_name(numpy.dtype(element))
        # A result whose dtype is not stated stays `json`.
        kind = f"tensor<{name}>" if name in DTYPES else "tensor" if mode == "validation" else ""
        schema = {"type": "array", _MOG_TYPE: kind} if kind else {}
        return Annotated[Any, pydantic.WithJsonSchema(schema)]
    if typing.is_typeddict(annotation) and sys.version_info < (3, 12):
        return dict if annotation in outer else _typed_dict(annotation, mode, (*outer, annotation))
    if origin is Annotated:
        return Annotated[(_adapted(arguments[0], mode, outer), *arguments[1:])]
    if origin in (typing.Union, types.UnionType, list, dict, Sequence, Mapping):
        generic = typing.Union if origin is types.UnionType else origin
        parts = tuple(_adapted(item, mode, outer) for item in arguments)
        return generic[parts] if parts else annotation
    # NumPy spells NDArray as an alias.
    if arguments and hasattr(origin, "__value__"):
        return _adapted(origin.__value__[arguments], mode)
    return annotation


def _typed_dict(original: Any, mode: JsonSchemaMode, outer: tuple[Any, ...]) -> Any:
    backport: Any = typing_extensions
    fields = {}
    for name, hint in typing.get_type_hints(original).items():
        presence = backport.Required if name in original.__required_keys__ else backport.NotRequired
        fields[name] = presence[_adapted(hint, mode, outer)]
    return backport.TypedDict(original.__name__, fields)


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
        adapter = pydantic.TypeAdapter[Any](_adapted(returned, "serialization"))
        schema = adapter.json_schema(mode="serialization", schema_generator=_Generator)
    except (NameError, pydantic.PydanticUserError):
        return None
    return with_class_name(schema) or None


def with_class_name(schema: dict[str, Any]) -> dict[str, Any]:
    """Behind a reference, an object's type takes the name of its class and not of its function."""
    name, definitions = schema.get("title", ""), schema.get("$defs", {})
    if "properties" not in schema or not name.isidentifier() or name in definitions:
        return schema
    own = {key: value for key, value in schema.items() if key != "$defs"}
    return {"$ref": f"#/$defs/{name}", "$defs": {**definitions, name: own}}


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
            hint = _adapted(hints.get(parameter.name, Any), "validation")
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
