"""What Cognos's scripts cannot state: the specification's examples, models, tools, the CLI."""

import json
import re
import subprocess
import textwrap

import pytest
from harness import BIN, Daemon, from_value, outcome, to_value
from harness.models import Answer, ModelServer
from harness.shared import shared_file
from mog.v1 import manifest_pb2

from conformance.nesting import MODES, assert_nesting_limit


def tool(name, description="", **properties):
    schema = {"type": "object", "properties": properties, "required": list(properties)[:1]}
    return manifest_pb2.Tool(
        name=name, description=description, input_schema=json.dumps(schema) if properties else ""
    )


TOOLS = [
    tool("run", command={"type": "string"}),
    tool("get-weather", "Today's sky.", city={"type": "string"}, days={"type": "integer"}),
    tool("anything"),
]


@pytest.fixture(scope="module")
def served():
    with ModelServer() as server:
        other = server.config("qwen", "anthropic").replace("scripted", "qwen2.5:7b")
        config = server.config() + other
        with Daemon(config=config, flags=["--verify-ir", "--collect-always"]) as daemon:
            yield daemon, server


class Agent:
    """Runs programs with a scripted model, and tools that answer with their name and arguments."""

    def __init__(self, daemon, server):
        self.daemon, self.server = daemon, server

    def run(self, source, *answers, allow=("model=*", "tools=*"), **options):
        self.server.script(*answers)
        self.calls = []
        execution = self.daemon.execute(
            source, language="cognos", allow=allow, tools=TOOLS, **options
        )
        for event in execution:
            if event.HasField("tool_call"):
                call = event.tool_call
                self.calls.append((call.name, from_value(call.arguments)))
                answer = to_value(f" {call.name} ran\n")
                execution.send(tool_result={"id": call.id, "value": answer})
            elif event.HasField("result"):
                event.result.stdout = execution.stdout
                return event.result
        raise AssertionError("the stream ended without a result")


@pytest.fixture
def agent(served):
    return Agent(*served)


def main(body):
    return "flow main():\n" + textwrap.indent(textwrap.dedent(body), "    ") + "\n"


# What the examples that are only fragments take for granted.
GIVEN = """input = "Hi"
response = "Hi"
items = [1, 2]
map = {"key": 3}
obj = {"field": 4}
condition = false
other = true
done = true
body = 0
"""


