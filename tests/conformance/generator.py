"""Writes random well-typed programs that end soon and print everything that they compute.

Every type in a program has a global of that type, so an expression can always be found. Arrays are
never empty, collections and strings are cut to size, and each call spends shared fuel. Arithmetic
is mostly kept from trapping, so that most programs run to their end.
"""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

SIGNED = {"int": 64, "i8": 8, "i16": 16, "i32": 32}
UNSIGNED = {"u8": 8, "u16": 16, "u32": 32, "u64": 64}
FLOATS = ("float", "f32", "f16", "bf16")
REALS = ("0.0", "1.0", "0.1", "2.5", "3.14159", "0.001", "255.5", "60000.0", "0.333", "7.0")
WORDS = ("", "a", "mog", "Hello, World", "é😀z", " pad ", "12", "-7", "2.5", "a,b,,c")


@dataclass(frozen=True)
class Type:
    text: str
    kind: str = "scalar"
    parts: tuple["Type", ...] = ()

    def __str__(self) -> str:
        return self.text


INT, FLOAT, BOOL, STRING = Type("int"), Type("float"), Type("bool"), Type("string")
NUMBERS = [Type(name) for name in (*SIGNED, *UNSIGNED, *FLOATS)]
Choices = list[Callable[[], str]]


@dataclass
class Body:
    """What may be written inside the function that is being generated."""

    result: Type | None = None
    in_loop: bool = False
    can_fail: bool = False
    variables: list[tuple[str, Type, bool]] = field(default_factory=list)


