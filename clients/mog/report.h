#pragma once

// Results for people, on standard error. Nothing that a script wrote can drive the terminal.

#include <string>
#include <string_view>

#include "clients/mog/project.h"
#include "mog/v1/runner.pb.h"

namespace mog::cli {

using DiagnosticList = google::protobuf::RepeatedPtrField<v1::Diagnostic>;

void ReportDiagnostics(const DiagnosticList& diagnostics, const Project& project);
void ReportRepair(const v1::Repair& repair, const Project& project);
void ReportLog(const v1::LogEntry& entry);
void ReportApproval(const v1::Approval& approval);
// Why a run that did not end well ended.
void ReportEnd(const v1::RunResult& result, const Project& project);

// The same reports for a model: one text, without colour, and with the script's output in it.
std::string TextForModel(const v1::RunResult& result);
std::string TextForModel(const v1::CheckResponse& response);

// To standard output, at once. A pipe or a file gets the text unchanged.
void PrintOutput(std::string_view text);

}  // namespace mog::cli
