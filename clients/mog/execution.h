#pragma once

// What the commands that run scripts have in common.

#include <optional>
#include <string_view>

#include "clients/mog/project.h"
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
// Shows an event at once, and answers a tool call as Keep does.
std::optional<v1::ExecuteRequest> Show(v1::ExecuteResponse& event);
// All that follows the output of a run of `entry`.
void ReportResult(const v1::RunResult& result, const std::string& entry, const Project& project);
int ExitStatusOf(const v1::RunResult& result, const Project& project);

// What a record says of its run, unchecked: only the daemon can tell whether it is whole.
struct Recorded {
  v1::RunRequest request;
  // The script did not come to its own end.
  bool interrupted = false;
};
Recorded PeekAtRecord(std::string_view record);

}  // namespace mog::cli
