"""What the services behind `model` really send, and want back.

The shapes are those of OpenAI's, Anthropic's, Mistral's and OpenRouter's own Python packages, of
vLLM's and llama.cpp's servers, and of Gemini's and DeepSeek's compatible endpoints.
"""

import struct

import openai
import pydantic
import pytest
from harness import Daemon, outcome
from harness.models import (
    Answer,
    ModelServer,
    anthropic_body,
    json_response,
    openai_body,
    responses_body,
)
from providers.calls import Caller, with_budget

LOOP = """
    tool := model.Tool { name: "stock", description: "Counts.", parameters: {"type": "object"} };
    history := [model.Message { role: "user", content: "How much tea?" }];
    first := await model.chat(history, tools: [tool], model: "FIRST")?;
    history.push(first);
    for call in first.tool_calls.unwrap() {
      history.push(model.Message { role: "tool", content: "4", tool_call_id: call.id });
    }
    return ok((await model.chat(history, tools: [tool], model: "SECOND")?).content);"""
CALLING = Answer("Looking.", tool_calls=[("stock", {"item": "tea"})])


@pytest.fixture(scope="module")
def served():
    with ModelServer() as server:
        plain = 'retries = 0\nembedding_model = "embedder"\n'
        config = server.config("chat", extra=plain + "embedding_parameters.dimensions = 1")
        config += server.config("responses", "responses", plain)
        config += server.config("anthropic", "anthropic", "retries = 0")
        tuning = (
            'parameters = { reasoning.effort = "low", text.verbosity = "low", temperature = 1 }'
        )
        config += server.config("tuned", "responses", tuning)
        thinking = 'parameters.thinking = { type = "enabled", budget_tokens = 1024 }'
        config += server.config("thinker", "anthropic", thinking)
        with Daemon(config=config) as daemon:
            yield daemon, server


@pytest.fixture
def server(served):
    served[1].script()
    return served[1]


@pytest.fixture
def model(served):
    return lambda alias: Caller(served[0], f"model={alias}")


def chat(message=None, usage=None, **choice):
    body = openai_body(Answer("The total is 12"))
    body["choices"][0]["message"] |= message or {}
    body["choices"][0] |= choice
    return body | ({"usage": usage} if usage else {})


WHOLE = responses_body(Answer("The total is 12"))
BROKEN = [
    *[
        ("chat", chat(finish_reason=reason), cause)
        for reason, cause in {
            "error": "its finish_reason is error",
            "insufficient_system_resource": "insufficient_system_resource",
            "abort": "abort",
            "repetition": "repetition",
            "model_length": "cut off",
            "content_filter: RECITATION": "content filter",
            "function_call_filter: MALFORMED_FUNCTION_CALL": "MALFORMED_FUNCTION_CALL",
            "tool_calls": "has none",
            None: "no finish_reason",
        }.items()
    ],
    ("chat", chat(error={"code": 502, "message": "upstream hung up"}), "upstream hung up"),
    ("chat", {"error": {"message": "Provider error", "metadata": {"raw": "no quota"}}}, "no quota"),
    ("chat", [{"error": {"code": 400, "message": "bad key"}}], "bad key"),
    ("chat", {"object": "error", "message": "too long"}, "too long"),
    ("chat", {"error": "model not loaded"}, "model not loaded"),
    ("responses", WHOLE | {"status": "failed", "error": {"message": "it broke"}}, "it broke"),
    ("responses", WHOLE | {"status": "in_progress"}, "in_progress"),
    ("responses", responses_body(Answer("The", stop="length")), "cut off"),
    ("responses", responses_body(Answer("Not that.", stop="refusal")), "refused: Not that."),
    ("anthropic", anthropic_body(Answer("The", stop="pause_turn")), "pause_turn"),
    ("anthropic", anthropic_body(Answer("The", stop=None)), "no stop_reason"),
    ("anthropic", {"type": "error", "error": {"message": "Overloaded"}}, "Overloaded"),
]


@pytest.mark.parametrize(("alias", "body", "cause"), BROKEN)
def test_only_a_normal_end_is_ok_and_the_cause_is_kept(model, server, alias, body, cause):
    server.script(json_response(body))
    assert cause in model(alias).error('model.predict("Sum")')


@pytest.mark.parametrize("arguments", [{"n": 1}, '{"n": 1}', '"{\\"n\\": 1}"'])
def test_tool_arguments_come_as_an_object_or_as_text(model, server, arguments):
    calls = [{"id": "", "function": {"name": "f", "arguments": arguments}}] * 2
    server.script(json_response(chat({"tool_calls": calls})))
    first, second = model("chat").value("model.chat([])")["tool_calls"]
    assert first["arguments"] == {"n": 1}
    assert "" != first["id"] != second["id"]


THINKING = {"type": "thinking", "thinking": [{"type": "text", "text": "Hm."}]}


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ({"reasoning_content": "Hm."}, {}),
        ({"reasoning_content": ""}, {}),
        (
            {
                "reasoning": "Hm.",
                "reasoning_details": [{"type": "reasoning.encrypted", "data": "x"}],
            },
            {},
        ),
        ({}, {"extra_content": {"google": {"thought_signature": "c2ln"}}}),
        ({"content": [THINKING, {"type": "text", "text": "Looking."}]}, {}),
    ],
)
def test_a_chat_message_goes_back_with_its_state(model, server, message, call):
    body = openai_body(CALLING)
    sent = body["choices"][0]["message"]
    sent |= message
    sent["tool_calls"][0] |= call
    sent["tool_calls"][0]["function"]["arguments"] = '{"item":"tea"}'
    server.script(json_response(body), "Four.")
    assert model("chat").value(LOOP.replace("FIRST", "").replace("SECOND", "")) == "Four."
    del sent["refusal"]
    assert server.bodies[1]["messages"][1] == sent


