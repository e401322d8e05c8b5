// The Messages format. In this version it has no temperature.

#include "daemon/providers/model/dialect.h"
#include "policy/values.h"

namespace mog::providers::model {
namespace {

using policy::Append;
using policy::At;
using policy::MapValue;
using policy::Put;

constexpr char kVersion[] = "2026-10-21";

http::Headers HeadersFor(const config::Model& model) {
  http::Headers headers = {{"anthropic-version", kVersion}};
  if (!model.api_key.empty()) {
    headers.emplace_back("Authorization", "Bearer " + model.api_key);
    // Other hosts of this format, such as Microsoft Foundry, read only this one.
    headers.emplace_back("X-Api-Key", model.api_key);
  }
  return headers;
}

void AddBlocks(const v1::Value& message, v1::Value& blocks) {
  const std::string& content = At(message, "content").string_value();
  if (At(message, "role").string_value() == "tool") {
    Append(blocks, MapValue({{"type", "tool_result"},
                             {"tool_use_id", At(message, "tool_call_id").string_value()},
                             {"content", content}}));
  } else if (!content.empty()) {
    Append(blocks, MapValue({{"type", "text"}, {"text", content}}));
  }
  for (const v1::Value& call : At(message, "tool_calls").list_value().items()) {
    Put(Append(blocks, MapValue({{"type", "tool_use"},
                                 {"id", At(call, "id").string_value()},
                                 {"name", At(call, "name").string_value()}})),
        "input", At(call, "arguments"));
  }
}

// System text goes apart, and the results of one turn's tool calls go in one user message.
v1::Value MessagesFor(const Conversation& conversation, std::string& system) {
  v1::Value messages = policy::ListValue();
  v1::Value* blocks = nullptr;
  std::string_view last_role;
  for (const v1::Value& message : conversation.messages.list_value().items()) {
    const std::string& written = At(message, "role").string_value();
    if (written == "system") {
      system += (system.empty() ? "" : "\n\n") + At(message, "content").string_value();
      continue;
    }
    const std::string_view role = written == "assistant" ? "assistant" : "user";
    if (role != std::exchange(last_role, role)) {
      blocks = &Put(Append(messages, MapValue({{"role", role}})), "content", policy::ListValue());
    }
    AddBlocks(message, *blocks);
  }
  return messages;
}

v1::Value RequestFor(const config::Model& model, const Conversation& conversation) {
  v1::Value request = MapValue({{"model", model.model}});
  Put(request, "max_tokens", policy::UnsignedValue(conversation.max_tokens));
  std::string system = conversation.system;
  Put(request, "messages", MessagesFor(conversation, system));
  if (!system.empty()) {
    Put(request, "system", policy::StringValue(system));
  }
  v1::Value tools;
  for (const v1::Value& tool : conversation.tools.list_value().items()) {
    Put(Append(tools, MapValue({{"name", At(tool, "name").string_value()},
                                {"description", At(tool, "description").string_value()}})),
        "input_schema", At(tool, "parameters"));
  }
  if (tools.has_list_value()) {
    Put(request, "tools", std::move(tools));
  }
  if (conversation.schema && conversation.schema->strict) {
    v1::Value& output = Put(request, "output_config", MapValue());
    Put(Put(output, "format", MapValue({{"type", "json_schema"}})), "schema",
        conversation.schema->json);
  }
  return request;
}

absl::StatusOr<Answer> AnswerOf(const v1::Value& response) {
  const v1::Value& content = At(response, "content");
  if (!content.has_list_value()) {
    return Failed("the response has no content");
  }
  const std::string& reason = At(response, "stop_reason").string_value();
  Answer answer{.cut_off = reason == "max_tokens" || reason == "model_context_window_exceeded"};
  for (const v1::Value& block : content.list_value().items()) {
    const std::string& type = At(block, "type").string_value();
    if (type == "text") {
      answer.text += At(block, "text").string_value();
    } else if (type == "tool_use") {
      Put(Append(answer.tool_calls, MapValue({{"id", At(block, "id").string_value()},
                                              {"name", At(block, "name").string_value()}})),
          "arguments", At(block, "input"));
    }
  }
  if (reason == "refusal") {
    const std::string& why = At(At(response, "stop_details"), "explanation").string_value();
    answer.refusal = why.empty() ? "it gave no reason" : why;
  }
  return answer;
}

std::optional<Tokens> TokensOf(const v1::Value& response) {
  const v1::Value& usage = At(response, "usage");
  if (!At(usage, "input_tokens").has_int_value()) {
    return std::nullopt;
  }
  return Tokens{TokenCount(At(usage, "input_tokens")) +
                    TokenCount(At(usage, "cache_creation_input_tokens")) +
                    TokenCount(At(usage, "cache_read_input_tokens")),
                TokenCount(At(usage, "output_tokens"))};
}

}  // namespace

const Dialect kAnthropic = {"/v1/messages", HeadersFor, RequestFor, AnswerOf, TokensOf};

}  // namespace mog::providers::model
