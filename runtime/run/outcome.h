// The ways in which a run ends. Each sends Finished and exits, without touching the heap.

#pragma once

#include <cstdint>
#include <string_view>

#include "runtime/run/limits.h"
#include "runtime/run/trace.h"

namespace mog::runtime {

// As in mog.v1.Outcome.
enum class Outcome : uint8_t { kOk = 1, kError = 2, kTrap = 5, kLimit = 6, kInternal = 10 };

enum class Limit : uint8_t { kMemory, kTensor, kTasks, kCallBytes, kNesting };

[[noreturn]] void FlushAndExit();

// Ends the run with a trace from the caller, or from where a signal struck. In the first case, a
// trap inside a test ends only that.
[[noreturn]] void EndRun(Outcome outcome, std::string_view message);
[[noreturn]] void EndRun(Outcome outcome, std::string_view message, const Registers& registers);

[[noreturn]] void ExceedLimit(Limit limit);

}  // namespace mog::runtime
