#pragma once

// A conversation apart from any vendor's format, and the formats.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "daemon/config/providers.h"
#include "daemon/providers/http/client.h"
#include "daemon/providers/model/schema.h"

namespace mog::providers::model {

struct Conversation {
  std::string system;
  // Lists of model.Message and model.Tool. Any `state` in them is this service's own.
  v1::Value messages;
  v1::Value tools;
  uint64_t max_tokens = 0;
  std::optional<double> temperature;
  // Whether the answer may be sent back in a later call.
  bool goes_on = false;
  // Set if the answer must be JSON.
  std::optional<Schema> schema;
};

struct Answer {
  enum class End { kNormal, kCutOff, kRefused, kBroken };

  End end = End::kNormal;
  // Why it was refused or broke off.
  std::string cause;
  std::string text;
  // How much of the text only leads up to the answer.
  size_t preamble_bytes = 0;
  // A list of model.ToolCall, or nothing.
  v1::Value tool_calls;
  // What the service needs back with this message: a map, or nothing.
  v1::Value state;
};

struct Dialect {
  const char* chat_path;
  http::Headers (*headers)(const config::Model& model);
  v1::Value (*request)(const config::Model& model, const Conversation& conversation);
  absl::StatusOr<Answer> (*answer)(const v1::Value& response);
};

extern const Dialect kChatCompletions;
extern const Dialect kResponses;
extern const Dialect kAnthropic;

http::Headers BearerHeaders(const config::Model& model);

// `arguments` is an object or its JSON text. Gives the call.
absl::StatusOr<v1::Value*> AddToolCall(Answer& answer, const std::string& id,
                                       const std::string& name, const v1::Value& arguments);

// Adds the operator's parameters. Maps are merged, and what the script asked for stands.
void AddParameters(v1::Value& request, const v1::Value& parameters);

}  // namespace mog::providers::model
