"""Functions as tools, and external providers."""

import asyncio
import contextvars
import datetime
import enum
import functools
import math
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, TypedDict

import mogd
import numpy
import pydantic
import pytest
from numpy.typing import NDArray

from clients.cases import BEYOND_DOUBLES


class Size(enum.Enum):
    SMALL = "s"
    LARGE = "l"


@dataclass
class Line:
    item: str
    size: Size
    count: int = 1


class Order(pydantic.BaseModel):
    order_id: int = pydantic.Field(alias="id", gt=0, description="Never reused.")
    lines: list[Line]
    due: datetime.date | None = None


def script(body):
    return f"requires tools; async fn main() -> Result<()> {{ {body}; return ok(()); }}"


def output(client, body, *tools, **options):
    return client.run(script(body), tools=tools, **options).text()


def place(order: Order, rush: Literal["yes", "no"] = "no", by: Annotated[str, "Who"] = "") -> Order:
    """Places an order.

    Args:
        order: What to send.
    """
    assert order.lines[0] == Line("tea", Size.LARGE) and rush == "no"
    return order.model_copy(update={"due": order.due + datetime.timedelta(1)})


def test_annotations_and_docstrings_become_a_declaration(client):
    text = client.describe(tools=[place]).capabilities
    for part in ("/// Places an order.", "What to send.", "Who", "Never reused.", "lines: [Line"):
        assert part in text
    assert "Args:" not in text
    assert not client.check(script("await tools.place(5)?"), tools=[place]).ok


def test_dataclasses_and_models_are_built_and_sent_back(client):
    line = 'tools.Line { item: "tea", size: "l" }'
    order = 'tools.Order { id: %d, lines: [%s], due: some("2024-02-28") }'
    body = f"o := await tools.place({order % (BEYOND_DOUBLES, line)})?; print(o.id, o.due)"
    assert output(client, body, place) == f'{BEYOND_DOUBLES} some("2024-02-29")\n'
    refused = output(client, f"await tools.place({order % (0, line)})?", place)
    assert refused.startswith("error: order.id: Input should be greater than 0")


def test_what_one_tool_gives_can_be_passed_to_another(client):
    def latest() -> Order:
        return Order(id=1, lines=[Line("tea", Size.LARGE)], due=datetime.date(2024, 1, 1))

    body = "print((await tools.place(await tools.latest()?)?).due)"
    assert output(client, body, latest, place) == 'some("2024-01-02")\n'


class Tree(pydantic.BaseModel):
    children: list["Tree"] = []


class Span(TypedDict):
    start: int


def test_recursive_types_typed_dicts_and_infinite_defaults(client):
    def grow(tree: Tree) -> Tree:
        return Tree(children=[tree])

    def first(spans: list[Span], before: float = math.inf) -> Span:
        return next(span for span in spans if span["start"] < before)

    body = """print(to_json(await tools.grow(await tools.grow(tools.Tree { })?)?));
              print((await tools.first([tools.Span { start: 3 }])?).start)"""
    expected = '{"children":[{"children":[{"children":[]}]}]}\n3\n'
    assert output(client, body, grow, first) == expected


def test_any_callable_will_do(client):
    def tag(text, /, json="j", *rest, _copy: int = 1, **others):
        return [text, json, _copy]

    def scale(n: int, factor: int) -> int:
        return n * factor

    class Shop:
        def counts(self) -> dict[int, str]:
            return {1: "one"}

        async def __call__(self) -> str:
            return "called"

    tools = [
        tag,
        functools.partial(scale, factor=3),
        Shop().counts,
        mogd.tool(Shop(), name="the-shop"),
        mogd.Tool("later", lambda arguments: asyncio.sleep(0, arguments)),
    ]
    calls = ['tag("a")', "scale(2)", "counts()", "the_shop()", 'later({"a": 1})']
    body = ";".join(f"print(to_json(await tools.{call}?))" for call in calls)
    assert output(client, body, *tools) == '["a","j",1]\n6\n{"1":"one"}\n"called"\n{"a":1}\n'
    assert "error[" in output(client, "await tools.scale(2, factor: 9)?", *tools)
    with pytest.raises(ValueError, match="has no name"):
        mogd.tool(lambda: 1)


def test_bytes_and_arrays_keep_their_types(client):
    def double(x: NDArray[numpy.float32]) -> NDArray[numpy.float32]:
        return x * 2

    def size(x: numpy.ndarray | None = None) -> int:
        return x.size

    def reverse(data: bytes) -> bytes:
        return data[::-1]

    body = """t := await tools.double(tensor<f32>([1.0, 2.5]))?;
              print(t[1], await tools.size(t)?, await tools.reverse("ab".bytes())?)"""
    assert output(client, body, double, size, reverse) == "5.0 2 [98, 97]\n"


