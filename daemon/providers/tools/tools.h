#pragma once

#include <functional>
#include <memory>

#include "daemon/providers/provider.h"
#include "daemon/providers/tools/toolset.h"

namespace mog::providers {

// Carries out a tool, in the manner of Run::CallTool.
using ToolCaller = std::function<absl::StatusOr<std::unique_ptr<Pending>>(
    Run& run, const Call& call, const std::string& name, v1::Value arguments,
    std::function<void(Reply)> done)>;

std::shared_ptr<Provider> MakeToolProvider(tools::ToolSet set, ToolCaller caller);

// The `tools` capability of a manifest.
absl::StatusOr<tools::ToolSet> ClientTools(const v1::Manifest& manifest);

}  // namespace mog::providers
