#pragma once

#include "daemon/providers/provider.h"

namespace mog::providers::mcp {

// What a script wants from a CallToolResult. `wanted` is JSON unless it has named a type.
Reply Unwrap(v1::Value result, const ipc::Type& wanted);

}  // namespace mog::providers::mcp
