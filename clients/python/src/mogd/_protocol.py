"""The protocol's messages, built from descriptors so that any release of protobuf will do.

Each field of type Value is redeclared as bytes, which is the same on the wire, and left to
`_values`: protobuf's own decoder stops at 100 levels, which is a map only 33 deep.
"""

import dataclasses
import functools
import re
from collections.abc import Callable, Iterable
from importlib import resources
from typing import Any, TypeVar

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.descriptor import EnumDescriptor, FieldDescriptor

from mogd._values import decode

T = TypeVar("T")

# A private pool lets a program also use stubs that it generated from the same files.
_POOL = descriptor_pool.DescriptorPool()
_VALUE_FIELDS: set[str] = set()
_RECORDS: dict[str, type] = {}


def _redeclare(scope: str, messages: Iterable[descriptor_pb2.DescriptorProto]) -> None:
    for message in messages:
        _redeclare(f"{scope}.{message.name}", message.nested_type)
        for field in message.field:
            if field.type_name == ".mog.v1.Value":
                field.type = field.TYPE_BYTES
                field.ClearField("type_name")
                _VALUE_FIELDS.add(f"{scope}.{message.name}.{field.name}")


def _load() -> None:
    data = resources.files("mogd").joinpath("protocol.binpb").read_bytes()
    for file in descriptor_pb2.FileDescriptorSet.FromString(data).file:
        _redeclare(file.package, file.message_type)
        _POOL.AddSerializedFile(file.SerializeToString())


_load()


def message_class(name: str) -> Any:
    return message_factory.GetMessageClass(_POOL.FindMessageTypeByName(f"mog.v1.{name}"))


@functools.cache
def _short_names(enum: EnumDescriptor) -> dict[int, str]:
    prefix = re.sub(r"(?<!^)(?=[A-Z])", "_", enum.name).upper() + "_"
    return {value.number: value.name.removeprefix(prefix).lower() for value in enum.values}


def enum_number(enum: str, name: str) -> int:
    """("Tier", "quick") gives the number of TIER_QUICK."""
    numbers = {
        v: k for k, v in _short_names(_POOL.FindEnumTypeByName(f"mog.v1.{enum}")).items() if k
    }
    if name not in numbers:
        raise ValueError(f"{enum.lower()} must be one of {', '.join(numbers)}, not {name!r}")
    return numbers[name]


def mirrors(message: str) -> Callable[[type[T]], type[T]]:
    """Marks a dataclass as what `read` makes of a message. Their fields share names."""

    def register(cls: type[T]) -> type[T]:
        _RECORDS[f"mog.v1.{message}"] = cls
        return cls

    return register


def read(message: Any) -> Any:
    """Gives the dataclass that mirrors a message, or else a dict. What is not set is None."""
    descriptor = message.DESCRIPTOR
    cls = _RECORDS.get(descriptor.full_name)
    if cls is None:
        found = {field.name: _read_field(message, field) for field in descriptor.fields}
        return {name: value for name, value in found.items() if value is not None}
    fields = descriptor.fields_by_name
    return cls(**{f.name: _read_field(message, fields[f.name]) for f in dataclasses.fields(cls)})


def _read_field(message: Any, field: FieldDescriptor) -> Any:
    value = getattr(message, field.name)
    if field.has_presence and not message.HasField(field.name):
        return None
    if field.full_name in _VALUE_FIELDS:
        return decode(value) if isinstance(value, bytes) else [decode(item) for item in value]
    if field.enum_type is not None:
        return _short_names(field.enum_type).get(value, "unspecified")
    if isinstance(value, str | bytes | int | float):
        return value
    if field.message_type is None:
        return list(value)
    if field.message_type.GetOptions().map_entry:
        return dict(value)
    return read(value) if field.has_presence else [read(item) for item in value]
