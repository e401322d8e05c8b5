// The Messages format. In this version it has no temperature.

#include <algorithm>

#include "daemon/providers/model/dialect.h"
#include "daemon/providers/model/turn.h"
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

bool IsThought(const v1::Value& block) {
  const std::string& type = At(block, "type").string_value();
  return type == "thinking" || type == "redacted_thinking";
}

void AddBlocks(const v1::Value& message, v1::Value& blocks) {
  if (At(message, "role").string_value() == "tool") {
    Append(blocks, MapValue({{"type", "tool_result"},
                             {"tool_use_id", At(message, "tool_call_id").string_value()},
                             {"content", At(message, "content").string_value()}}));
    return;
  }
  for (const Part& part : PartsOf(message)) {
    if (part.kind == Part::Kind::kText) {
      Append(blocks, MapValue({{"type", "text"}, {"text", part.text}}));
    } else if (part.kind == Part::Kind::kCall) {
      Put(Append(blocks, MapValue({{"type", "tool_use"},
                                   {"id", At(*part.value, "id").string_value()},
                                   {"name", At(*part.value, "name").string_value()}})),
          "input", At(*part.value, "arguments"));
    } else if (IsThought(*part.value)) {
      Append(blocks, *part.value);
    }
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

void ReadEnd(const v1::Value& response, Answer& answer) {
  const std::string& reason = At(response, "stop_reason").string_value();
  if (reason == "max_tokens" || reason == "model_context_window_exceeded") {
    answer.end = Answer::End::kCutOff;
  } else if (reason == "refusal") {
    answer.end = Answer::End::kRefused;
    answer.cause = At(At(response, "stop_details"), "explanation").string_value();
  } else if (reason != "end_turn" && reason != "tool_use" && reason != "stop_sequence") {
    answer.end = Answer::End::kBroken;
    answer.cause = reason.empty() ? "it has no stop_reason" : "its stop_reason is " + reason;
  }
}

absl::StatusOr<Answer> AnswerOf(const v1::Value& response) {
  const v1::Value& content = At(response, "content");
  if (!content.has_list_value()) {
    return Failed("the response has no content");
  }
  Answer answer;
  ReadEnd(response, answer);
  v1::Value parts;
  for (const v1::Value& block : content.list_value().items()) {
    const std::string& type = At(block, "type").string_value();
    if (type == "text") {
      answer.text += At(block, "text").string_value();
      NoteText(parts, At(block, "text").string_value().size(), {});
    } else if (type == "tool_use" && answer.end == Answer::End::kNormal) {
      MOG_RETURN_IF_ERROR(AddToolCall(answer, At(block, "id").string_value(),
                                      At(block, "name").string_value(), At(block, "input"))
                              .status());
      NoteCall(parts, {});
    } else if (IsThought(block)) {
      NoteThought(parts, block);
    }
  }
  if (std::ranges::any_of(content.list_value().items(), IsThought)) {
    Put(answer.state, "parts", std::move(parts));
  }
  return answer;
}

}  // namespace

const Dialect kAnthropic = {"/v1/messages", HeadersFor, RequestFor, AnswerOf};

}  // namespace mog::providers::model
