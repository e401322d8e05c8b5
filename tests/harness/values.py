"""Converts between Python data and mog.v1.Value."""

from mog.v1 import value_pb2


def to_value(data):
    value = value_pb2.Value()
    _fill(value, data)
    return value


def _fill(value, data):
    if isinstance(data, value_pb2.Value):
        value.CopyFrom(data)
    elif data is None:
        value.null_value.SetInParent()
    elif isinstance(data, bool):
        value.bool_value = data
    elif isinstance(data, int):
        setattr(value, "uint_value" if data >= 2**63 else "int_value", data)
    elif isinstance(data, float):
        value.float_value = data
    elif isinstance(data, str):
        value.string_value = data
    elif isinstance(data, bytes):
        value.bytes_value = data
    elif isinstance(data, dict):
        value.map_value.SetInParent()
        for key, item in data.items():
            entry = value.map_value.entries.add()
            _fill(entry.key, key)
            _fill(entry.value, item)
    else:
        value.list_value.SetInParent()
        for item in data:
            _fill(value.list_value.items.add(), item)


def from_value(value):
    """A tensor stays a message."""
    kind = value.WhichOneof("kind")
    if kind in (None, "null_value"):
        return None
    if kind == "list_value":
        return [from_value(item) for item in value.list_value.items]
    if kind == "map_value":
        return {from_value(e.key): from_value(e.value) for e in value.map_value.entries}
    return getattr(value, kind)
