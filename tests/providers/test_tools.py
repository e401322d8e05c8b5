"""Tools that the caller supplies, and carries out over Execute."""

import itertools
import json

import grpc
import pytest
from harness import from_value, outcome, to_value
from mog.v1 import manifest_pb2
from providers.calls import Caller


def tool(name, properties=None, required=None, output=None, **more):
    schema = {"type": "object", "properties": properties, "required": required or [], **more}
    return manifest_pb2.Tool(
        name=name,
        input_schema=json.dumps(schema) if properties else "",
        output_schema=json.dumps(output) if output else "",
    )


INT, TEXT = {"type": "integer"}, {"type": "string"}
DOUBLE = tool("double", {"n": INT}, ["n"], INT)


def caller(daemon, *tools, allow="tools=*"):
    return Caller(daemon, allow, tools=tools)


def next_call(execution):
    event = next(execution)
    assert event.HasField("tool_call"), event
    return event.tool_call


def answer(execution, call, value=None, error=None):
    result = {"error": error} if error else {"value": to_value(value)}
    execution.send(tool_result={"id": call.id, **result})


def round_trip(tools, body, reply, **options):
    """Gives the one call that the script made, and the run's result."""
    execution = tools.execute(body, **options)
    call = next_call(execution)
    answer(execution, call, reply)
    return call, execution.result()


def test_calls_under_all_are_open_together(daemon):
    execution = caller(daemon, DOUBLE).execute("all([1, 2, 3].map(fn(n) { tools.double(n) }))")
    calls = [next_call(execution) for _ in range(3)]
    for call in reversed(calls):
        answer(execution, call, 2 * from_value(call.arguments)["n"])
    assert from_value(execution.result().value) == [2, 4, 6]


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_each_of_three_calls_settles_at_its_own_await(daemon, order):
    body = """
        calls := [tools.double(0), tools.double(1), tools.double(2)];
        for call in calls { print(await call); }
        return ok(0);"""
    execution = caller(daemon, DOUBLE).execute(body)
    calls = [next_call(execution) for _ in range(3)]
    for index in order:
        answer(execution, calls[index], 2, None if index == 1 else f"failure {index}")
        answer(execution, calls[index], error="a second answer")
    assert outcome(execution.result()) == "ok"
    assert execution.stdout == 'err("failure 0")\nok(2)\nerr("failure 2")\n'


def test_the_loser_of_a_race_is_cancelled(daemon):
    body = "await race([tools.double(1), tools.double(2)])?; await sleep(99999); return ok(0);"
    execution = caller(daemon, DOUBLE).execute(body)
    winner, loser = next_call(execution), next_call(execution)
    answer(execution, winner, 2)
    assert next(execution).tool_cancelled == loser.id
    execution.call.cancel()


@pytest.mark.parametrize(
    "wrong, cause",
    [('double("1")', "int"), ("double()", "n"), ("double(m: 1)", "m"), ("doubel(1)", "double")],
)
def test_a_wrong_call_fails_before_any_effect(daemon, wrong, cause):
    execution = caller(daemon, DOUBLE).execute(f"await tools.double(1)?; return tools.{wrong};")
    result = next(execution).result
    assert outcome(result) == "compile_error"
    assert cause in result.diagnostics[0].message


def test_an_answer_of_the_wrong_type_is_an_err(daemon):
    _, result = round_trip(caller(daemon, DOUBLE), "tools.double(1)", "two")
    assert outcome(result) == "error"
    assert "tools.double" in result.error.message and "expected int" in result.error.message


def test_numbers_are_exact_both_ways(daemon):
    echo = tool("echo", {"n": INT, "x": {"type": "number"}}, ["n", "x"])
    body = "print(to_json(await tools.echo(9007199254740993, 0.0 / 0.0)?)); return ok(0);"
    execution = caller(daemon, echo).execute(body)
    call = next_call(execution)
    assert repr(from_value(call.arguments)) == "{'n': 9007199254740993, 'x': nan}"
    answer(execution, call, call.arguments)
    execution.result()
    assert execution.stdout == '{"n":9007199254740993,"x":null}\n'


