"""The `model` capability, checked against the official OpenAI and Anthropic packages."""

import json
import struct
import threading
import time

import anthropic
import jsonschema
import openai
import pytest
from harness import Daemon, Response, outcome
from harness.models import Answer, ModelServer, json_response
from harness.shared import shared_file
from harness.web import free_port
from providers.calls import Caller, with_budget

KEY = "sk-test-0123456789abcdef"
PERSON = "struct Person { name: string, id: int, tags: [string], email: ?string }"
WEATHER = {"type": "object", "properties": {"city": {"type": "string"}}}


@pytest.fixture(scope="module")
def served():
    key = 'api_key = { env = "MODEL_KEY" }\nretries = 2\n'
    with ModelServer() as server:
        config = server.config("openai", "openai", key + 'embedding_model = "embedder"')
        config += server.config("anthropic", "anthropic", key)
        config += server.config("impatient", extra='timeout = "50ms"')
        config += f'[models.down]\nurl = "http://127.0.0.1:{free_port()}"\nmodel = "m"\nretries = 0'
        with Daemon(config=config, env={"MODEL_KEY": KEY}) as daemon:
            yield daemon, server
            assert KEY not in daemon.log()


@pytest.fixture
def server(served):
    served[1].script()
    return served[1]


@pytest.fixture
def daemon(served):
    return served[0]


@pytest.fixture(params=["openai", "anthropic"])
def api(request):
    return request.param


@pytest.fixture
def model(daemon, api):
    return Caller(daemon, f"model={api}")


def official(api, server, **arguments):
    """The same server, through the vendor's package. That refuses an unknown argument, and is told
    to refuse a response that does not fit its types."""
    options = {"api_key": KEY, "max_retries": 0, "_strict_response_validation": True}
    if api == "openai":
        with openai.OpenAI(base_url=f"{server.url}/v1", **options) as client:
            return client.chat.completions.create(**arguments)
    with anthropic.Anthropic(base_url=server.url, **options) as client:
        return client.messages.create(**arguments)


def assert_as_official(api, server):
    """The package, given the latest request's fields, sends the same request."""
    ours, body = server.requests[-1], server.bodies[-1]
    official(api, server, **body)
    theirs = server.requests[-1]
    assert (ours.path, body) == (theirs.path, server.bodies[-1])
    for name in ("Authorization", "anthropic-version", "Content-Type"):
        assert ours.headers[name] == theirs.headers[name]


def failure(status, message="busy", **headers):
    return json_response({"type": "error", "error": {"message": message}}, status, **headers)


def test_predict(model, api, server):
    server.script(Answer("Bonjour é😀", input_tokens=31, output_tokens=7))
    result = model.run(
        'model.predict("Hi", context: ["a", "b"], system: "Be French.", max_tokens: 9, '
        "temperature: 0.5)"
    )
    assert result.value.string_value == "Bonjour é😀"
    assert (result.usage.input_tokens, result.usage.output_tokens) == (31, 7)
    prompt = "<context>\na\n</context>\n\n<context>\nb\n</context>\n\nHi"
    expected = {
        "openai": {
            "messages": [
                {"role": "system", "content": "Be French."},
                {"role": "user", "content": prompt},
            ],
            "temperature": 0.5,
        },
        "anthropic": {
            "system": "Be French.",
            "messages": [{"role": "user", "content": [{"type": "text", "text": prompt}]}],
        },
    }
    assert server.bodies == [{"model": "scripted", "max_tokens": 9} | expected[api]]
    assert_as_official(api, server)


def test_extract_sends_the_expected_types_schema(model, api, server):
    person = {"name": "Ada", "id": 9007199254740993, "tags": ["x"], "email": None}
    server.script(json.dumps(person))
    assert model.value('model.extract("Ada")', prelude=PERSON, returns="Person") == person
    body = server.bodies[0]
    wanted = (
        body["response_format"]["json_schema"]
        if api == "openai"
        else body["output_config"]["format"]
    )
    validator = jsonschema.Draft202012Validator(wanted["schema"])
    assert validator.is_valid(person)
    assert not validator.is_valid(person | {"id": "1"})
    assert not validator.is_valid(person | {"other": 1})
    assert wanted["schema"]["required"] == list(person)
    assert_as_official(api, server)