@pytest.mark.parametrize("tier", MODES[:2])
def test_the_specifications_examples(agent, tier):
    text = shared_file("languages/cognos-spec.md").read_text()
    blocks = re.findall(r"^```cognos\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    printed = []
    for block in blocks:
        source = block if block.startswith("flow") else main(GIVEN + block)
        result = agent.run(source, "Reply.", tier=tier)
        assert outcome(result) == "ok", (block, result)
        if claims := re.findall(r"emit\(.*# → (.*)", block):
            assert result.stdout.splitlines() == claims
        elif result.stdout:
            printed.append(result.stdout)
    assert printed == ["Hello, World!\n", " run ran\n", "1\n2\n3\nh\ne\nl\nl\no\na\nb\n"]

    greeted = agent.run(blocks[0], entry="greet", input_lines=["Ada"], tier=tier)
    assert from_value(greeted.value) == "Hello, Ada!"
    assert agent.run(blocks[0], "Yes.", entry="assistant", args=["?"], tier=tier).stdout == "Yes.\n"


@pytest.mark.parametrize("run", MODES, indirect=True)
def test_the_specifications_methods_and_errors(run):
    text = shared_file("languages/cognos-spec.md").read_text()
    claims = re.findall(r"\| `([^`]+)` → `([^`]+)` \|", text)
    assert len(claims) == 17
    source = main("".join(f"emit({code} == {value})\n" for code, value in claims))
    assert run(source, language="cognos").stdout == "true\n" * len(claims)

    errors = re.findall(r"^Error: (.*)(?:\n  (hint: .*))?", text, re.MULTILINE)
    for body, wanted in zip(["x = = 1", "let x = 1", '"a" + 1'], errors, strict=True):
        assert run(main(body), language="cognos").error.message.endswith("\n".join(wanted).strip())


def test_think_passes_its_arguments_and_trims_the_reply(agent):
    source = main("""
    emit(f"[{think([1, "a"], system="Be brief.")}]")
    think("b", "qwen2.5:7b")
    false and think("skipped")
    """)
    result = agent.run(source, "  Fine.\n")
    assert (outcome(result), result.stdout) == ("ok", "[Fine.]\n")
    first, second = agent.server.bodies
    assert [message["content"] for message in first["messages"]] == ["Be brief.", "[1, a]"]
    assert "tools" not in first
    assert [request.path for request in agent.server.requests][1] == "/v1/messages"
    assert "b" in json.dumps(second["messages"])


def test_think_needs_only_model_and_stays_in_its_scope(agent):
    source = main('think("a")\nemit("asked")\nthink("b", model="qwen2.5:7b")')
    checked = agent.daemon.check(source, language="cognos")
    assert (checked.required_capabilities, checked.optional_capabilities) == (["model"], [])
    result = agent.run(source, allow=["model=default"])
    assert (outcome(result), result.stdout) == ("error", "asked\n")
    assert "think() failed" in result.error.message and "denied" in result.error.message


def test_act_runs_what_the_model_asks_for_once(agent):
    source = main("""
    loop max=5:
        response = think("Weather?", tools=["get-weather", "anything"])
        if not response.has_tool_calls:
            break
        emit([("" + response).has_tool_calls, response.strip().has_tool_calls, "".has_tool_calls])
        emit(act([response][0]))
        emit(act(response) == response)
    emit(response)
    """)
    weather = ("get-weather", {"city": "Oslo"})
    both = [("anything", {"free": [1]}), ("get-weather", {"city": "Rome", "days": 2})]
    result = agent.run(source, Answer(tool_calls=[weather]), Answer("Two.", both), "Sunny.")
    assert agent.calls == [weather, *both]
    derived = "[false, false, false]\n"
    assert result.stdout == (
        f"{derived} get-weather ran\n\ntrue\n"
        f"{derived}[ anything ran\n,  get-weather ran\n]\ntrue\nSunny.\n"
    )
    assert agent.server.bodies[0]["tools"][0]["function"] == {
        "name": "get-weather",
        "description": "Today's sky.",
        "parameters": json.loads(TOOLS[1].input_schema),
    }


@pytest.mark.parametrize(
    ("offered", "allowed", "why"),
    [
        ('["anything"]', "tools=*", "'run', which think() did not offer"),
        ('["anything", "run"]', "tools=get_weather", "denied"),
        ('["anything", "absent"]', "tools=*", "there is no tool 'absent'"),
    ],
)
def test_act_is_limited_to_tools_both_offered_and_granted(agent, offered, allowed, why):
    asked = Answer(tool_calls=[("anything", {}), ("run", {"command": "x"})])
    source = main(f'act(think("a", tools={offered}))')
    result = agent.run(source, asked, allow=["model=*", allowed])
    assert (outcome(result), agent.calls) == ("error", [])
    assert why in result.error.message


def test_run_is_only_a_granted_tool(agent):
    source = main('emit(f"[{run("make all")}]")')
    assert agent.run(source, allow=["tools=run"]).stdout == "[ run ran]\n"
    assert agent.calls == [("run", {"command": "make all"})]
    assert (outcome(agent.run(source, allow=[])), agent.calls) == ("denied", [])
    assert (outcome(agent.run(source, allow=["tools=anything"])), agent.calls) == ("error", [])


def blocks(count):
    ifs = "".join(" " * depth + "if true:\n" for depth in range(1, count))
    return f"flow main():\n{ifs}{' ' * count}pass"


# The flow's own block is one level.
NESTS = {
    "parentheses": lambda n: main("(" * (n - 1) + "1" + ")" * (n - 1)),
    "signs": lambda n: main("not " * (n - 1) + "1"),
    "lists": lambda n: main("[" * (n - 1) + "]" * (n - 1)),
    "maps": lambda n: main('{"k": ' * (n - 1) + "1" + "}" * (n - 1)),
    "calls": lambda n: main("print(" * (n - 1) + ")" * (n - 1)),
    "f-strings": lambda n: main('f"{' * (n - 1) + "1" + '}"' * (n - 1)),
    "types": lambda n: "flow main() -> " + "List[" * n + "Int" + "]" * n + ": return []",
    "blocks": blocks,
}


@pytest.mark.parametrize("nest", NESTS)
def test_the_nesting_limit_holds_from_both_sides(verifying, nest):
    assert_nesting_limit(verifying, "cognos", NESTS[nest])


def test_a_flow_has_31_parameters(verifying):
    def end(count):
        source = f"flow f({', '.join(f'p{i}: Int' for i in range(count))}): emit(p30)"
        result = verifying.run(source, language="cognos", args=list(range(count)))
        return [d.code for d in result.diagnostics] or result.stdout

    assert (end(31), end(32)) == ("30\n", ["too-many"])


@pytest.fixture
def command(verifying, tmp_path):
    path = tmp_path / "greet.cog"
    path.write_text('flow main(name: String, n: Int):\n  emit(f"{name}{n}")\n  return name + n\n')
    return [BIN / "mog", "run", path, "--server", verifying.address]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_command_binds_standard_input_and_reports_as_the_specification(command, encoding):
    done = subprocess.run(command, input="é \r\n2\r\nmore".encode(encoding), capture_output=True)
    assert (done.returncode, done.stdout.decode()) == (70, "é2\n")
    assert done.stderr.decode().startswith("Error: cannot String + Int — ")
    assert b"greet.cog:3" in done.stderr


def test_the_command_waits_only_for_the_lines_that_it_needs(command):
    command[2].write_text("flow main(name: String, n: Int): return [name, n]")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    for flags, printed in [([], b""), (["--json"], b'["Ada",2]')]:
        with subprocess.Popen([*command, "--args", '["Ada"]', *flags], **pipes) as process:
            process.stdin.write(b"2\n")
            process.stdin.flush()
            output = re.sub(rb"\s", b"", process.stdout.read())
        assert process.returncode == 0
        assert printed in output and bool(printed) == bool(output)


def test_the_command_shows_hints(command):
    command[2].write_text("flow main():\n    if x = 1:\n        pass\n")
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stderr.splitlines()[:2] == [
        f"{command[2]}:2:10: Error: unexpected '=' — not a valid expression [unexpected-token]",
        "    hint: did you mean '==' for comparison?",
    ]