def test_real_names_and_schemas_fit(daemon):
    search = tool(
        "files.search-all",
        {
            "max-depth": INT,
            "in": TEXT,
            "id": {"anyOf": [INT, TEXT]},
            "note": {"anyOf": [TEXT, {"type": "null"}]},
            "filter": {"$ref": "#/$defs/Filter"},
        },
        ["in", "filter"],
        **{
            "$defs": {
                "Filter": {
                    "type": "object",
                    "properties": {
                        "kind": {"enum": ["a", "b"]},
                        "parent": {"$ref": "#/$defs/Filter"},
                    },
                    "required": ["kind"],
                }
            }
        },
    )
    described = daemon.describe(allow=["tools=*"], tools=[search]).capabilities
    assert "id: ?int" not in described and "id: json" in described and "note: ?string" in described
    body = """tools.files_search_all(
        in_: "/", max_depth: 2, id: "x",
        filter: tools.Filter { kind: "a", parent: tools.Filter { kind: "b" } })"""
    call, result = round_trip(caller(daemon, search), body, {"any": ["thing", 1]})
    assert call.name == "files.search-all"
    assert from_value(call.arguments) == {
        "in": "/",
        "max-depth": 2,
        "id": "x",
        "filter": {"kind": "a", "parent": {"kind": "b"}},
    }
    assert from_value(result.value) == {"any": ["thing", 1]}


def test_a_struct_argument_may_be_written_as_an_object(daemon):
    point = {"type": "object", "properties": {"x": INT, "label": TEXT}, "required": ["x"]}
    tools = caller(daemon, tool("plot", {"at": {"type": "array", "items": point}}))
    call, _ = round_trip(tools, 'tools.plot([{"x": 1, "label": "a"}, {"x": 2}])', None)
    assert from_value(call.arguments) == {"at": [{"x": 1, "label": "a"}, {"x": 2}]}
    assert "`label`" in tools.error('tools.plot([{"x": 1, "lable": "a"}])', "compile_error")
    assert "needs a value for `x`" in tools.error("tools.plot([{}])", "compile_error")


def test_bytes_and_tensors(daemon):
    kinds = {"raw": {"x-mog-type": "bytes"}, "grid": {"x-mog-type": "tensor<f32>"}}
    tools = caller(daemon, tool("take", kinds, list(kinds)))
    call, _ = round_trip(tools, "tools.take([0, 255], tensor<f32>.zeros([2, 3]))", None)
    arguments = from_value(call.arguments)
    assert (arguments["raw"], arguments["grid"].shape) == (b"\0\xff", [2, 3])


def test_an_output_schema_types_the_result(daemon):
    user = {"type": "object", "properties": {"name": TEXT, "age": INT}, "required": ["name"]}
    tools = caller(daemon, tool("users", output={"type": "array", "items": user}))
    body = "users := await tools.users()?; return ok([users[0].name, str(users[0].age)]);"
    _, result = round_trip(tools, body, [{"name": "Ada", "extra": 1}])
    assert from_value(result.value) == ["Ada", "none"]


def test_a_tool_without_a_schema_takes_an_object(daemon):
    call, _ = round_trip(caller(daemon, tool("raw")), 'tools.raw({"a": [1]})', None)
    assert from_value(call.arguments) == {"a": [1]}


def test_a_scope_names_tools(daemon):
    tools = caller(daemon, DOUBLE, tool("drop-all"), allow="tools=double")
    assert "allow tools=drop_all" in tools.execute("tools.drop_all()").result().error.message


def test_a_client_that_cannot_answer(daemon):
    assert "Execute" in caller(daemon, DOUBLE).error("tools.double(1)")
    execution = caller(daemon, DOUBLE).execute("tools.double(1)")
    next_call(execution)
    execution.close_requests()
    assert "closed" in execution.result().error.message


