#include "daemon/providers/model/conversation.h"

#include <cmath>

#include "daemon/crypto/crypto.h"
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

// One service refuses another's state, so each is marked, without giving the address away.
std::string MarkOf(const config::Model& model) {
  return crypto::HashParts({model.api, model.url}).substr(0, 8);
}

// Calls `visit` with the state of the message, and of each of its calls.
void ForEachState(v1::Value& message, const std::function<void(v1::Value&)>& visit) {
  for (v1::Map::Entry& entry : *message.mutable_map_value()->mutable_entries()) {
    const std::string& key = entry.key().string_value();
    if (key == "state" && policy::IsPresent(entry.value())) {
      visit(*entry.mutable_value());
    } else if (key == "tool_calls" && entry.value().has_list_value()) {
      for (v1::Value& call : *entry.mutable_value()->mutable_list_value()->mutable_items()) {
        ForEachState(call, visit);
      }
    }
  }
}

// A server that cannot enforce a schema often gives JSON in a Markdown fence, or after reasoning.
std::string_view WithoutFence(std::string_view text) {
  constexpr std::string_view kThought = "</think>";
  text = policy::Trim(text);
  if (const size_t end = text.find(kThought); text.starts_with("<think>") && end != text.npos) {
    text = policy::Trim(text.substr(end + kThought.size()));
  }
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
      .goes_on = call.function->name() == "chat",
  };
  MOG_RETURN_IF_ERROR(CheckRoles(conversation.messages));
  for (v1::Value& message : *conversation.messages.mutable_list_value()->mutable_items()) {
    ForEachState(message, [&](v1::Value& state) {
      if (At(state, "service").string_value() != MarkOf(model)) {
        state.Clear();
      }
    });
  }
  if (!std::isfinite(conversation.temperature.value_or(0))) {
    return Invalid("temperature must be a finite number");
  }
  if (const v1::Value& asked = call.Argument("max_tokens"); policy::IsPresent(asked)) {
    if (asked.int_value() <= 0) {
      return Invalid("max_tokens must be above 0");
    }
    conversation.max_tokens = std::min<int64_t>(asked.int_value(), INT32_MAX);
  }
  if (!conversation.goes_on) {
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

Reply ReplyFor(const config::Model& model, const Conversation& conversation, Answer answer) {
  if (answer.end == Answer::End::kRefused) {
    return Failed("the model refused: {}",
                  answer.cause.empty() ? "it gave no reason" : answer.cause);
  }
  if (answer.end == Answer::End::kBroken) {
    return Failed("the reply is not whole, since {}; it began: {}", answer.cause, answer.text);
  }
  if (answer.end == Answer::End::kCutOff) {
    return Failed("the reply was cut off by max_tokens ({}) or the model's context; it began: {}",
                  conversation.max_tokens, answer.text);
  }
  if (!conversation.goes_on && answer.preamble_bytes < answer.text.size()) {
    answer.text.erase(0, answer.preamble_bytes);
  }
  if (conversation.schema) {
    Reply parsed = policy::ParseJson(WithoutFence(answer.text));
    MOG_RETURN_IF_ERROR(Within("the model's answer", parsed.status()));
    const bool is_wrapped = At(*parsed, "value").kind_case() != v1::Value::KIND_NOT_SET;
    return conversation.schema->wrapped && is_wrapped ? policy::Take(*parsed, "value") : parsed;
  }
  if (!conversation.goes_on) {
    return policy::StringValue(std::move(answer.text));
  }
  v1::Value message = policy::MapValue({{"role", "assistant"}, {"content", answer.text}});
  policy::Put(message, "tool_calls", std::move(answer.tool_calls));
  policy::Put(message, "state", std::move(answer.state));
  ForEachState(message, [&](v1::Value& state) {
    policy::Put(state, "service", policy::StringValue(MarkOf(model)));
  });
  return message;
}

}  // namespace mog::providers::model