class Expressions:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.names = 0
        self.numbers = [INT, FLOAT, *self.random.sample(NUMBERS, 4)]
        self.data = list(dict.fromkeys([*self.numbers, BOOL, STRING]))
        self.types: list[Type] = []
        self.globals: dict[Type, str] = {}
        self.functions: list[tuple[str, list[Type], Type, bool]] = []
        self.body = Body()

    def name(self, prefix: str = "v") -> str:
        self.names += 1
        return f"{prefix}{self.names}"

    @contextmanager
    def scope(self, *variables: tuple[str, Type, bool], **changes: object) -> Iterator[None]:
        outer = self.body
        self.body = Body(**{**vars(outer), **changes, "variables": [*outer.variables, *variables]})
        yield
        self.body = outer

    def variable(self, type: Type, assignable: bool = False) -> str:
        local = [n for n, t, free in self.body.variables if t == type and (free or not assignable)]
        return self.pick([*local, *local, self.globals[type]])

    def some(self, kind: str, last_part: Type | None = None) -> list[Type]:
        return [t for t in self.types if t.kind == kind and last_part in (None, t.parts[-1])]

    def literal(self, type: Type, part: Callable[[Type], str]) -> str:
        """An expression whose type needs no context."""
        if type.kind == "scalar":
            return self.scalar_literal(type)
        if type.kind == "array":
            return f"[{', '.join(part(type.parts[0]) for _ in range(self.random.randint(1, 3)))}]"
        if type.kind == "map":
            return f"({{{part(type.parts[0])}: {part(type.parts[1])}}})"
        if type.kind == "struct":
            fields = ", ".join(f"f{i}: {part(t)}" for i, t in enumerate(type.parts))
            return f"({type} {{ {fields} }})"
        if type.kind == "function":
            name = self.name()
            with self.scope((name, type.parts[0], True), in_loop=False, can_fail=False):
                self.body.result = type.parts[1]
                body = self.closure_body(type.parts[1], part)
            return f"(fn({name}: {type.parts[0]}) -> {type.parts[1]} {{ {body} }})"
        present, absent = ("some", "none") if type.kind == "optional" else ("ok", 'err("no")')
        value = f"{present}({part(type.parts[0])})" if self.random.random() < 0.7 else absent
        name = self.name()
        return f"({{ {name}: {type} = {value}; {name} }})"

    def closure_body(self, result: Type, part: Callable[[Type], str]) -> str:
        raise NotImplementedError

    def scalar_literal(self, type: Type) -> str:
        if type == BOOL:
            return self.pick(["true", "false"])
        if type == STRING:
            return f'"{self.pick(WORDS)}"'
        if type.text in FLOATS:
            text = self.pick(["", "", "-"]) + self.pick(REALS)
        else:
            top = 2 ** (UNSIGNED.get(type.text) or SIGNED[type.text] - 1) - 1
            values = [0, 1, 2, 7, 100, top, self.random.randint(0, top)]
            text = str(self.pick(values + [-1, -9, -top] * (type.text in SIGNED)))
            if int(text) >= 2**63:
                return f"~({top - int(text)} as u64)"
        return f"({text})" if type in (INT, FLOAT) else f"({text} as {type})"

    def expression(self, type: Type, depth: int) -> str:
        if depth <= 0:
            if type.kind == "scalar" and self.random.random() < 0.3:
                return self.scalar_literal(type)
            return self.variable(type)

        def part(wanted: Type) -> str:
            return self.expression(wanted, depth - self.random.randint(1, 2))

        own = [lambda: self.literal(type, part), *self.operations(type, part)]
        return self.pick(own if self.random.random() < 0.55 else self.sources(type, part))()

    def index(self, array: str, part: Callable[[Type], str]) -> str:
        return f"{array}[({part(INT)} & 255) % {array}.len]"

    def sources(self, type: Type, part: Callable[[Type], str]) -> Choices:
        """The ways to get a value of any type."""
        choices: Choices = [
            lambda: f"(if {part(BOOL)} {{ {part(type)} }} else {{ {part(type)} }})",
            lambda: (
                f"(match {part(INT)} % 3 {{ 0 => {part(type)}, 1 | -1 if {part(BOOL)} => "
                f"{part(type)}, _ => {part(type)} }})"
            ),
        ]
        for t in self.some("array", type):
            choices.append(lambda t=t: self.index(self.variable(t), part))
        for t in self.some("map", type):
            choices.append(lambda t=t: f"{part(t)}.get({part(t.parts[0])}, {part(type)})")
        for t in self.some("struct"):
            fields = [i for i, held in enumerate(t.parts) if held == type]
            choices += [lambda t=t, i=i: f"{part(t)}.f{i}" for i in fields]
        for t in self.some("function", type):
            choices.append(lambda t=t: f"{part(t)}({part(t.parts[0])})")
        for t in self.some("optional", type) + self.some("result", type):
            choices.append(lambda t=t: f"{part(t)}.unwrap_or({part(type)})")
            if self.body.can_fail:
                choices.append(lambda t=t: f"({part(t)}?)")
        for t in self.some("optional") + self.some("result"):
            choices.append(lambda t=t: self.unwrapping(t, type, part))
        for name, parameters, result, is_async in self.functions:
            call = f"({'await ' * is_async}{name}(%s))"
            if result == type:
                choices += [lambda c=call, p=parameters: c % ", ".join(map(part, p))] * 2
        return choices

    def unwrapping(self, wrapper: Type, type: Type, part: Callable[[Type], str]) -> str:
        present, absent = ("some", "none") if wrapper.kind == "optional" else ("ok", "err(_)")
        name = self.name()
        with self.scope((name, wrapper.parts[0], False)):
            value = part(type)
        subject = self.variable(wrapper)
        return f"(match {subject} {{ {present}({name}) => {value}, {absent} => {part(type)} }})"

    def operations(self, type: Type, part: Callable[[Type], str]) -> Choices:
        if type in NUMBERS:
            cast = [lambda: f"({part(self.pick(self.numbers))} as {type})"]
            extreme = [lambda: f"{self.pick(['min', 'max'])}({part(type)}, {part(type)})"]
            own = self.on_floats(type, part) if type.text in FLOATS else self.on_ints(type, part)
            return cast + extreme + own
        if type == BOOL:
            return self.tests(part)
        if type == STRING:
            return [
                lambda: f"({part(STRING)} + {part(STRING)})[:24]",
                lambda: f"{part(STRING)}.{self.pick(['upper', 'lower', 'trim'])}()[:24]",
                lambda: f"{part(STRING)}[{part(INT)} & 3:{part(INT)} & 15]",
                lambda: f"str({part(self.pick(self.data))})[:24]",
                lambda: f'"<{{{self.variable(self.pick(self.data))}}}>"[:24]',
                lambda: f'"{{{self.variable(FLOAT)}:.2f}}{{{self.variable(INT)}:04d}}"[:24]',
            ]
        return self.on_arrays(type, part) if type.kind == "array" else []

    def on_ints(self, type: Type, part: Callable[[Type], str]) -> Choices:
        def tame() -> str:
            wraps = type.text in UNSIGNED or self.random.random() < 0.01
            return part(type) if wraps else f"({part(type)} % 11)"

        choices: Choices = [
            lambda: f"({tame()} {self.pick('+-*')} {tame()})",
            lambda: f"({tame()} + {tame()} + {tame()})",
            lambda: f"({part(type)} {self.pick('/%')} (({part(type)} & 7) + 1))",
            lambda: f"({part(type)} {self.pick(['&', '|', '^', '<<', '>>'])} {part(type)})",
            lambda: f"(~{part(type)})",
        ]
        if type.text in SIGNED:
            choices.append(lambda: f"{self.pick(['-', 'abs'])}({tame()})".join("()"))
        if type == INT:
            sized = [STRING, *self.some("array"), *self.some("map")]
            choices.append(lambda: f"{part(self.pick(sized))}.len")
        return [lambda choice=choice: f"({choice()} as {type})" for choice in choices]

    def on_floats(self, type: Type, part: Callable[[Type], str]) -> Choices:
        choices: Choices = [lambda: f"({part(type)} {self.pick('+-*/%')} {part(type)})"] * 3
        choices.append(lambda: f"(-{part(type)})")
        choices.append(lambda: f"(({part(type)} * {part(type)}) + {part(type)})")
        if type == FLOAT:
            one = ["sqrt", "sin", "cos", "tan", "exp", "log", "log2", "floor", "round", "abs"]
            choices.append(lambda: f"{self.pick(one)}({part(type)})")
            choices.append(lambda: f"{self.pick(['pow', 'atan2'])}({part(type)}, {part(type)})")
        return choices

    def tests(self, part: Callable[[Type], str]) -> Choices:
        def compare(types: list[Type], signs: list[str]) -> str:
            type = self.pick(types)
            return f"({part(type)} {self.pick(signs)} {part(type)})"

        return [
            lambda: compare([*self.numbers, STRING], ["<", "<=", ">", ">="]),
            lambda: compare(self.data, ["==", "!="]),
            lambda: compare([BOOL], ["&&", "||"]),
            lambda: f"(!{part(BOOL)})",
            lambda: f"{part(STRING)}.contains({part(STRING)})",
        ]

    def on_arrays(self, type: Type, part: Callable[[Type], str]) -> Choices:
        item = type.parts[0]

        def callback(parameter: Type, result: Type) -> str:
            return self.literal(Type("", "function", (parameter, result)), part)

        def mapped() -> str:
            source = self.pick(self.some("array"))
            return f"{part(source)}[:].map({callback(source.parts[0], item)})"

        choices: Choices = [
            lambda: f"({part(type)} + {part(type)})[:5]",
            lambda: f"[{part(item)}; 2]",
            lambda: f"{part(type)}.reverse()",
            lambda: f"({part(type)}[:].filter({callback(item, BOOL)}) + [{part(item)}])[:5]",
            mapped,
        ]
        if item in NUMBERS or item == STRING:
            choices.append(lambda: f"{part(type)}.sort()")
        return choices


