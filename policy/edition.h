// A journal replays only if the script makes the same calls and reads data in the same way. So each
// names the edition that it began under, and keeps it, whichever release resumes or replays it.
//
// Edition 2 added what is marked `since` 2, a tool's undeclared members, bytes inside json, names
// that are alike, and a CSV file's header search and number marks.

#pragma once

#include <cstdint>

#include "mog/ipc/declaration.pb.h"

namespace mog::policy {

inline constexpr uint32_t kEdition = 2;

// Without what later editions added.
ipc::Capability InEdition(ipc::Capability capability, uint32_t edition);

}  // namespace mog::policy
