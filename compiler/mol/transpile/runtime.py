# The intrinsics. The functions above may hide Python's own, so those are reached through `_py`.

import builtins as _py
import functools as _functools
import hashlib as _hashlib
import json as _json
import math as _math
import operator as _operator
import re as _re
import sys as _sys
import threading as _threading
import time as _time
from collections.abc import Callable as _Callable
from typing import Any as _Any

_unset = object()
_SPACE = "\t\n\v\f\r \x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(
    map(chr, _py.range(0x2000, 0x200B))
)
_ESCAPES = {code: f"\\x{code:02x}" for code in [*_py.range(32), 127]}
_ESCAPES |= {9: "\\t", 10: "\\n", 13: "\\r", 92: "\\\\"}


class _Map(dict[str, _Any]):
    def __bool__(self) -> bool:
        return True


class _Object:
    def __init__(self, describe: _Any, kind: str, fields: _Map) -> None:
        self.describe, self.kind, self.fields = describe, kind, fields


class _ScriptError(Exception):
    pass


def _call_late(arguments: list[_Any], look_up: _Any) -> _Any:
    return look_up()(*arguments)


def _is(*kinds: type) -> _Callable[[_Any], bool]:
    return lambda value: type(value) in kinds


__is_bool, __is_int, __is_float, __is_number = _is(bool), _is(int), _is(float), _is(int, float)
__is_text, __is_list, __is_map, __is_object = _is(str), _is(list), _is(_Map), _is(_Object)


def __same(a: _Any, b: _Any) -> bool:
    return a is b or (type(a) is int and type(b) is int and a == b)


def __equal(a: _Any, b: _Any) -> bool:
    if type(a) is not type(b):
        return __is_number(a) and __is_number(b) and bool(a == b)
    if type(a) not in (list, _Map):
        return bool(a == b)
    if _py.len(a) != _py.len(b) or (type(a) is _Map and a.keys() != b.keys()):
        return False
    places = a if type(a) is _Map else _py.range(_py.len(a))
    unequal = [place for place in places if not __equal(a[place], b[place])]
    return not unequal


def __compare(a: _Any, b: _Any) -> int | None:
    if not (__is_number(a) and __is_number(b)) and not (__is_text(a) and __is_text(b)):
        return None
    return -1 if a < b else 1 if a > b else 0 if a == b else 2


def _nested_text(value: _Any) -> str:
    if type(value) is not str:
        return __text(value)
    quote = '"' if "'" in value and '"' not in value else "'"
    return quote + value.translate(_ESCAPES).replace(quote, "\\" + quote) + quote


def __text(value: _Any) -> str:
    if type(value) is list:
        return "[" + ", ".join([_nested_text(item) for item in value]) + "]"
    if type(value) is _Map:
        entries = [f"{_nested_text(key)}: {_nested_text(item)}" for key, item in value.items()]
        return "{" + ", ".join(entries) + "}"
    if type(value) is _Object:
        return str(value.describe(value))
    return "<function>" if callable(value) else str(value)


def _arithmetic(operation: _Callable[[_Any, _Any], _Any]) -> _Callable[[_Any, _Any], _Any]:
    def apply(a: _Any, b: _Any) -> _Any:
        joins = operation is _operator.add and type(a) is type(b) and type(a) in (str, list)
        if not joins and not (type(a) in (int, float) and type(b) in (int, float)):
            return None
        try:
            result = operation(a, b)
        except ZeroDivisionError:
            return None
        return None if type(result) is int and not -(2**63) <= result < 2**63 else result

    return apply


def _quotient(a: _Any, b: _Any) -> _Any:
    return a // b if type(a) is type(b) is int and a % b == 0 else float(a) / float(b)


__add, __subtract = _arithmetic(_operator.add), _arithmetic(_operator.sub)
__multiply, __modulo = _arithmetic(_operator.mul), _arithmetic(_operator.mod)
__divide_exactly = _arithmetic(_quotient)


def __fixed(number: float, decimals: int) -> str:
    return f"{number:.{decimals}f}"


def __parse_int(text: str) -> int | None:
    found = _re.fullmatch(r"([+-]?)0*([0-9]{1,19})", __trim(text))
    return __add(int(found[1] + found[2]), 0) if found else None


def __parse_float(text: str) -> float | None:
    found = _re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", __trim(text))
    return float(found[0]) if found else None


def __parse_json(text: str) -> list[_Any]:
    def integer(digits: str) -> float:
        fits = _py.len(digits) <= 20 and -(2**63) <= int(digits) < 2**64
        return int(digits) if fits else float(digits)

    text = text.removeprefix("\ufeff")
    try:
        value = _json.loads(text, object_pairs_hook=_Map, parse_int=integer, parse_constant=int)
    except ValueError as error:
        return [str(error), None]
    return [None, value]


def __push(items: list[_Any], item: _Any) -> list[_Any]:
    items.append(item)
    return items


def __slice(sequence: _Any, start: int, stop: int) -> _Any:
    return sequence[start:stop]


def __reverse(items: list[_Any]) -> list[_Any]:
    return items[::-1]


def __sort(items: list[_Any], compare: _Any) -> list[_Any]:
    return sorted(items, key=_functools.cmp_to_key(compare))


def __join(items: list[_Any], separator: str) -> str:
    return separator.join([__text(item) for item in items])


def __has(value: _Any, key: str) -> bool:
    return type(value) is _Map and key in value


def __values(entries: _Map) -> list[_Any]:
    return list(entries.values())


def __trim(text: str) -> str:
    return text.strip(_SPACE)


def __split(text: str, separator: str) -> list[str]:
    return text.split(separator) if separator else list(text)


def __sha256(text: str) -> str:
    return _hashlib.sha256(text.encode()).hexdigest()


@_functools.cache
def __state() -> _Map:
    return _Map()


def __print(text: str) -> None:
    _sys.stdout.buffer.write(text.encode() + b"\n")


def __time() -> int:
    return _time.time_ns() // 1000


def __sleep(milliseconds: int) -> None:
    _sys.stdout.flush()
    _time.sleep(milliseconds / 1000)


def __ask(_capability: str, _function: str, _name: str, path: str) -> list[_Any]:
    try:
        with open(path, encoding="utf-8-sig", newline="") as file:
            return [None, file.read()]
    except (OSError, ValueError) as error:
        return [str(error), None]


def __fail(message: str) -> None:
    raise _ScriptError(message)


_map, __object, __is_function, __trap, __part = _Map, _Object, callable, __fail, __slice
__type, __fields = _operator.attrgetter("kind"), _operator.attrgetter("fields")
__size = __count = __length = _py.len
__keys = __characters = list
__float, __sqrt, __code, __pop = float, _math.sqrt, ord, list.pop
__at, __get, __set = _operator.getitem, _Map.get, _operator.setitem
__upper, __lower, __replace, __starts_with = str.upper, str.lower, str.replace, str.startswith
__contains, __repeat = _operator.contains, _operator.mul


def _run(main: _Callable[[], None]) -> None:
    failures = []

    def guarded() -> None:
        try:
            main()
        except _ScriptError as error:
            failures.append(str(error))
        except AssertionError as error:
            failures.append(f"MOLGuardError: {error}")
        except (NameError, TypeError, RecursionError, MemoryError, OverflowError) as error:
            failures.append(f"MOLRuntimeError: {error}")

    _sys.setrecursionlimit(100_000)
    _threading.stack_size(256 << 20)
    thread = _threading.Thread(target=guarded, daemon=True)
    thread.start()
    thread.join()
    _sys.stdout.flush()
    _sys.exit(failures[0] if failures else 0)
