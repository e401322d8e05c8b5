#pragma once

#include <memory>

#include "daemon/providers/provider.h"

namespace mog::providers {

std::shared_ptr<Provider> MakeLog();

}  // namespace mog::providers
