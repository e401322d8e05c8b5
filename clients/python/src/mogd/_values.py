"""Converts between Python data and the wire form of mog.v1.Value, exactly."""

import dataclasses
import enum
import json
import struct
import sys
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

MAX_NESTING = 256

# Field numbers of Value.
_NULL, _BOOL, _INT, _UINT, _FLOAT, _STRING, _BYTES, _LIST, _MAP, _TENSOR = range(1, 11)
# In the order of DType, from 1.
DTYPES = ("i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64", "f16", "bf16", "f32", "f64")
_DOUBLE = struct.Struct("<d")


@dataclasses.dataclass(frozen=True)
class Tensor:
    """A tensor where NumPy is not installed, or has no such dtype (bf16)."""

    dtype: str
    """Such as "f32" or "i64"."""
    shape: tuple[int, ...]
    data: bytes
    """Row-major and little-endian."""


def dtype_name(dtype: Any) -> str:
    """A NumPy dtype as scripts spell it."""
    return "bf16" if dtype.name == "bfloat16" else f"{dtype.kind}{8 * dtype.itemsize}"


def _varint(number: int) -> bytes:
    out = bytearray()
    while number > 0x7F:
        out.append(number & 0x7F | 0x80)
        number >>= 7
    out.append(number)
    return bytes(out)


def _number(field: int, number: int) -> bytes:
    return bytes([field << 3]) + _varint(number)


def _chunk(field: int, data: bytes) -> bytes:
    return bytes([field << 3 | 2]) + _varint(len(data)) + data


def _encode_int(number: int) -> bytes:
    if not -(2**63) <= number < 2**64:
        raise ValueError(f"an integer of {number.bit_length()} bits does not fit in a script's 64")
    if number >= 2**63:
        return _number(_UINT, number)
    return _number(_INT, (number << 1) ^ (number >> 63))


def _encode_tensor(tensor: Tensor) -> bytes:
    if tensor.dtype not in DTYPES:
        raise TypeError(f"a tensor's dtype is one of {', '.join(DTYPES)}, not {tensor.dtype}")
    shape = b"".join(_number(2, size % 2**64) for size in tensor.shape)
    dtype = _number(1, DTYPES.index(tensor.dtype) + 1)
    return _chunk(_TENSOR, dtype + shape + _chunk(3, tensor.data))


def _plain(data: Any) -> Any:
    """The nearest thing that has a wire form."""
    if isinstance(data, enum.Enum):
        return data.value
    if dataclasses.is_dataclass(data):
        return {field.name: getattr(data, field.name) for field in dataclasses.fields(data)}
    if (numpy := sys.modules.get("numpy")) and isinstance(data, numpy.ndarray | numpy.generic):
        name = dtype_name(data.dtype)
        if isinstance(data, numpy.generic) or name not in DTYPES:
            return float(data) if isinstance(data, numpy.floating) else data.tolist()
        return Tensor(name, data.shape, data.astype(data.dtype.newbyteorder("<")).tobytes())
    if (pydantic := sys.modules.get("pydantic")) and isinstance(data, pydantic.BaseModel):
        return data.model_dump(by_alias=True)
    if isinstance(data, Iterator):
        return list(data)
    # Dates, UUIDs, decimals, paths and the like become the text that their JSON Schema promises.
    import pydantic_core

    try:
        return pydantic_core.to_jsonable_python(data)
    except pydantic_core.PydanticSerializationError:
        raise TypeError(f"a script has no value for a {type(data).__name__}") from None


def _json_key(key: Any) -> str:
    plain = key if key is None or isinstance(key, str | int | float) else _plain(key)
    return plain if isinstance(plain, str) else json.dumps(plain)


def encode(data: Any, *, json_keys: bool = False, depth: int = 0) -> bytes:
    """With `json_keys`, every key of a map becomes a string."""
    if data is None:
        return _chunk(_NULL, b"")
    if isinstance(data, bool):
        return _number(_BOOL, data)
    if isinstance(data, int):
        return _encode_int(int(data))
    if isinstance(data, float):
        return bytes([_FLOAT << 3 | 1]) + _DOUBLE.pack(data)
    if isinstance(data, str):
        return _chunk(_STRING, data.encode())
    if isinstance(data, bytes | bytearray | memoryview):
        return _chunk(_BYTES, bytes(data))
    if isinstance(data, Tensor):
        return _encode_tensor(data)
    if not isinstance(data, Mapping | Sequence | Set):
        data = _plain(data)
        if not isinstance(data, dict | list):
            return encode(data, json_keys=json_keys, depth=depth)
    if depth >= MAX_NESTING:
        raise ValueError(f"a value is cyclic, or deeper than the nesting limit of {MAX_NESTING}")
    # Loops, since a comprehension would take a second frame of the stack for each level.
    parts = []
    if isinstance(data, Mapping):
        for key, item in data.items():
            entry = _chunk(1, encode(_json_key(key) if json_keys else key, depth=depth + 1))
            entry += _chunk(2, encode(item, json_keys=json_keys, depth=depth + 1))
            parts.append(_chunk(1, entry))
        return _chunk(_MAP, b"".join(parts))
    for item in data:
        parts.append(_chunk(1, encode(item, json_keys=json_keys, depth=depth + 1)))
    return _chunk(_LIST, b"".join(parts))


