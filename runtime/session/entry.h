#pragma once

#include "runtime/session/start.h"

namespace mog::runtime {

// Runs the module's top level and then its entry, and ends the run. Call it as the first task.
[[noreturn]] void RunEntry(const Start& start);

}  // namespace mog::runtime
