// A script's own tests. A trap inside one ends only that test.

#pragma once

#include <string_view>

#include "runtime/channel/wire_format.h"

namespace mog::runtime {

// Returns only if no test is running.
void FailRunningTest(std::string_view message);

// Adds the results so far to a Finished message, without touching the heap.
void EncodeTests(Encoder& finished);

}  // namespace mog::runtime
