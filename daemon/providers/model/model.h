#pragma once

#include <memory>

#include "daemon/config/config.h"
#include "daemon/loop/loop.h"
#include "daemon/providers/provider.h"

namespace mog::providers {

std::shared_ptr<Provider> MakeModel(Loop& loop, const config::Config& config);

}  // namespace mog::providers
