#pragma once

#include "runtime/session/start.h"

namespace mog::runtime {

// Runs the module's top level and then its entry, and ends the run. An instance goes on to call
// each entry that it is sent. Call it as the first task.
[[noreturn]] void RunEntry(Start& start);

}  // namespace mog::runtime
