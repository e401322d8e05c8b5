#include "clients/mog/execution.h"

#include "clients/mog/connection.h"
#include "clients/mog/json_report.h"
#include "clients/mog/report.h"
#include "mog/stored/journal.pb.h"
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
  if (event.has_approval()) {
    ReportApproval(event.approval());
  }
  if (event.has_log()) {
    *kept.add_logs() = std::move(*event.mutable_log());
  }
  kept.mutable_stdout()->append(event.stdout());
  return std::nullopt;
}

std::optional<v1::ExecuteRequest> Show(v1::ExecuteResponse& event) {
  if (event.has_log()) {
    ReportLog(event.log());
  } else if (event.has_stdout()) {
    PrintOutput(event.stdout());
  } else {
    v1::RunResult nothing;
    return Keep(event, nothing);
  }
  return std::nullopt;
}

void ReportResult(const v1::RunResult& result, const std::string& entry, const Project& project) {
  const bool is_exit_code = (entry.empty() || entry == "main") && result.value().has_int_value();
  const languages::Syntax* syntax = languages::ChooseSyntax(project.program.language(), "");
  const bool prints_value = syntax == nullptr || syntax->prints_value;
  if (policy::IsPresent(result.value()) && !is_exit_code && prints_value) {
    PrintJson(result.value());
  }
  ReportRepair(result.repair(), project);
  ReportDiagnostics(result.diagnostics(), project);
  ReportEnd(result, project);
}

// An exit status has eight bits, and a failure must not wrap round to success, unless the language
// says that it does.
int ExitStatusOf(const v1::RunResult& result, const Project& project) {
  const auto status = static_cast<uint8_t>(result.exit_code());
  const languages::Syntax* syntax = languages::ChooseSyntax(project.program.language(), "");
  const bool wraps = syntax != nullptr && syntax->exit_code_wraps;
  return status == 0 && result.exit_code() != 0 && !wraps ? 255 : status;
}

Recorded PeekAtRecord(std::string_view record) {
  record.remove_prefix(record.find('\n') + 1);
  stored::Record parsed;
  if (!ParseDeep(record, parsed)) {
    return {};
  }
  return {std::move(*parsed.mutable_request()), parsed.interrupted()};
}

}  // namespace mog::cli