def test_extract_of_a_list_in_a_fence(model, server):
    server.script('```json\n{"value": [1, 2]}\n```')
    assert model.value('model.extract("1, 2")', returns="[int]") == [1, 2]


@pytest.mark.parametrize(
    "text, cause",
    [('{"name": "A", "id": 1, "tags": [2]}', "$.tags[0]"), ("Sure!", "the model's answer")],
)
def test_extract_enforces_the_type(model, server, text, cause):
    server.script(text)
    assert cause in model.error('model.extract("x")', prelude=PERSON, returns="Person")


def test_chat_with_tools(model, api, server):
    server.script(Answer(tool_calls=[("weather", {"city": "Oslo"})]), "It rains.")
    body = f"""
        schema: json = {json.dumps(WEATHER)};
        offered := [model.Tool {{ name: "weather", description: "Now", parameters: schema }}];
        messages := [model.Message {{ role: "user", content: "Oslo?" }}];
        messages.push(await model.chat(messages, tools: offered)?);
        call := messages[1].tool_calls.unwrap()[0];
        report := "rain in " + (call.arguments["city"] as string);
        messages.push(model.Message {{ role: "tool", content: report, tool_call_id: call.id }});
        return ok((await model.chat(messages, tools: offered)?).content);"""
    assert model.value(body) == "It rains."
    _, asked, told = server.bodies[1]["messages"]
    if api == "openai":
        assert asked["tool_calls"][0]["function"]["arguments"] == '{"city":"Oslo"}'
        assert told == {"role": "tool", "content": "rain in Oslo", "tool_call_id": "call_0"}
        assert server.bodies[1]["tools"][0]["function"]["parameters"] == WEATHER
    else:
        assert asked["content"][0]["input"] == {"city": "Oslo"}
        assert told["content"] == [
            {"type": "tool_result", "tool_use_id": "call_0", "content": "rain in Oslo"}
        ]
        assert server.bodies[1]["tools"][0]["input_schema"] == WEATHER
    assert_as_official(api, server)


def test_embed_puts_rows_in_order(daemon, server):
    rows = [{"index": 1, "embedding": [3, 4.5]}, {"index": 0, "embedding": [1, 2]}]
    server.script(json_response({"data": rows, "usage": {"prompt_tokens": 2}}))
    model = Caller(daemon, "model=anthropic", "model=openai")
    tensor = model.value('model.embed(["a", "b"])', returns="tensor<f32>")
    assert (tensor.shape, struct.unpack("4f", tensor.data)) == ([2, 2], (1, 2, 3, 4.5))
    assert server.bodies == [{"model": "embedder", "encoding_format": "float", "input": ["a", "b"]}]
    assert "for each text" in model.error('model.embed(["a", "b", "c"])')


@pytest.mark.parametrize(
    "stop, cause", [("refusal", "the model refused: No"), ("length", "cut off by max_tokens")]
)
def test_a_refusal_or_a_cut_off_reply_is_an_err_and_still_counts(model, api, server, stop, cause):
    server.script(Answer("No", stop=stop))
    result = model.run('model.predict("Hi")')
    assert outcome(result) == "error" and cause in result.error.message
    assert result.usage.output_tokens == 5
    assert_as_official(api, server)


@pytest.mark.parametrize("status", [429, 500, 503, 529])
def test_a_passing_failure_is_retried(model, server, status):
    server.script(failure(status, **{"Retry-After": "0"}), "At last")
    assert model.value('model.predict("Hi")') == "At last"
    server.script(failure(status, **{"retry-after-ms": "1"}))
    assert f"after 3 attempts: HTTP {status}: busy" in model.error('model.predict("Hi")')
    assert len(server.requests) == 3


