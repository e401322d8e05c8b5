#pragma once

#include <memory>
#include <string>

#include "daemon/config/config.h"
#include "daemon/loop/loop.h"
#include "daemon/providers/source.h"

namespace mog::providers {

// The capability of the configuration's [mcp.NAME].
std::unique_ptr<Source> MakeMcp(Loop& loop, const config::Config& config, const std::string& name,
                                Source::Listener listener);

}  // namespace mog::providers
