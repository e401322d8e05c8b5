#pragma once

#include <memory>

#include "daemon/config/config.h"
#include "daemon/loop/loop.h"
#include "daemon/providers/http/resolver.h"
#include "daemon/providers/provider.h"

namespace mog::providers {

std::shared_ptr<Provider> MakeHttp(Loop& loop, const config::Http& config, http::Resolver resolver);

}  // namespace mog::providers