def test_a_tool_that_never_answers_ends_at_the_wall_limit(daemon):
    execution = caller(daemon, DOUBLE).execute("tools.double(1)", limits={"wall_ms": 50})
    assert execution.result().error.limit == "wall"


@pytest.mark.parametrize(
    "tools, cause",
    [
        ([tool("a-b"), tool("a.b")], '"a-b" and "a.b" would both be called tools.a_b'),
        ([manifest_pb2.Tool(name="a", input_schema="{")], 'a schema of the tool "a"'),
        ([tool("")], "name"),
    ],
)
def test_a_bad_list_of_tools_is_refused(daemon, tools, cause):
    with pytest.raises(grpc.RpcError) as refusal:
        daemon.run("print(1);", tools=tools)
    assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert cause in refusal.value.details()


NULLABLE = {"anyOf": [TEXT, {"type": "null"}]}


def sent(tools, body, replies=(None,), **options):
    """Gives the arguments of the script's last call, and its result."""
    execution = tools.execute(body, **options)
    for reply in replies:
        answer(execution, call := next_call(execution), reply)
    return from_value(call.arguments), execution.result()


@pytest.mark.parametrize(
    ("written", "arguments"),
    [
        ('"7"', {"id": "7"}),
        ('"7", assignee: none, title: none', {"id": "7", "assignee": None}),
        ('"7", patch: {"title": "a"}', {"id": "7", "patch": {"owner": None, "title": "a"}}),
        (
            '"7", patch: {"assignee": none, "title": none}',
            {"id": "7", "patch": {"owner": None, "assignee": None}},
        ),
    ],
)
def test_none_is_null_only_where_it_is_written_and_allowed(daemon, written, arguments):
    fields = {"assignee": NULLABLE, "title": TEXT}
    patch = {"properties": {"owner": NULLABLE, **fields}, "required": ["owner"]}
    update = tool("update", {"id": TEXT, **fields, "patch": patch}, ["id"])
    assert sent(caller(daemon, update), f"tools.update({written})")[0] == arguments


@pytest.mark.parametrize("tier", ["quick", "optimized"])
def test_an_object_keeps_its_other_members_its_nulls_and_its_gaps(daemon, tier):
    many = {f"f{n}": NULLABLE for n in range(70)}
    item = {"properties": {"id": INT, **many}, "required": ["id"], "additionalProperties": {}}
    closed = item | {"additionalProperties": False}
    save = tool("save", {"item": item, "closed": closed}, ["item"])
    tools = caller(daemon, tool("get", output=item), save)
    reply = {"id": 1, "f0": None, "f1": "a", "f69": None, "rank": 2, "x-tags": [{"a": None}]}
    body = """item := await tools.get()?;
        item.f1 = none;
        item.f68 = none;
        await tools.save(item, closed: item)?;
        rank: int = item.others["rank"];
        assert((rank == 2) and (item == item));
        return ok(item);"""
    arguments, result = sent(tools, body, [reply, None], tier=tier)
    declared = {"id": 1, "f0": None, "f1": None, "f68": None, "f69": None}
    assert arguments == {"item": reply | declared, "closed": declared}
    assert from_value(result.value) == dict.fromkeys(many) | reply | declared


def test_only_an_open_object_takes_other_members_in_a_call(daemon):
    shut = {"properties": {"n": INT}}
    invited = {"properties": {"id": INT}, "additionalProperties": True}
    save = tool("save", {"a": invited, "b": shut}, ["a"], additionalProperties={})
    tools = caller(daemon, save)
    call = 'tools.save({"id": 1, "x-y": [true]}, others: {"more": 2})'
    assert sent(tools, call)[0] == {"a": {"id": 1, "x-y": [True]}, "more": 2}
    assert "has no field `m`" in tools.error('tools.save({}, b: {"m": 1})', "compile_error")
    declared = daemon.describe(allow=["tools=*"], tools=[save]).capabilities
    assert "{ id: ?int, ...others }" in declared and "{ n: ?int }" in declared
