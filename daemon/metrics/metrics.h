// Counts what the daemon does. Loop thread only, so a count is a plain addition. No label holds
// text that a caller chose, other than a bounded number of capability names.

#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace mog::v1 {
class AuditRecord;
class GetStatusResponse;
class RunResult;
}  // namespace mog::v1

namespace mog::metrics {

// `total_us` is from the request's arrival to its result.
void CountRun(const v1::RunResult& result, uint64_t total_us);
// A request that got a gRPC error in place of a result. Any thread may call this one.
void CountRefusal(absl::StatusCode code);
// `record` is the call's last audit record.
void CountCall(std::string_view capability, const v1::AuditRecord& record);
void CountTokens(uint64_t input, uint64_t output);
void CountStall();

// What the status leaves out.
struct Levels {
  bool store_up = false;
  uint64_t max_running = 0;
  uint64_t cpus = 0;
  // These are 0 if nothing limits the daemon's memory.
  uint64_t memory_limit_bytes = 0;
  uint64_t memory_used_bytes = 0;
  uint64_t evictions = 0;
};

// Everything, in Prometheus's text format.
std::string Render(const v1::GetStatusResponse& status, const Levels& levels);

}  // namespace mog::metrics
