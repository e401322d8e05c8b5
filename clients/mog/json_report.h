#pragma once

// Results for programs: the objects that `--json` prints.

#include <functional>
#include <string>

#include "clients/mog/project.h"
#include "mog/v1/runner.pb.h"
#include "policy/status.h"

namespace mog::cli {

// "OUTCOME_COMPILE_ERROR" gives "compile_error".
std::string ShortName(const std::string& enumerator);

v1::Value RunReport(v1::RunResult result, const Project& project);
v1::Value CheckReport(const v1::CheckResponse& response, const Project& project);

void PrintJson(const v1::Value& report);

// Passes on a command's result. If it failed and `json` is set, first prints an object that says
// so.
absl::StatusOr<int> ReportingFailure(bool json, absl::StatusOr<int> result);

}  // namespace mog::cli
