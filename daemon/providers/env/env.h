#pragma once

#include <memory>

#include "daemon/config/config.h"
#include "daemon/providers/provider.h"

namespace mog::providers {

std::shared_ptr<Provider> MakeEnv(const config::Config& config);

// Reads the variable that the call names, under the scope of `env`.
Prepared PrepareVariable(const config::Config& config, Call& call);

}  // namespace mog::providers
