// The limits that a worker enforces on itself. The daemon enforces time and the number of calls.

#pragma once

#include <cstdint>

namespace mog::runtime {

struct Limits {
  uint64_t memory = uint64_t{1} << 32;
  uint64_t tensor = UINT64_MAX;
  uint64_t tasks = UINT64_MAX;
  uint64_t call_bytes = uint64_t{1} << 30;
  uint64_t output = UINT64_MAX;
  uint64_t nesting = 256;
};

inline constinit Limits limits;

// The most that has counted against `limits.memory` at one time.
inline constinit uint64_t peak_memory = 0;

}  // namespace mog::runtime
