"""Stands in for the paid model APIs: one server, in OpenAI's and Anthropic's formats."""

import json
from dataclasses import dataclass, field

from harness.web import Response, WebServer


@dataclass
class Answer:
    """What the model says. `tool_calls` is a list of (name, arguments)."""

    text: str = ""
    tool_calls: list = field(default_factory=list)
    # "end", "length" or "refusal".
    stop: str = "end"
    input_tokens: int = 10
    output_tokens: int = 5


def openai_body(answer):
    refused = answer.stop == "refusal"
    message = {
        "role": "assistant",
        "content": None if refused or (answer.tool_calls and not answer.text) else answer.text,
        "refusal": answer.text if refused else None,
    }
    for index, (name, arguments) in enumerate(answer.tool_calls):
        function = {"name": name, "arguments": json.dumps(arguments)}
        call = {"id": f"call_{index}", "type": "function", "function": function}
        message.setdefault("tool_calls", []).append(call)
    reason = "length" if answer.stop == "length" else "tool_calls" if answer.tool_calls else "stop"
    return {
        "id": "chatcmpl-1",
        "object": "chat.completion",
        "created": 1,
        "model": "scripted",
        "choices": [{"index": 0, "message": message, "finish_reason": reason}],
        "usage": {
            "prompt_tokens": answer.input_tokens,
            "completion_tokens": answer.output_tokens,
            "total_tokens": answer.input_tokens + answer.output_tokens,
        },
    }


def anthropic_body(answer):
    refused = answer.stop == "refusal"
    content = [{"type": "text", "text": answer.text}] if answer.text and not refused else []
    for index, (name, arguments) in enumerate(answer.tool_calls):
        content.append(
            {"type": "tool_use", "id": f"call_{index}", "name": name, "input": arguments}
        )
    reasons = {"end": "tool_use" if answer.tool_calls else "end_turn", "length": "max_tokens"}
    return {
        "id": "msg_1",
        "type": "message",
        "role": "assistant",
        "model": "scripted",
        "content": content,
        "stop_reason": reasons.get(answer.stop, answer.stop),
        "stop_details": {"type": "refusal", "explanation": answer.text} if refused else None,
        "usage": {"input_tokens": answer.input_tokens, "output_tokens": answer.output_tokens},
    }


def responses_body(answer):
    refused = answer.stop == "refusal"
    text = {"type": "output_text", "text": answer.text, "annotations": []}
    content = [{"type": "refusal", "refusal": answer.text} if refused else text]
    message = {"type": "message", "id": "msg_1", "role": "assistant", "status": "completed"}
    output = [message | {"content": content}] if answer.text else []
    for index, (name, arguments) in enumerate(answer.tool_calls):
        call = {"type": "function_call", "id": f"fc_{index}", "call_id": f"call_{index}"}
        output.append(call | {"name": name, "arguments": json.dumps(arguments)})
    cut = answer.stop == "length"
    return {
        "id": "resp_1",
        "object": "response",
        "created_at": 1,
        "model": "scripted",
        "status": "incomplete" if cut else "completed",
        "incomplete_details": {"reason": "max_output_tokens"} if cut else None,
        "error": None,
        "output": output,
        "parallel_tool_calls": True,
        "tool_choice": "auto",
        "tools": [],
        "usage": {
            "input_tokens": answer.input_tokens,
            "input_tokens_details": {"cached_tokens": 0, "cache_write_tokens": 0},
            "output_tokens": answer.output_tokens,
            "output_tokens_details": {"reasoning_tokens": 0},
            "total_tokens": answer.input_tokens + answer.output_tokens,
        },
    }


def json_response(data, status=200, **headers):
    return Response(json.dumps(data), status, {"Content-Type": "application/json"} | headers)


class ModelServer(WebServer):
    """Gives the answers passed to `script` in order, and then the last one for ever.

    Each is text, an Answer, a raw Response, or a function from the request's JSON to one of those.
    `bodies` has the JSON of each request.
    """

    def __init__(self, *answers):
        super().__init__(
            {
                "/v1/chat/completions": lambda request: self._answer(request, openai_body),
                "/v1/responses": lambda request: self._answer(request, responses_body),
                "/v1/messages": lambda request: self._answer(request, anthropic_body),
                "/v1/embeddings": lambda request: self._answer(request, None),
            }
        )
        self.script(*answers)

    def script(self, *answers):
        """Also forgets the requests so far."""
        self._answers = list(answers or ["Hello."])
        self.bodies = []
        self.requests.clear()

    def config(self, alias="default", api="openai", extra=""):
        """A table for the daemon's configuration."""
        url = self.url + ("" if api == "anthropic" else "/v1")
        return f'[models.{alias}]\napi = "{api}"\nurl = "{url}"\nmodel = "scripted"\n{extra}\n'

    def _answer(self, request, render):
        body = json.loads(request.body)
        self.bodies.append(body)
        answer = self._answers.pop(0) if len(self._answers) > 1 else self._answers[0]
        if callable(answer):
            answer = answer(body)
        if isinstance(answer, Response):
            return answer
        return json_response(render(Answer(answer) if isinstance(answer, str) else answer))
