#pragma once

// What the commands that run scripts have in common.

#include <optional>
#include <string_view>

#include "mog/v1/runner.pb.h"
#include "policy/status.h"

namespace mog::cli {

// A list gives positional arguments, and a map named ones.
absl::StatusOr<v1::Arguments> ToArguments(v1::Value value);
absl::StatusOr<v1::Arguments> ParseArguments(std::string_view json);

// From a list of maps, each with a `stream` and perhaps `data`.
absl::Status ParseEvents(std::string_view json, v1::RunRequest& request);

// Adds an event's output to `kept`. Gives the answer to a tool call, which is always a refusal.
std::optional<v1::ExecuteRequest> Keep(v1::ExecuteResponse& event, v1::RunResult& kept);

}  // namespace mog::cli
