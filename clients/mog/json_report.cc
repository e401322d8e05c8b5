#include "clients/mog/json_report.h"

#include "clients/cli/command.h"
#include "clients/mog/report.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::cli {
namespace {

using policy::Append;
using policy::BoolValue;
using policy::IntValue;
using policy::ListValue;
using policy::MapValue;
using policy::NullValue;
using policy::Put;
using policy::StringValue;

template <typename Range>
void PutRange(v1::Value& object, const Range& range) {
  Put(object, "line", IntValue(range.line()));
  Put(object, "column", IntValue(range.column()));
  Put(object, "end_line", IntValue(range.end_line()));
  Put(object, "end_column", IntValue(range.end_column()));
}

v1::Value ToValue(const v1::Fix& fix) {
  v1::Value object = MapValue({{"description", fix.description()}});
  Put(object, "safe", BoolValue(fix.safe()));
  v1::Value& edits = Put(object, "edits", ListValue());
  for (const v1::Edit& edit : fix.edits()) {
    PutRange(Append(edits, MapValue({{"text", edit.text()}})), edit);
  }
  return object;
}

v1::Value ToValue(const DiagnosticList& diagnostics, const Project& project) {
  v1::Value list = ListValue();
  for (const v1::Diagnostic& diagnostic : diagnostics) {
    v1::Value& object = Append(
        list,
        MapValue({{"code", diagnostic.code()},
                  {"severity", ShortName(v1::Severity_Name(diagnostic.severity()))},
                  {"message", diagnostic.message()},
                  {"file", diagnostic.file().empty() ? "" : project.PathOf(diagnostic.file())}}));
    PutRange(object, diagnostic);
    Put(object, "excerpt", StringValue(diagnostic.excerpt()));
    v1::Value& fixes = Put(object, "fixes", ListValue());
    for (const v1::Fix& fix : diagnostic.fixes()) {
      Append(fixes, ToValue(fix));
    }
  }
  return list;
}

v1::Value ToValue(const v1::Repair& repair, const Project& project) {
  if (repair.files().empty()) {
    return NullValue();
  }
  v1::Value object;
  Put(object, "applied", ToValue(repair.applied(), project));
  v1::Value& files = Put(object, "files", MapValue());
  for (const auto& [name, text] : std::map(repair.files().begin(), repair.files().end())) {
    Put(files, project.PathOf(name), StringValue(text));
  }
  return object;
}

v1::Value ToValue(const v1::Error& error, const Project& project) {
  v1::Value object = MapValue({{"message", error.message()}});
  Put(object, "limit", error.limit().empty() ? NullValue() : StringValue(error.limit()));
  v1::Value& trace = Put(object, "trace", ListValue());
  for (const v1::StackFrame& frame : error.trace()) {
    v1::Value& entry = Append(
        trace, MapValue({{"function", frame.function()}, {"file", project.PathOf(frame.file())}}));
    Put(entry, "line", IntValue(frame.line()));
  }
  return object;
}

v1::Value ToValue(const v1::Usage& usage) {
  v1::Value object;
  for (int i = 0; i < usage.GetDescriptor()->field_count(); ++i) {
    const google::protobuf::FieldDescriptor* field = usage.GetDescriptor()->field(i);
    Put(object, field->name(),
        policy::UnsignedValue(usage.GetReflection()->GetUInt64(usage, field)));
  }
  return object;
}

v1::Value ToValue(const google::protobuf::RepeatedPtrField<std::string>& names) {
  v1::Value list = ListValue();
  for (const std::string& name : names) {
    Append(list, StringValue(name));
  }
  return list;
}

}  // namespace

std::string ShortName(const std::string& enumerator) {
  return policy::Lower(enumerator.substr(enumerator.find('_') + 1));
}

v1::Value RunReport(v1::RunResult result, const Project& project) {
  v1::Value report = MapValue(
      {{"run_id", result.run_id()}, {"outcome", ShortName(v1::Outcome_Name(result.outcome()))}});
  Put(report, "exit_code", IntValue(result.exit_code()));
  Put(report, "value", std::move(*result.mutable_value()));
  Put(report, "stdout", StringValue(std::move(*result.mutable_stdout())));
  Put(report, "stdout_truncated", BoolValue(result.stdout_truncated()));
  v1::Value& logs = Put(report, "logs", ListValue());
  for (const v1::LogEntry& entry : result.logs()) {
    Append(logs, MapValue({{"level", entry.level()}, {"message", entry.message()}}));
  }
  Put(report, "error", result.has_error() ? ToValue(result.error(), project) : NullValue());
  Put(report, "diagnostics", ToValue(result.diagnostics(), project));
  v1::Value& tests = Put(report, "tests", ListValue());
  for (const v1::TestResult& test : result.tests()) {
    v1::Value& entry = Append(tests, MapValue({{"name", test.name()}}));
    Put(entry, "passed", BoolValue(test.passed()));
    Put(entry, "message", StringValue(test.message()));
    Put(entry, "file", StringValue(project.PathOf(test.file())));
    Put(entry, "line", IntValue(test.line()));
  }
  Put(report, "cache_hit", BoolValue(result.cache_hit()));
  Put(report, "tier",
      result.tier() == v1::TIER_UNSPECIFIED ? NullValue()
                                            : StringValue(ShortName(v1::Tier_Name(result.tier()))));
  Put(report, "usage", ToValue(result.usage()));
  Put(report, "repair", ToValue(result.repair(), project));
  return report;
}

v1::Value CheckReport(const v1::CheckResponse& response, const Project& project) {
  v1::Value report;
  Put(report, "ok", BoolValue(response.ok()));
  Put(report, "diagnostics", ToValue(response.diagnostics(), project));
  Put(report, "required_capabilities", ToValue(response.required_capabilities()));
  Put(report, "optional_capabilities", ToValue(response.optional_capabilities()));
  Put(report, "repair", ToValue(response.repair(), project));
  Put(report, "emitted", StringValue(response.emitted()));
  return report;
}

void PrintJson(const v1::Value& report) {
  const std::string text = policy::ToJson(report) + "\n";
  std::fwrite(text.data(), 1, text.size(), stdout);
  std::fflush(stdout);
}

absl::StatusOr<int> ReportingFailure(bool json, absl::StatusOr<int> result) {
  if (json && !result.ok()) {
    // It has every field of a run's report, so that a program can read both alike.
    v1::RunResult refused;
    refused.set_exit_code(ExitStatusOf(result.status()));
    refused.set_outcome(refused.exit_code() == kExitDenied        ? v1::OUTCOME_DENIED
                        : refused.exit_code() == kExitTryAgain    ? v1::OUTCOME_LIMIT
                        : refused.exit_code() == kExitUnavailable ? v1::OUTCOME_INTERNAL
                                                                  : v1::OUTCOME_ERROR);
    refused.mutable_error()->set_message(
        policy::ToValidUtf8(std::string(MessageOf(result.status()))));
    v1::Value report = RunReport(std::move(refused), {});
    Put(report, "refused", BoolValue(true));
    PrintJson(report);
  }
  return result;
}

}  // namespace mog::cli
