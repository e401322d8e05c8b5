// OpenAI's Chat Completions format, which most other services also speak.

#include <algorithm>

#include "daemon/providers/model/dialect.h"
#include "daemon/providers/model/post.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::model {
namespace {

using policy::Append;
using policy::At;
using policy::MapValue;
using policy::Put;

// What services put beside a message or a tool call, and want back: DeepSeek, vLLM and llama.cpp
// the first two, OpenRouter the third, and Gemini and LiteLLM the rest.
void CopyState(const v1::Value& from, v1::Value& to) {
  for (const std::string_view key :
       {"reasoning_content", "reasoning", "reasoning_details", "extra_content", "thinking_blocks",
        "provider_specific_fields"}) {
    if (policy::IsPresent(At(from, key))) {
      Put(to, key, At(from, key));
    }
  }
}

v1::Value ContentFor(const v1::Value& message) {
  v1::Value chunks;
  for (const v1::Value& chunk : At(At(message, "state"), "thinking").list_value().items()) {
    if (At(chunk, "type").string_value() == "thinking") {
      Append(chunks, chunk);
    }
  }
  const std::string& text = At(message, "content").string_value();
  if (!chunks.has_list_value()) {
    return policy::StringValue(text);
  }
  if (!text.empty()) {
    Append(chunks, MapValue({{"type", "text"}, {"text", text}}));
  }
  return chunks;
}

v1::Value MessageFor(const v1::Value& message) {
  v1::Value out = MapValue({{"role", At(message, "role").string_value()}});
  Put(out, "content", ContentFor(message));
  CopyState(At(message, "state"), out);
  if (const v1::Value& id = At(message, "tool_call_id"); policy::IsPresent(id)) {
    Put(out, "tool_call_id", id);
  }
  v1::Value calls;
  for (const v1::Value& call : At(message, "tool_calls").list_value().items()) {
    v1::Value& sent =
        Append(calls, MapValue({{"id", At(call, "id").string_value()}, {"type", "function"}}));
    CopyState(At(call, "state"), sent);
    Put(sent, "function",
        MapValue({{"name", At(call, "name").string_value()},
                  {"arguments", policy::ToJson(At(call, "arguments"))}}));
  }
  if (calls.has_list_value()) {
    Put(out, "tool_calls", std::move(calls));
  }
  return out;
}

v1::Value FormatFor(const config::Model& model, const Schema& schema) {
  if (!schema.json.has_map_value()) {
    return MapValue({{"type", "json_object"}});
  }
  v1::Value format = MapValue({{"type", model.response_format}});
  if (model.response_format == "json_object") {
    Put(format, "schema", schema.json);
    return format;
  }
  v1::Value& named = Put(format, "json_schema", MapValue({{"name", "answer"}}));
  Put(named, "schema", schema.json);
  Put(named, "strict", policy::BoolValue(schema.strict));
  return format;
}

v1::Value RequestFor(const config::Model& model, const Conversation& conversation) {
  v1::Value request = MapValue({{"model", model.model}});
  v1::Value& messages = Put(request, "messages", policy::ListValue());
  if (!conversation.system.empty()) {
    Append(messages, MapValue({{"role", "system"}, {"content", conversation.system}}));
  }
  for (const v1::Value& message : conversation.messages.list_value().items()) {
    Append(messages, MessageFor(message));
  }
  v1::Value tools;
  for (const v1::Value& tool : conversation.tools.list_value().items()) {
    Put(Append(tools, MapValue({{"type", "function"}})), "function", tool);
  }
  if (tools.has_list_value()) {
    Put(request, "tools", std::move(tools));
  }
  Put(request, model.max_tokens_field, policy::UnsignedValue(conversation.max_tokens));
  if (conversation.temperature) {
    Put(request, "temperature", policy::FloatValue(*conversation.temperature));
  }
  if (conversation.schema) {
    Put(request, "response_format", FormatFor(model, *conversation.schema));
  }
  return request;
}

// Mistral's content is a list of chunks when the model has reasoned.
void ReadContent(const v1::Value& content, Answer& answer) {
  answer.text = content.string_value();
  v1::Value thinking;
  for (const v1::Value& chunk : content.list_value().items()) {
    const std::string& type = At(chunk, "type").string_value();
    if (type == "text") {
      answer.text += At(chunk, "text").string_value();
    } else if (type == "thinking") {
      Append(thinking, chunk);
    } else if (type == "refusal") {
      answer.end = Answer::End::kRefused;
      answer.cause = At(chunk, "refusal").string_value();
    }
  }
  if (thinking.has_list_value()) {
    Put(answer.state, "thinking", std::move(thinking));
  }
}

void ReadEnd(const v1::Value& choice, Answer& answer) {
  constexpr std::string_view kNormal[] = {"stop",      "tool_calls", "function_call", "eos",
                                          "eos_token", "end_turn",   "stop_sequence"};
  const std::string& reason = At(choice, "finish_reason").string_value();
  const std::string lower = policy::Lower(reason);
  if (const std::string& refusal = At(At(choice, "message"), "refusal").string_value();
      !refusal.empty()) {
    answer.end = Answer::End::kRefused;
    answer.cause = refusal;
  } else if (lower.starts_with("content_filter")) {
    answer.end = Answer::End::kRefused;
    answer.cause = "the content filter stopped it";
  } else if (lower == "length" || lower == "model_length") {
    answer.end = Answer::End::kCutOff;
  } else if (std::ranges::count(kNormal, lower) == 0 || policy::IsPresent(At(choice, "error"))) {
    answer.end = Answer::End::kBroken;
    answer.cause = reason.empty() ? "it has no finish_reason" : "its finish_reason is " + reason;
    for (const std::string& more :
         {At(choice, "native_finish_reason").string_value(), ErrorIn(choice)}) {
      answer.cause += more.empty() || more == reason ? "" : ": " + more;
    }
  }
}

absl::StatusOr<Answer> AnswerOf(const v1::Value& response) {
  const v1::Value& choice = At(At(response, "choices"), 0);
  if (!choice.has_map_value()) {
    return Failed("the response has no text in choices[0].message");
  }
  const v1::Value& message = At(choice, "message");
  const v1::Value& content = At(message, "content");
  Answer answer;
  ReadContent(content, answer);
  ReadEnd(choice, answer);
  if (answer.end != Answer::End::kNormal) {
    return answer;
  }
  if (!message.has_map_value() ||
      (policy::IsPresent(content) && !content.has_string_value() && !content.has_list_value())) {
    return Failed("the response has no text in choices[0].message");
  }
  CopyState(message, answer.state);
  for (const v1::Value& call : At(message, "tool_calls").list_value().items()) {
    const v1::Value& function = At(call, "function");
    MOG_ASSIGN_OR_RETURN(v1::Value* const added, AddToolCall(answer, At(call, "id").string_value(),
                                                             At(function, "name").string_value(),
                                                             At(function, "arguments")));
    CopyState(call, Put(*added, "state", {}));
  }
  if (At(choice, "finish_reason").string_value() == "tool_calls" &&
      !answer.tool_calls.has_list_value()) {
    return Failed("the reply ends for tool calls, and has none");
  }
  return answer;
}

}  // namespace

const Dialect kChatCompletions = {"/chat/completions", BearerHeaders, RequestFor, AnswerOf};

}  // namespace mog::providers::model