def test_whatever_goes_wrong_in_a_tool_is_an_err(client):
    def fail(how: int) -> int:
        failures = [ValueError("bad \ud800"), mogd.ToolError("plain"), SystemExit(3), KeyError()]
        if how < len(failures):
            raise failures[how]
        return [object(), "text"][how - len(failures)]

    async def leave() -> int:
        sys.exit(4)

    body = "for i in 0..6 { print(await tools.fail(i)); } print(await tools.leave())"
    lines = output(client, body, fail, leave).splitlines()
    assert lines[:4] == [
        r'err("ValueError: bad \\ud800")',
        'err("plain")',
        'err("SystemExit: 3")',
        'err("KeyError")',
    ]
    assert "no value for a object" in lines[4] and "expected int" in lines[5]
    assert "SystemExit: 4" in lines[6]


def test_calls_run_at_once_in_the_callers_context(client):
    everyone = threading.Barrier(20, timeout=60)
    user = contextvars.ContextVar("user")
    user.set("ada")

    def meet(n: int) -> str:
        everyone.wait()
        return f"{user.get()}{n}"

    body = """calls: [Future<Result<string>>] = [];
              for i in 0..20 { calls.push(tools.meet(i)); }
              print((await all(calls)?).join(" "))"""
    assert output(client, body, meet).split() == [f"ada{n}" for n in range(20)]


def test_an_async_tool_runs_on_the_callers_loop_and_is_cancelled_with_its_call(client):
    async def main():
        began, cancelled = asyncio.Event(), asyncio.Event()

        async def slow() -> int:
            began.set()
            try:
                await asyncio.Future()
            finally:
                cancelled.set()

        async def after(what: str) -> int:
            await {"began": began, "cancelled": cancelled}[what].wait()
            return 1

        body = """print(await race([tools.slow(), tools.after("began")])?);
                  print(await tools.after("cancelled")?)"""
        return await mogd.AsyncClient.sharing(client).run(script(body), tools=[slow, after])

    assert asyncio.run(main()).text() == "1\n1\n"


def test_large_values_cross_a_tool_whole(client):
    def twice(text: str) -> str:
        return text * 2

    assert (
        output(client, 'print((await tools.twice("é".repeat(2500000))?).len)', twice)
        == "10000000\n"
    )


def test_allow_can_name_some_of_the_tools(client):
    def read() -> int:
        return 1

    def wipe() -> int:
        raise AssertionError

    body = "print(await tools.read()?); await tools.wipe()?"
    assert output(client, body, read, wipe, allow=["tools=read"]).startswith("1\nerror: ")


class Geometry(mogd.Provider):
    declaration = """capability geometry {
      struct Point { x: int, y: int }
      /// Not a fn called(this).
      async fn shift(point: Point, by: int = 1) -> Result<Point>;
      async fn caller() -> Result<string>;
      async fn hang() -> Result<int>;
      async fn when(event: string) -> Result<int>;
    }"""

    @dataclass
    class Point:
        x: int
        y: int

    def __init__(self):
        self.events = {"began": threading.Event(), "cancelled": threading.Event()}

    def shift(self, point: Point, by: int) -> Point:
        return self.Point(point.x + by, point.y // by)

    async def caller(self):
        return self.run_id

    async def hang(self):
        self.events["began"].set()
        try:
            await asyncio.Future()
        finally:
            self.events["cancelled"].set()

    def when(self, event):
        return int(self.events[event].wait(60))


def test_a_provider_gives_scripts_a_capability():
    source = """requires geometry;
    async fn main() -> Result<string> {
      p := geometry.Point { x: 9007199254740992, y: 2 };
      print((await geometry.shift(p)?).x, await geometry.shift(p, by: 0));
      print(await race([geometry.hang(), geometry.when("began")])?);
      print(await geometry.when("cancelled")?);
      await geometry.caller()
    }"""
    with Geometry().serve() as server:
        Path("mogd.toml").write_text(f'[providers.geometry]\naddress = "{server.address}"\n')
        with mogd.Client.local(config="mogd.toml") as client:
            result = client.run(source, allow=["geometry=*"])
        with pytest.raises(mogd.MogError, match="cannot listen"):
            Geometry().serve(server.address)
    assert result.unwrap() == result.run_id
    assert result.stdout.startswith(f'{BEYOND_DOUBLES} err("ZeroDivisionError: ')
    assert result.stdout.endswith("\n1\n1\n")


def test_a_provider_must_have_every_method_that_it_declares():
    class Empty(mogd.Provider):
        declaration = "capability empty { async fn get() -> Result<int>; }"

    with pytest.raises(TypeError, match="Empty declares get but has no such method"):
        Empty().serve()
