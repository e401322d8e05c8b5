#pragma once

namespace mog::runtime {

// For faults, of which stack overflow is a trap, and for the flush timer. They run on a stack of
// their own, so they work when a task's is full.
[[nodiscard]] bool InstallSignalHandlers();

}  // namespace mog::runtime
