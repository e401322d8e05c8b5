#pragma once

#include <memory>

#include "daemon/config/config.h"
#include "daemon/providers/provider.h"

namespace mog::providers {

std::shared_ptr<Provider> MakeProcess(const config::Config& config);

}  // namespace mog::providers
