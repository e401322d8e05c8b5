#pragma once

#include <cstdint>
#include <vector>

namespace mog::backend {

struct Frame {
  // An index into the IR's functions.
  uint32_t function;
  uint32_t line;
};

// Where a call in machine code stands in the script: its own frame first, then those that it was
// inlined into.
using CallSite = std::vector<Frame>;

}  // namespace mog::backend
