"""Each adapter inside its real framework."""

import asyncio
import threading
from dataclasses import dataclass
from typing import Annotated

import pytest

from clients.cases import BEYOND_DOUBLES
from clients.models import Writer


@dataclass
class Price:
    amount: float


def shop():
    """Neither tool returns until the other has been called."""
    both = threading.Barrier(2, timeout=60)

    def price(item: str) -> Price:
        """What one costs."""
        both.wait()
        return Price(2.5)

    async def stock(item: str, depot: str = "main", shelf: int | None = None) -> int:
        """How many there are."""
        await asyncio.to_thread(both.wait)
        return 4

    return [price, stock]


def langchain(writer, tools, *, blocking=True, context=None, **options):
    from langchain.agents import create_agent
    from langchain.tools import BaseTool, tool
    from mogd.langchain import script_tool

    tools = [item if isinstance(item, BaseTool) else tool(item) for item in tools]
    agent = create_agent(writer.langchain(), [script_tool(tools, **options)])
    if blocking:
        return agent.invoke({"messages": "go"}, context=context)["messages"][-1].text
    return asyncio.run(agent.ainvoke({"messages": "go"}))["messages"][-1].text


def langchain_async(writer, tools, **options):
    return langchain(writer, tools, blocking=False, **options)


def openai_agents(writer, tools, *, context=None, **options):
    from agents import Agent, FunctionTool, Runner, function_tool
    from mogd.openai_agents import script_tool

    tools = [item if isinstance(item, FunctionTool) else function_tool(item) for item in tools]
    agent = Agent(name="a", model=writer.openai_agents(), tools=[script_tool(tools, **options)])
    return asyncio.run(Runner.run(agent, "go", context=context)).final_output


def pydantic_ai(writer, tools, *, context=None, **options):
    from mogd.pydantic_ai import script_toolset
    from pydantic_ai import Agent

    agent = Agent(writer.pydantic_ai(), toolsets=[script_toolset(tools, **options)])
    return asyncio.run(agent.run("go", deps=context)).output


each_framework = pytest.mark.parametrize(
    "run", [langchain, langchain_async, openai_agents, pydantic_ai]
)


def printing(*calls):
    lines = "".join(f"print(await tools.{call});" for call in calls)
    return Writer(f"requires tools; async fn main() {{ {lines} }}")


@each_framework
def test_a_model_corrects_its_script_and_calls_two_tools_at_once(run, client):
    writer = Writer()
    assert run(writer, shop(), client=client) == "11.0\n"
    assert "main.mog:7:20: error[mixed-operators]" in writer.seen[0]
    assert "     7 |   print(1.0 + each * n);" in writer.seen[0]
    assert list(writer.descriptions) == ["run_script"]
    description = writer.descriptions["run_script"]
    assert client.describe().language_card.strip() in description
    assert "/// What one costs." in description
    assert "async fn price(item: string) -> Result<Price>" in description
    assert "capability http" not in description


@each_framework
def test_failures_and_large_numbers_reach_the_script(run, client):
    def fail() -> int:
        """Fails."""
        raise LookupError("no such order")

    def same(n: int) -> int:
        """Gives it back."""
        return n

    writer = printing("fail()", f"same({BEYOND_DOUBLES})")
    expected = f'err("LookupError: no such order")\nok({BEYOND_DOUBLES})\n'
    assert run(writer, [fail, same], client=client) == expected


@each_framework
def test_a_run_that_fails_is_explained(run, client):
    output = run(Writer("while true { }"), [], client=client, limits={"cpu": "20ms"})
    assert output == "limit: the script exceeded the cpu limit of 20ms\n"
    output = run(Writer("let n = 0\nprint(n)\nprint(1 / n)"), [], client=client, language="mochi")
    assert output.startswith("0\ntrap: ") and "(main.mochi:3)" in output
    assert "refused: " in run(Writer("fn main(n: int) { }"), [], client=client)


def test_langchain_tools_get_what_the_graph_injects(client):
    from langchain.tools import InjectedState, InjectedToolCallId, ToolException, ToolRuntime, tool

    @tool
    def whoami(runtime: ToolRuntime[str], state: Annotated[dict, InjectedState]) -> str:
        """Names the user."""
        return f"{runtime.context} said {state['messages'][0].text}"

    @tool
    def has_id(call_id: Annotated[str, InjectedToolCallId]) -> str:
        """Needs an id."""
        return str(bool(call_id))

    @tool
    def handled() -> str:
        """Fails."""
        raise ToolException("sold out")

    handled.handle_tool_error = True
    writer = printing("whoami()", "has_id()", "handled()")
    output = langchain(writer, [whoami, has_id, handled], client=client, context="ada")
    assert output == 'ok("ada said go")\nok("True")\nerr("ToolException: sold out")\n'


def test_every_shape_of_langchain_tool_can_be_wrapped(client):
    from langchain_core.tools import BaseTool, StructuredTool, Tool

    class Length(BaseTool):
        name: str = "length"
        description: str = ""

        def _run(self, text: str, run_manager=None) -> int:
            return len(text)

    async def remote(**arguments):
        return str(arguments), "an artifact"

    tools = [
        Length(),
        Tool(name="shout", func=lambda text: text.upper(), description=""),
        StructuredTool(
            name="re-mote",
            args_schema={"properties": {"n": {"type": "integer"}}},
            coroutine=remote,
            response_format="content_and_artifact",
        ),
    ]
    for run in (langchain, langchain_async):
        writer = printing('length("abc")', 'shout("a")', "re_mote(1)")
        assert run(writer, tools, client=client) == 'ok(3)\nok("A")\nok("{\'n\': 1}")\n'


def test_the_langchain_tool_works_outside_a_graph_and_starts_its_own_daemon():
    from mogd.langchain import script_tool

    call = {"type": "tool_call", "name": "run_script", "id": "1", "args": {"source": "print(x);"}}
    tool = script_tool()
    assert tool.invoke({"source": "print(1);"}) == "1\n"
    assert tool.invoke(call).status == "error"


def test_openai_tools_keep_their_context_and_their_settings(client):
    from agents import RunContextWrapper, function_tool
    from mogd.openai_agents import script_tool

    def whoami(context: RunContextWrapper[str]) -> str:
        return context.context

    @function_tool(failure_error_function=lambda context, error: "try later")
    def secret() -> str:
        raise OSError("password=1234")

    @function_tool(is_enabled=lambda context, agent: context.context == "root")
    def wipe() -> str:
        return "wiped"

    writer = printing("whoami()", "secret()", "wipe()")
    output = openai_agents(writer, [whoami, secret, wipe], client=client, context="ada")
    assert output == 'ok("ada")\nerr("try later")\nerr("wipe is not enabled")\n'
    with pytest.raises(ValueError, match="whoami has an approval"):
        script_tool([function_tool(whoami, needs_approval=True)], client=client)


def test_pydantic_ai_tools_keep_their_context_and_their_approvals(client):
    from pydantic_ai import FunctionToolset, ModelRetry, RunContext, Tool

    def whoami(context: RunContext[str]) -> str:
        return context.deps

    def picky() -> str:
        raise ModelRetry("ask again")

    def wipe() -> str:
        return "wiped"

    tools = [whoami, FunctionToolset([picky]), Tool(wipe, requires_approval=True)]
    writer = printing("whoami()", "picky()")
    assert (
        pydantic_ai(writer, tools, client=client, context="ada") == 'ok("ada")\nerr("ask again")\n'
    )
    assert set(writer.descriptions) == {"run_script", "wipe"}
    assert "wipe" not in writer.descriptions["run_script"]
