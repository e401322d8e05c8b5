// A stored run, as its client is shown it. It blocks, so it is for a clerk's thread.

#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "daemon/store/approvals.h"
#include "daemon/store/durable_runs.h"

namespace mog::durable {

struct View {
  // Without `stdout` and `logs`.
  v1::DurableRun run;
  // Each is `stdout` or `log`, with its cursor.
  std::vector<v1::WatchRunResponse> output;
  // Whether later output may have been left out.
  bool more = false;
};

struct Viewer {
  store::DurableRuns& runs;
  store::Approvals& approvals;
  std::string owner;

  absl::StatusOr<View> Page(const std::string& run_id, uint64_t cursor, int64_t max_batches) const;
  // With all of its output so far in its result.
  absl::StatusOr<v1::DurableRun> Whole(const std::string& run_id) const;
};

}  // namespace mog::durable