def _read_varint(data: bytes, at: int) -> tuple[int, int]:
    number = shift = 0
    while (byte := data[at]) > 0x7F:
        number |= (byte & 0x7F) << shift
        shift += 7
        at += 1
    return number | byte << shift, at + 1


def _fields(data: bytes, at: int, end: int) -> Iterator[tuple[int, int, int]]:
    """Each field's number, and then where its bytes start and end, or its integer and -1."""
    while at < end:
        tag, at = _read_varint(data, at)
        if tag & 7 in (0, 2):
            size, at = _read_varint(data, at)
        else:
            size = 8 if tag & 7 == 1 else 4
        if tag & 7 == 0:
            yield tag >> 3, size, -1
        else:
            yield tag >> 3, at, at + size
            at += size


def _decode_tensor(data: bytes, at: int, end: int) -> Any:
    dtype, shape, elements = "", [], memoryview(b"")
    for field, start, stop in _fields(data, at, end):
        if field == 1:
            dtype = DTYPES[start - 1]
        elif field == 2 and stop < 0:
            shape.append(start)
        elif field == 2:
            while start < stop:
                size, start = _read_varint(data, start)
                shape.append(size)
        elif field == 3:
            elements = memoryview(data)[start:stop]
    if dtype != "bf16":
        try:
            import numpy
        except ImportError:
            pass
        else:
            layout = f"<{dtype[0]}{int(dtype[1:]) // 8}"
            return numpy.frombuffer(elements, layout).reshape(shape).copy()
    return Tensor(dtype, tuple(shape), bytes(elements))


def decode(data: bytes, at: int = 0, end: int | None = None) -> Any:
    for field, start, stop in _fields(data, at, len(data) if end is None else end):
        if field == _STRING:
            return data[start:stop].decode()
        if field == _INT:
            return (start >> 1) ^ -(start & 1)
        if field == _FLOAT:
            return _DOUBLE.unpack_from(data, start)[0]
        if field in (_BOOL, _UINT):
            return start if field == _UINT else start != 0
        if field == _BYTES:
            return data[start:stop]
        if field == _TENSOR:
            return _decode_tensor(data, start, stop)
        if field == _LIST:
            items = []
            for _, first, last in _fields(data, start, stop):
                items.append(decode(data, first, last))
            return items
        if field == _MAP:
            entries: dict[Any, Any] = {}
            for _, first, last in _fields(data, start, stop):
                entry = [None, None]
                for part, begin, finish in _fields(data, first, last):
                    entry[part - 1] = decode(data, begin, finish)
                entries[entry[0]] = entry[1]
            return entries
    return None


def to_json(data: Any) -> str:
    """Decoded data as `mog run --json` prints it: NaN is null, and bytes and tensors are lists."""
    return json.dumps(_jsonable(data), ensure_ascii=False, separators=(",", ":"))


def _jsonable(data: Any) -> Any:
    if isinstance(data, Tensor):
        data = _nested_lists(data)
    elif hasattr(data, "tolist"):
        data = data.tolist()
    if isinstance(data, float):
        return data if data - data == 0 else None
    if isinstance(data, dict):
        return dict(zip(data, map(_jsonable, data.values()), strict=True))
    return list(map(_jsonable, data)) if isinstance(data, list | bytes) else data


def _nested_lists(tensor: Tensor) -> Any:
    letter = "bhiqBHIQeHfd"[DTYPES.index(tensor.dtype)]
    items: list[Any] = [item for (item,) in struct.iter_unpack("<" + letter, tensor.data)]
    if tensor.dtype == "bf16":
        items = [struct.unpack("<f", struct.pack("<I", bits << 16))[0] for bits in items]
    if not items:
        return []
    for size in reversed(tensor.shape):
        items = [items[at : at + size] for at in range(0, len(items), size)]
    return items[0]
