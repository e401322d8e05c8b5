"""One scripted model in each framework's shape. Importing a framework is slow, so it waits."""

import json
import re

FAULTY = """requires tools;
async fn main() -> Result<()> {
  cost := tools.price("tea");
  count := tools.stock("tea");
  each := (await cost?).amount;
  n := (await count?) as float;
  print(1.0 + each * n);
  return ok(());
}"""


class Writer:
    """Runs its script. If that is refused, it makes the change that the diagnostic spells out and
    tries again. Then it answers with the output."""

    def __init__(self, script=FAULTY):
        self.script = script
        self.descriptions = {}
        self.seen = []

    def step(self, descriptions, output):
        """Gives the arguments of the next call, or else None."""
        self.descriptions = descriptions
        if output is not None:
            self.seen.append(output)
            advice = re.search(r"error\[mixed-operators\].* write `(.*)`", output)
            if not advice:
                return None
            self.script = self.script.replace(re.sub(r"[()]", "", advice[1]), advice[1])
        return {"source": self.script}

    def langchain(self):
        from langchain_core.language_models import BaseChatModel
        from langchain_core.messages import AIMessage
        from langchain_core.outputs import ChatGeneration, ChatResult
        from langchain_core.utils.function_calling import convert_to_openai_function

        step = self.step

        class Model(BaseChatModel):
            _llm_type = property(lambda _: "scripted")

            def bind_tools(self, tools, **_):
                return self.bind(tools=list(map(convert_to_openai_function, tools)))

            def _generate(self, messages, stop=None, run_manager=None, tools=(), **_):
                assert [list(tool["parameters"]["properties"]) for tool in tools] == [["source"]]
                output = messages[-1].text if messages[-1].type == "tool" else None
                args = step({tool["name"]: tool["description"] for tool in tools}, output)
                call = {"name": "run_script", "args": args, "id": str(len(messages))}
                message = AIMessage("", tool_calls=[call]) if args else AIMessage(output)
                return ChatResult(generations=[ChatGeneration(message=message)])

        return Model()

    def openai_agents(self):
        from agents import set_tracing_disabled
        from agents.testing import ModelStep, ScriptedModel, assistant_message, function_call

        set_tracing_disabled(True)

        def respond(call):
            output = call.input[-1].get("output")
            args = self.step({tool.name: tool.description for tool in call.tools}, output)
            if args is None:
                return [assistant_message(output)]
            return [function_call("run_script", json.dumps(args), call_id=str(len(call.input)))]

        return ScriptedModel([ModelStep.respond(respond)] * 3)

    def pydantic_ai(self):
        from pydantic_ai import ModelResponse, TextPart, ToolCallPart
        from pydantic_ai.models.function import FunctionModel

        def respond(messages, info):
            last = messages[-1].parts[-1]
            output = None if last.part_kind == "user-prompt" else last.content
            args = self.step({tool.name: tool.description for tool in info.function_tools}, output)
            return ModelResponse([ToolCallPart("run_script", args) if args else TextPart(output)])

        return FunctionModel(respond)
