#pragma once

// Whether a scope names something that is there. None of this decides what is allowed.

#include "daemon/config/config.h"
#include "policy/rules.h"

namespace mog::providers {

// Fails if an allow's root, database, model or data set is not to be had.
absl::Status CheckScope(const config::Config& config, const policy::Rule& rule);

// The same, and also fails if it asks to write where the configuration forbids that.
absl::Status CheckGrantedScope(const config::Config& config, const policy::Rule& rule);

}  // namespace mog::providers
