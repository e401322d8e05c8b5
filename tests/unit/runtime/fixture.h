// The runtime inside a test process: a heap whose only roots are the stack, and an image that holds
// types but no code.

#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "runtime/run/image.h"

namespace mog::runtime::testing {

// After the basic kinds.
enum TestType : uint32_t {
  kBytes = static_cast<uint32_t>(Kind::kDynamic) + 1,  // [u8]
  kTree,                                               // [Tree]
  kOptionalInt,                                        // ?int
  kIntToFloat,                                         // {int: float}
  kFloatTensor,                                        // tensor<f32>
  kTextResult,                                         // Result<string>
  kSample,  // Sample { bytes, maybe, table, tensor, result, anything }
};

// Replaces the heap with an empty one under this limit.
void StartAfresh(uint64_t memory);

// Runs `body` in a child process, which may end as a run does, and gives the frames that it sent.
std::vector<std::string> FramesSentBy(const std::function<void()>& body);

// The name of the limit at which `body` ended, or its trap's message, or "returned".
std::string EndingOf(const std::function<void()>& body);

// Runs `body` and then wipes the stack that it used, so that no stale pointer is left there.
void RunAndForget(const std::function<void()>& body);

}  // namespace mog::runtime::testing
