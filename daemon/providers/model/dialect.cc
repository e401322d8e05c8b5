#include "daemon/providers/model/dialect.h"

#include <algorithm>

#include "daemon/crypto/crypto.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::model {

http::Headers BearerHeaders(const config::Model& model) {
  return model.api_key.empty() ? http::Headers()
                               : http::Headers{{"Authorization", "Bearer " + model.api_key}};
}

absl::StatusOr<v1::Value*> AddToolCall(Answer& answer, const std::string& id,
                                       const std::string& name, const v1::Value& arguments) {
  Reply parsed = policy::IsPresent(arguments) ? arguments : policy::MapValue();
  // Some servers encode them twice.
  for (int times = 0; times < 2 && parsed.ok() && parsed->has_string_value(); ++times) {
    const std::string_view text = policy::Trim(parsed->string_value());
    parsed = policy::ParseJson(text.empty() ? "{}" : text);
  }
  MOG_RETURN_IF_ERROR(Within("the arguments of a tool call", parsed.status()));
  if (name.empty()) {
    return Failed("a tool call has no name");
  }
  // Gemini may give no id, and the answers to several calls must be told apart.
  v1::Value& call = policy::Append(
      answer.tool_calls,
      policy::MapValue({{"id", id.empty() ? "call_" + crypto::RandomHex(8) : id}, {"name", name}}));
  policy::Put(call, "arguments", *std::move(parsed));
  return &call;
}

void AddParameters(v1::Value& request, const v1::Value& parameters) {
  auto& entries = *request.mutable_map_value()->mutable_entries();
  for (const v1::Map::Entry& added : parameters.map_value().entries()) {
    const std::string& key = added.key().string_value();
    const auto own = std::ranges::find_if(
        entries, [&](const v1::Map::Entry& entry) { return entry.key().string_value() == key; });
    if (own == entries.end()) {
      *entries.Add() = added;
    } else if (key == "store" || key == "include") {
      *own = added;
    } else if (own->value().has_map_value() && key != "format" && key != "response_format") {
      AddParameters(*own->mutable_value(), added.value());
    }
  }
}

}  // namespace mog::providers::model
