#pragma once

#include "absl/status/status.h"
#include "mog/v1/runner.pb.h"

namespace mog::cli {

// For a language whose entry reads input: adds a line of standard input for each parameter that has
// no argument. It waits for no more than that, so a person can type them.
absl::Status ReadInputLines(v1::RunRequest& request);

}  // namespace mog::cli