def test_thinking_blocks_go_back_in_their_places(model, server):
    body = anthropic_body(CALLING)
    body["content"].insert(1, {"type": "redacted_thinking", "data": "x"})
    body["content"].insert(0, {"type": "thinking", "thinking": "Hm.", "signature": "c2ln"})
    server.script(json_response(body), "Four.")
    assert model("thinker").value(LOOP.replace("FIRST", "").replace("SECOND", "")) == "Four."
    assert server.bodies[1]["messages"][1]["content"] == body["content"]
    assert server.bodies[1]["thinking"] == {"type": "enabled", "budget_tokens": 1024}


def test_a_tool_loop_on_the_responses_api(model, server):
    body = responses_body(CALLING)
    body["output"][0]["phase"] = "commentary"
    body["output"][1]["arguments"] = '{"item":"tea"}'
    body["output"].insert(
        0, {"type": "reasoning", "id": "rs_1", "summary": [], "encrypted_content": "x"}
    )
    openai.types.responses.Response.model_validate(body)
    server.script(json_response(body), "Four.")
    assert model("responses").value(LOOP.replace("FIRST", "").replace("SECOND", "")) == "Four."
    request = server.bodies[1]
    result = {"type": "function_call_output", "call_id": "call_0", "output": "4"}
    assert request["input"][1:] == [*body["output"], result]
    assert (request["store"], request["include"]) == (False, ["reasoning.encrypted_content"])
    parameters = openai.types.responses.response_create_params.ResponseCreateParamsNonStreaming
    assert request.keys() <= parameters.__annotations__.keys()
    pydantic.TypeAdapter(openai.types.responses.ResponseInputParam).validate_python(
        request["input"]
    )
    pydantic.TypeAdapter(openai.types.responses.FunctionToolParam).validate_python(
        *request["tools"]
    )


def test_one_services_state_is_not_sent_to_another(model, server):
    body = anthropic_body(CALLING)
    body["content"].insert(0, {"type": "thinking", "thinking": "Hm.", "signature": "c2ln"})
    server.script(json_response(body), "Four.")
    assert (
        model("*").value(LOOP.replace("FIRST", "thinker").replace("SECOND", "responses")) == "Four."
    )
    assert "c2ln" not in str(server.bodies[1])


def test_an_aliass_parameters_join_the_calls_own(model, server):
    server.script('{"n": 3}')
    options = {"prelude": "struct R { n: int }", "returns": "R"}
    assert model("tuned").value('model.extract("x", temperature: 0.5)', **options) == {"n": 3}
    [request] = server.bodies
    assert (request["reasoning"], request["temperature"]) == ({"effort": "low"}, 0.5)
    assert (request["text"]["verbosity"], request["text"]["format"]["strict"]) == ("low", True)


@pytest.mark.parametrize(
    ("usage", "counted"),
    [
        ({"prompt_tokens": 20, "completion_tokens": 5, "total_tokens": 825}, (20, 805)),
        ({"total_tokens": 825.0}, (0, 825)),
        ({"input_tokens": 20, "output_tokens": 805, "total_tokens": 5}, (20, 805)),
        (
            {
                "prompt_tokens": 20,
                "completion_tokens": 5,
                "completion_tokens_details": {"reasoning_tokens": 800},
            },
            (20, 805),
        ),
    ],
)
def test_a_budget_takes_the_largest_count(served, server, usage, counted):
    server.script(json_response(chat(usage=usage)))
    body = 'for i in 0..20 { await model.predict("Sum")?; } return ok(0);'
    result = Caller(served[0], with_budget("model=chat", 1000)).run(body)
    assert "model budget of 1000" in result.error.message
    assert len(server.bodies) == 2
    assert (result.usage.input_tokens / 2, result.usage.output_tokens / 2) == counted


@pytest.mark.parametrize(("limit", "count", "refusals"), [(2048, 2049, 0), (100, 500, 3)])
def test_embeddings_go_in_batches_that_the_service_takes(model, server, limit, count, refusals):
    def embed(request):
        if len(request["input"]) > limit:
            return json_response({"error": {"message": "too many"}}, 400)
        rows = [{"embedding": [int(text)] * request["dimensions"]} for text in request["input"]]
        return json_response({"data": rows, "usage": {"prompt_tokens": len(rows)}})

    server.script(embed)
    body = f"""texts: [string] = []; for i in 0..{count} {{ texts.push(str(i)); }}
        return ok(await model.embed(texts)?);"""
    result = model("chat").run(body, returns="tensor<f32>")
    assert outcome(result) == "ok", result
    assert result.value.tensor_value.data == struct.pack(f"{count}f", *range(count))
    assert result.usage.input_tokens == count
    assert sum(len(request["input"]) > limit for request in server.bodies) == refusals


def test_an_unknown_alias_is_named(model):
    error = model("caht").error('model.predict("x")')
    assert "the configuration has no [models.caht]; the aliases are anthropic, chat" in error
