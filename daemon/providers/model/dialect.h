#pragma once

// A conversation apart from any vendor's format, and the formats.

#include <algorithm>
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
  // Lists of model.Message and model.Tool.
  v1::Value messages;
  v1::Value tools;
  uint64_t max_tokens = 0;
  std::optional<double> temperature;
  // Set if the answer must be JSON.
  std::optional<Schema> schema;
};

struct Answer {
  std::string text;
  // A list of model.ToolCall, or nothing.
  v1::Value tool_calls;
  bool cut_off = false;
  std::optional<std::string> refusal;
};

struct Tokens {
  uint64_t input = 0;
  uint64_t output = 0;
};

struct Dialect {
  const char* chat_path;
  http::Headers (*headers)(const config::Model& model);
  v1::Value (*request)(const config::Model& model, const Conversation& conversation);
  absl::StatusOr<Answer> (*answer)(const v1::Value& response);
  // None if the response does not say.
  std::optional<Tokens> (*tokens)(const v1::Value& response);
};

extern const Dialect kOpenAi;
extern const Dialect kAnthropic;

// Only OpenAI's format has embeddings.
v1::Value EmbeddingRequest(const config::Model& model, const v1::Value& texts);
Reply EmbeddingsOf(const v1::Value& response, int count);

// A count of tokens from a response, which may hold anything.
inline uint64_t TokenCount(const v1::Value& value) {
  return std::clamp<int64_t>(value.int_value(), 0, INT32_MAX);
}

}  // namespace mog::providers::model
