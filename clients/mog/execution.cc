#include "clients/mog/execution.h"

#include "policy/json.h"
#include "policy/limits.h"
#include "policy/values.h"

namespace mog::cli {

absl::StatusOr<v1::Arguments> ToArguments(v1::Value value) {
  v1::Arguments arguments;
  if (value.has_list_value()) {
    *arguments.mutable_positional() = std::move(*value.mutable_list_value()->mutable_items());
  } else if (value.has_map_value()) {
    for (v1::Map::Entry& entry : *value.mutable_map_value()->mutable_entries()) {
      (*arguments.mutable_named())[entry.key().string_value()] = std::move(*entry.mutable_value());
    }
  } else {
    return Invalid("expected a JSON array, or an object with the parameters' names");
  }
  return arguments;
}

absl::StatusOr<v1::Arguments> ParseArguments(std::string_view json) {
  const v1::Limits most = policy::MaximumLimits();
  // The brackets around the arguments are not part of any.
  absl::StatusOr<v1::Value> value = policy::ParseJson(json, most.nesting() + 1);
  if (absl::IsOutOfRange(value.status())) {
    return Invalid("an argument is deeper than {}", policy::DescribeLimit(most, "nesting"));
  }
  MOG_RETURN_IF_ERROR(value.status());
  return ToArguments(*std::move(value));
}

absl::Status ParseEvents(std::string_view json, v1::RunRequest& request) {
  constexpr char kShape[] = R"({"stream": NAME, "data": VALUE})";
  // The list and an event's own braces are not part of its data.
  MOG_ASSIGN_OR_RETURN(v1::Value list,
                       policy::ParseJson(json, policy::MaximumLimits().nesting() + 2));
  if (!list.has_list_value()) {
    return Invalid("expected a JSON array of {}", kShape);
  }
  for (v1::Value& item : *list.mutable_list_value()->mutable_items()) {
    const bool has_data = policy::At(item, "data").kind_case() != v1::Value::KIND_NOT_SET;
    if (!policy::At(item, "stream").has_string_value() ||
        item.map_value().entries_size() != (has_data ? 2 : 1)) {
      return Invalid("event {} is not of the form {}", request.events_size() + 1, kShape);
    }
    v1::Event& event = *request.add_events();
    event.set_stream(policy::At(item, "stream").string_value());
    *event.mutable_data() = has_data ? policy::Take(item, "data") : policy::NullValue();
  }
  return absl::OkStatus();
}

std::optional<v1::ExecuteRequest> Keep(v1::ExecuteResponse& event, v1::RunResult& kept) {
  if (event.has_tool_call()) {
    v1::ExecuteRequest answer;
    answer.mutable_tool_result()->set_id(event.tool_call().id());
    answer.mutable_tool_result()->set_error("`mog` has no tools to call; use a client library");
    return answer;
  }
  if (event.has_log()) {
    *kept.add_logs() = std::move(*event.mutable_log());
  }
  kept.mutable_stdout()->append(event.stdout());
  return std::nullopt;
}

}  // namespace mog::cli
