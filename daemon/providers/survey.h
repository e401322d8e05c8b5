// The configured providers, for `mog doctor`.

#pragma once

#include <vector>

#include "daemon/config/config.h"
#include "daemon/providers/registry.h"
#include "mog/v1/runner.pb.h"

namespace mog::providers {

// It calls none of them.
std::vector<v1::ConfiguredProvider> Survey(const config::Config& config, const Catalog& catalog);

}  // namespace mog::providers
