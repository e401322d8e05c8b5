#pragma once

#include <cstdint>
#include <string>

#include "policy/status.h"

namespace mog::store {

// The version that this release writes. An empty database has version 0.
int64_t SchemaVersion();

// The statements that bring tables from `version` up to that, as SQLite spells them. Fails if
// `version` is newer.
absl::StatusOr<std::string> MigrationFrom(int64_t version);

}  // namespace mog::store
