#include "daemon/providers/model/conversation.h"

#include <cmath>

#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::model {
namespace {

using policy::At;

std::string PromptWithContext(const Call& call) {
  std::string text;
  for (const v1::Value& item : call.Argument("context").list_value().items()) {
    text += "<context>\n" + item.string_value() + "\n</context>\n\n";
  }
  return text + call.Argument("prompt").string_value();
}

absl::Status CheckRoles(const v1::Value& messages) {
  for (const v1::Value& message : messages.list_value().items()) {
    const std::string& role = At(message, "role").string_value();
    if (role != "system" && role != "user" && role != "assistant" && role != "tool") {
      return Invalid("\"{}\" is not one of the roles system, user, assistant and tool",
                     policy::Excerpt(role));
    }
  }
  return absl::OkStatus();
}

// A server that cannot enforce a schema often gives JSON in a Markdown fence.
std::string_view WithoutFence(std::string_view text) {
  text = policy::Trim(text);
  const size_t first_line_end = text.find('\n');
  if (text.starts_with("```") && text.ends_with("```") && first_line_end != text.npos) {
    text = text.substr(first_line_end, text.size() - first_line_end - 3);
  }
  return text;
}

}  // namespace

absl::StatusOr<Conversation> ConversationFor(const Call& call, const config::Model& model) {
  Conversation conversation{
      .system = call.Argument("system").string_value(),
      .messages = call.Argument("messages"),
      .tools = call.Argument("tools"),
      .max_tokens = model.max_tokens,
      .temperature = policy::AsNumber(call.Argument("temperature")),
  };
  MOG_RETURN_IF_ERROR(CheckRoles(conversation.messages));
  if (!std::isfinite(conversation.temperature.value_or(0))) {
    return Invalid("temperature must be a finite number");
  }
  if (const v1::Value& asked = call.Argument("max_tokens"); policy::IsPresent(asked)) {
    if (asked.int_value() <= 0) {
      return Invalid("max_tokens must be above 0");
    }
    conversation.max_tokens = std::min<int64_t>(asked.int_value(), INT32_MAX);
  }
  if (call.function->name() != "chat") {
    policy::Append(conversation.messages,
                   policy::MapValue({{"role", "user"}, {"content", PromptWithContext(call)}}));
  }
  if (call.function->name() == "extract") {
    conversation.schema = Schema{.strict = false};
    if (call.expected != nullptr) {
      MOG_ASSIGN_OR_RETURN(conversation.schema, SchemaOf(*call.expected, *call.expected_structs));
    }
    const v1::Value& schema = conversation.schema->json;
    conversation.system += conversation.system.empty() ? "" : "\n\n";
    conversation.system += "Answer with one JSON object and nothing else.";
    conversation.system +=
        schema.has_map_value() ? " Its JSON Schema: " + policy::ToJson(schema) : "";
  }
  return conversation;
}

Reply ReplyFor(const Call& call, const Conversation& conversation, Answer answer) {
  if (answer.refusal) {
    return Failed("the model refused: {}", *answer.refusal);
  }
  if (answer.cut_off) {
    return Failed("the reply was cut off by max_tokens ({}) or the model's context; it began: {}",
                  conversation.max_tokens, answer.text);
  }
  if (conversation.schema) {
    Reply parsed = policy::ParseJson(WithoutFence(answer.text));
    MOG_RETURN_IF_ERROR(Within("the model's answer", parsed.status()));
    return conversation.schema->wrapped && parsed->has_map_value() ? policy::Take(*parsed, "value")
                                                                   : parsed;
  }
  if (call.function->name() != "chat") {
    return policy::StringValue(std::move(answer.text));
  }
  v1::Value message = policy::MapValue({{"role", "assistant"}, {"content", answer.text}});
  policy::Put(message, "tool_calls", std::move(answer.tool_calls));
  return message;
}

}  // namespace mog::providers::model