@pytest.mark.parametrize("headers, least", [({}, 0.375), ({"Retry-After": "0.6"}, 0.6)])
def test_a_retry_waits(daemon, server, headers, least):
    times = []
    answers = iter([failure(429, **headers), "Done"])
    server.script(lambda _: times.append(time.monotonic()) or next(answers))
    assert Caller(daemon, "model=openai").value('model.predict("Hi")') == "Done"
    assert times[1] - times[0] >= least


def test_a_wait_past_the_runs_end_is_not_begun(model, server):
    server.script(failure(429, **{"Retry-After": "3600"}))
    assert "no time is left" in model.error('model.predict("Hi")')


def test_a_lasting_failure_is_not_retried_and_shows_no_key(model, server):
    server.script(failure(401, f"Incorrect API key provided: {KEY}"))
    assert "HTTP 401: Incorrect API key provided: [secret]" in model.error('model.predict("Hi")')
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    "body, cause", [("<html>", "JSON"), ("{}", "the response has no"), ("[" * 100_000, "nest")]
)
def test_nonsense_is_an_err(model, server, body, cause):
    server.script(Response(body))
    assert cause in model.error('model.predict("Hi")')


def test_a_service_that_is_down_or_slow(daemon, server):
    assert "connect" in Caller(daemon, "model=down").error('model.predict("Hi")')
    over = threading.Event()
    server.script(lambda _: str(over.wait(60)))
    assert "timed out" in Caller(daemon, "model=impatient").error('model.predict("Hi")')
    over.set()


def test_the_manifest_chooses_among_aliases(daemon, server):
    both = Caller(daemon, "model=openai", "model=anthropic")
    both.value('model.predict("Hi")')
    both.value('model.predict("Hi", model: "anthropic")')
    assert "allow model=down" in both.error('model.predict("Hi", model: "down")')
    assert "is configured" in Caller(daemon, "model=absent").error('model.predict("Hi")')
    assert [request.path for request in server.requests] == ["/v1/chat/completions", "/v1/messages"]


def test_calls_at_once_stay_within_the_budget(daemon, api, server):
    server.script(lambda body: Answer("x", input_tokens=5, output_tokens=body["max_tokens"]))
    body = """
        calls: [Future<Result<string>>] = [];
        for i in 0..20 { calls.push(model.predict("Hi", max_tokens: 100)); }
        for call in calls { if await call is err(e) { print(e); } }
        return ok(0);"""
    result = Caller(daemon, with_budget(f"model={api}", 500)).run(body)
    assert 450 < result.usage.input_tokens + result.usage.output_tokens <= 500
    assert result.stdout.count("model budget of 500") == 20 - len(server.requests) > 0


def test_a_grants_budget_holds_whatever_the_manifest_asks(start_daemon, server):
    daemon = start_daemon(shared=True, config=server.config())
    client = daemon.principal("agent")
    daemon.mogctl("grant", "agent", "model=default", "--budget", "100")
    server.script(Answer(input_tokens=60, output_tokens=35))
    body = 'await model.predict("Hi")?; await model.predict("Hi")?; return ok(0);'
    assert "budget of 100" in Caller(client, with_budget("model=default", 9999)).error(body)
    assert [body["max_tokens"] < 100 for body in server.bodies] == [True]


def test_the_specifications_agent_tool(daemon, server, web):
    hits = [
        {"title": "Mog", "url": "https://a.example", "relevance": 0.9},
        {"title": "Moss", "url": "https://b.example", "relevance": 0.2},
    ]
    web.routes["/v1/search"] = json.dumps(hits)
    server.script("Mog is small.")
    source = shared_file("examples/agent_tool.mog").read_text().replace("127.0.0.1:8080", web.host)
    result = daemon.run(source, allow=[f"http={web.host}", "model=openai", "log"])
    assert (outcome(result), result.stdout) == ("ok", "Mog is small.\n")
    assert [entry.message for entry in result.logs] == ["searching for: Mog language"]
    assert web.requests[0].path == "/v1/search?q=Mog%20language&limit=5"
    prompt = server.bodies[0]["messages"][0]["content"]
    assert "Mog: https://a.example" in prompt and "Moss" not in prompt