class Program(Expressions):
    def closure_body(self, result: Type, part: Callable[[Type], str]) -> str:
        if len(self.globals) < len(self.types):
            return part(result)
        return f"{self.spend(result)} {self.assignment(0)} {part(result)}"

    def spend(self, result: Type) -> str:
        return f"if !spend() {{ return {self.globals[result]}; }}"

    def assignment(self, depth: int) -> str:
        def part(type: Type) -> str:
            return self.expression(type, depth)

        type = self.pick(self.types)
        target = self.variable(type, assignable=True)
        kind = type.kind if self.random.random() < 0.7 else "whole"
        if kind == "array" and self.random.random() < 0.5:
            return (
                f"if {target}.len < 5 {{ {target}.push({part(type.parts[0])}); }} "
                f"else {{ _ := {target}.pop(); }}"
            )
        if kind == "array":
            return f"{target}[0] = {part(type.parts[0])};"
        if kind == "map":
            key, value = type.parts
            return f"if {target}.len < 5 {{ {target}[{part(key)}] = {part(value)}; }}"
        if kind == "struct":
            index = self.random.randrange(len(type.parts))
            return f"{target}.f{index} = {part(type.parts[index])};"
        return f"{target} = {part(type)};"

    def binding(self) -> str:
        type, name = self.pick(self.types), self.name()
        value, holder = self.expression(type, 3), self.name()
        inferred = [
            f"{holder} := []; {holder}.push({value}); {name} := {holder}[0];",
            f"{holder} := {{}}; {holder}[1] = {value}; {name} := {holder}[1];",
            f"{holder} := none; {holder} = some({value}); {name} := {holder}.unwrap();",
        ]
        text = self.pick([f"{name} := {value};", f"{name}: {type} = {value};", self.pick(inferred)])
        self.body.variables.append((name, type, True))
        return text

    def block(self, depth: int, *variables: tuple[str, Type, bool], **changes: object) -> str:
        with self.scope(*variables, **changes):
            lines = [self.statement(depth) for _ in range(self.random.randint(1, 3))]
        return "{\n" + "\n".join(lines) + "\n}"

    def loop(self, depth: int) -> str:
        first, second = self.name(), self.name()
        type = self.pick([INT, BOOL, STRING, *self.some("array"), *self.some("map")])
        if type == BOOL:
            body = self.block(depth, (first, INT, False), in_loop=True)
            return f"{first} := 0;\nwhile {first} < 3 {{ {first} = {first} + 1; {body} }}"
        if type == INT:
            head = self.pick([f"{first} in 0..%s", f"{first} := 1 to %s"])
            head %= f"({self.expression(INT, 1)} & 3)"
            return f"for {head} {self.block(depth, (first, INT, False), in_loop=True)}"
        subject = self.expression(type, 1) + ("" if type.kind == "map" else "[:3]")
        key = type.parts[0] if type.kind == "map" else INT
        item = type.parts[-1] if type.parts else STRING
        body = self.block(depth, (first, key, False), (second, item, False), in_loop=True)
        return f"for {first}, {second} in ({subject}) {body}"

    def statement(self, depth: int) -> str:
        def test() -> str:
            return self.expression(BOOL, 2)

        def attempt() -> str:
            name = self.name()
            body = self.block(depth - 1, can_fail=True)
            return f"try {body} catch({name}) {self.block(depth - 1, (name, STRING, False))}"

        def together() -> str:
            calls = ", ".join(f"later({self.expression(FLOAT, 1)})" for _ in range(2))
            return f"print(await all([{calls}]));"

        choices: Choices = [self.binding, lambda: self.assignment(2)] * 2
        choices += [lambda: f"print({self.expression(self.pick(self.data), 3)});"] * 2
        if self.body.in_loop:
            choices.append(lambda: f"if {test()} {{ {self.pick(['break', 'continue'])}; }}")
        if (result := self.body.result) and self.random.random() < 0.3:
            choices.append(lambda: f"if {test()} {{ return {self.expression(result, 1)}; }}")
        if depth > 0:
            choices += [lambda: self.loop(depth - 1)] * 2
            choices += [attempt]
            choices += [lambda: f"if {test()} {self.block(depth - 1)} else {self.block(depth - 1)}"]
        if depth > 1:
            choices.append(together)
        return self.pick(choices)()

    def declare_types(self) -> Iterator[str]:
        for kind in self.random.sample(["array", "map", "struct", "optional", "result"] * 2, 8):
            item = self.pick(self.data[self.pick([0, -3]) :])
            if kind == "struct":
                parts = (item, *self.random.choices(self.data[:10], k=self.random.randint(0, 3)))
                type = Type(self.name("S"), kind, parts)
                yield f"struct {type} {{ {', '.join(f'f{i}: {t}' for i, t in enumerate(parts))} }}"
            elif kind == "map":
                key = self.pick([INT, STRING, BOOL])
                type = Type(f"{{{key}: {item}}}", kind, (key, item))
            else:
                spelling = {"array": "[%s]", "optional": "?%s", "result": "Result<%s>"}[kind]
                type = Type(spelling % item, kind, (item,))
            self.data += [type] * (type not in self.data)
        pairs = [(self.pick(self.data), self.pick(self.data)) for _ in range(2)]
        closures = [Type(f"fn({a}) -> {b}", "function", (a, b)) for a, b in pairs]
        self.types = list(dict.fromkeys(self.data + closures))

    def constant(self, type: Type) -> str:
        return self.globals.get(type) or self.literal(type, self.constant)

    def function(self) -> str:
        name, result, is_async = self.name("f"), self.pick(self.types), self.random.random() < 0.3
        types = self.random.choices(self.types, k=self.random.randint(0, 4))
        parameters = [(self.name(), type, True) for type in types]
        with self.scope(*parameters, result=result, can_fail=result.kind == "result"):
            lines = [self.spend(result), *["await sleep(0);"] * is_async]
            lines += [self.statement(1) for _ in range(3)]
            lines.append(f"return {self.expression(result, 3)};")
        self.functions.append((name, types, result, is_async))
        head = f"fn {name}({', '.join(f'{n}: {t}' for n, t, _ in parameters)}) -> {result}"
        return "async " * is_async + head + " {\n" + "\n".join(lines) + "\n}"

    def write(self) -> str:
        lines = [
            "fuel := 60;",
            "fn spend() -> bool { fuel = fuel - 1; fuel > 0 }",
            "async fn later(x: float) -> float { await sleep(0); x }",
            *self.declare_types(),
        ]
        for type in self.types:
            name = self.name("g")
            lines.append(f"{name}: {type} = {self.constant(type)};")
            self.globals[type] = name
        lines += [self.function() for _ in range(3)]
        lines += ["async fn main() {", *(self.statement(2) for _ in range(8))]
        for name, types, result, is_async in self.functions:
            call = f"{'await ' * is_async}{name}({', '.join(map(self.variable, types))})"
            lines.append(f"{self.globals[result]} = {call};")
        held = [(name, type) for name, type, _ in self.body.variables]
        held += [(name, type) for type, name in self.globals.items()]
        lines += [f"print({name});" for name, type in held if type in self.data]
        return "\n".join([*lines, "}", ""])


def generate(seed: int) -> str:
    return Program(seed).write()
