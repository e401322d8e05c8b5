// The Chat Completions and Embeddings formats, which Ollama, vLLM and llama.cpp also serve.

#include "daemon/providers/model/dialect.h"
#include "policy/json.h"
#include "policy/tensor.h"
#include "policy/values.h"

namespace mog::providers::model {
namespace {

using policy::Append;
using policy::At;
using policy::MapValue;
using policy::Put;

http::Headers HeadersFor(const config::Model& model) {
  return model.api_key.empty() ? http::Headers()
                               : http::Headers{{"Authorization", "Bearer " + model.api_key}};
}

v1::Value MessageFor(const v1::Value& message) {
  v1::Value out = MapValue({{"role", At(message, "role").string_value()},
                            {"content", At(message, "content").string_value()}});
  if (const v1::Value& id = At(message, "tool_call_id"); policy::IsPresent(id)) {
    Put(out, "tool_call_id", id);
  }
  v1::Value calls;
  for (const v1::Value& call : At(message, "tool_calls").list_value().items()) {
    Put(Append(calls, MapValue({{"id", At(call, "id").string_value()}, {"type", "function"}})),
        "function",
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

absl::StatusOr<Answer> AnswerOf(const v1::Value& response) {
  const v1::Value& choice = At(At(response, "choices"), 0);
  const v1::Value& message = At(choice, "message");
  const v1::Value& content = At(message, "content");
  if (!message.has_map_value() || (policy::IsPresent(content) && !content.has_string_value())) {
    return Failed("the response has no text in choices[0].message");
  }
  const std::string& reason = At(choice, "finish_reason").string_value();
  Answer answer{.text = content.string_value(), .cut_off = reason == "length"};
  if (const std::string& refusal = At(message, "refusal").string_value(); !refusal.empty()) {
    answer.refusal = refusal;
  } else if (reason == "content_filter") {
    answer.refusal = "the content filter stopped it";
  }
  if (answer.cut_off) {
    return answer;
  }
  for (const v1::Value& call : At(message, "tool_calls").list_value().items()) {
    const v1::Value& function = At(call, "function");
    const std::string& text = At(function, "arguments").string_value();
    Reply arguments = policy::ParseJson(text.empty() ? "{}" : text);
    MOG_RETURN_IF_ERROR(Within("the arguments of a tool call", arguments.status()));
    Put(Append(answer.tool_calls, MapValue({{"id", At(call, "id").string_value()},
                                            {"name", At(function, "name").string_value()}})),
        "arguments", *std::move(arguments));
  }
  return answer;
}

std::optional<Tokens> TokensOf(const v1::Value& response) {
  const v1::Value& usage = At(response, "usage");
  if (!At(usage, "prompt_tokens").has_int_value()) {
    return std::nullopt;
  }
  return Tokens{TokenCount(At(usage, "prompt_tokens")), TokenCount(At(usage, "completion_tokens"))};
}

}  // namespace

const Dialect kOpenAi = {"/chat/completions", HeadersFor, RequestFor, AnswerOf, TokensOf};

v1::Value EmbeddingRequest(const config::Model& model, const v1::Value& texts) {
  v1::Value request = MapValue({{"model", model.embedding_model}, {"encoding_format", "float"}});
  Put(request, "input", texts);
  return request;
}

Reply EmbeddingsOf(const v1::Value& response, int count) {
  // The rows may come in any order.
  std::vector<const v1::List*> rows(count, &v1::List::default_instance());
  for (const v1::Value& item : At(response, "data").list_value().items()) {
    if (const int64_t index = At(item, "index").int_value(); index >= 0 && index < count) {
      rows[index] = &At(item, "embedding").list_value();
    }
  }
  v1::Value value;
  v1::Tensor& tensor = *value.mutable_tensor_value();
  tensor.set_dtype(v1::D_TYPE_F32);
  tensor.add_shape(count);
  tensor.add_shape(rows[0]->items_size());
  for (const v1::List* row : rows) {
    if (row->items().empty() || row->items_size() != tensor.shape(1) ||
        !std::ranges::all_of(row->items(), [](const auto& x) { return !!policy::AsNumber(x); })) {
      return Failed("the response does not have one list of numbers, of one length, for each text");
    }
    for (const v1::Value& number : row->items()) {
      policy::AppendElement(tensor, number);
    }
  }
  return value;
}

}  // namespace mog::providers::model
